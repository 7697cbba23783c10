package check

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
)

// budget is how long a search may run. A reply that took longer need not be the best.
const budget = time.Second

func (c *checker) answers() {
	for _, a := range c.Answers {
		c.Checked["diverse requests"]++
		if err := c.judge(a); err != nil {
			c.fail(HonestAnswers, "the reply to %+v: %v", a.Query, err)
		}
	}
}

func (c *checker) judge(a history.Answer) error {
	best, exists := c.World.Best(a.Query)
	switch {
	case len(a.EROs) == 0 && exists:
		return fmt.Errorf("it says that there are no paths, but a pair costs %d", best)
	case len(a.EROs) == 0:
		return nil
	case len(a.EROs) != 2:
		return errors.New("it has no pair of paths")
	}
	var pair [2]world.Path
	for i, ero := range a.EROs {
		path, err := c.World.Follow(a.Query.From, a.Query.To, ero)
		pair[i] = path
		switch {
		case err != nil:
			return err
		case !a.Query.Allows(path):
			return fmt.Errorf("%v breaks a constraint", ero)
		case path.Cost() != a.Costs[i]:
			return fmt.Errorf("%v costs %d, not %d", ero, path.Cost(), a.Costs[i])
		}
	}
	if !a.Query.Diverse(pair[0], pair[1]) {
		return fmt.Errorf("%v are not diverse", a.EROs)
	}
	if cost := pair[0].Cost() + pair[1].Cost(); cost != best && a.Took < budget {
		return fmt.Errorf("%v cost %d, and the best pair %d", a.EROs, cost, best)
	}
	return nil
}

// orderedPaths checks that each order's path is one, and was in service when it committed.
func (c *checker) orderedPaths() {
	out, tails := map[string]bool{}, map[history.Key]string{}
	for _, e := range c.log {
		switch {
		case e.Type == events.TypeLink && changeOf(e).State != "":
			out[e.Link] = changeOf(e).State != "up"
		case e.Type == events.TypeReport:
			tails[keyOf(e)] = e.Report.Destination
		case isOrder(e) && len(e.Order.Nodes) > 0 && len(e.Order.ERO) > 0:
			c.Checked["ordered paths"]++
			tail := e.Order.Nodes[len(e.Order.Nodes)-1]
			path, err := c.World.Follow(e.PCC, tail, e.Order.ERO)
			if wanted, known := tails[keyOf(e)]; err != nil {
				c.fail(HonestAnswers, "event %d: %v", e.Index, err)
			} else if known && wanted != world.RouterID(tail).String() {
				c.fail(HonestAnswers, "event %d leads %v to %s, not to %s", e.Index, keyOf(e), tail, wanted)
			} else if slices.ContainsFunc(path, func(h world.Hop) bool { return out[h.Link.Name] }) {
				c.fail(HonestAnswers, "event %d puts %v on a link that is out of service: %v", e.Index, keyOf(e), e.Order.Nodes)
			}
		}
	}
}
