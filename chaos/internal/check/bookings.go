package check

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
)

// holdTime is the least that a node holds a reply's bandwidth or label for.
const holdTime = 10 * time.Second

// bookings checks what the nodes themselves showed. Routers can overbook a link: a
// backup may tell late of an LSP that is gone, or a report come after its hold has
// run out. So a reading counts unless such an LSP was in that part at the time.
func (c *checker) bookings(unheld []*span) {
	for _, r := range c.Readings {
		if r.Before >= uint64(len(c.log)) {
			continue
		}
		c.Checked["link readings"]++
		for _, link := range r.Overbooked {
			if slices.ContainsFunc(unheld, func(s *span) bool { return s.part == world.PartOf(link) && s.from <= r.Before && r.After < s.to }) {
				c.Checked["links overbooked by late reports"]++
			} else {
				c.fail(NoDoubleBooking, "%s showed link %s overbooked between events %d and %d", r.Node, link, r.After, r.Before)
			}
		}
	}
}

// grants checks what the routers were promised. A promise surely stands from its
// reply until the router lets go of it, or until its hold could have run out.
func (c *checker) grants() {
	standing := map[world.Hop][]history.Grant{}
	for _, g := range slices.SortedFunc(slices.Values(c.Grants), func(a, b history.Grant) int { return a.Answered.Compare(b.Answered) }) {
		path, err := c.World.Follow(g.Router, g.To, g.ERO)
		if err != nil {
			c.fail(HonestAnswers, "the reply for %v: %v", g.Key, err)
			continue
		}
		if slices.ContainsFunc(path, func(h world.Hop) bool { return h.Label != path[0].Label || (h.Label == "") != (h.Link.Channels == nil) }) {
			c.fail(HonestAnswers, "the reply for %v does not have one channel all the way: %v", g.Key, g.ERO)
		}
		if g.Bandwidth > 0 {
			c.Checked["bandwidth grants"]++
		} else {
			c.Checked["label grants"]++
		}
		for _, hop := range path {
			standing[hop] = slices.DeleteFunc(append(standing[hop], g), func(old history.Grant) bool {
				return !old.Released.After(g.Answered) || g.Answered.Sub(old.Asked) >= holdTime
			})
			c.share(hop, standing[hop])
		}
	}
}

// share checks the grants that have one direction of a link, with one label or none, at once.
func (c *checker) share(hop world.Hop, grants []history.Grant) {
	var sum uint64
	var names []history.Key
	for _, g := range grants {
		sum, names = sum+g.Bandwidth, append(names, g.Key)
	}
	if hop.Label != "" && len(grants) > 1 {
		c.fail(NoDoubleBooking, "%s of link %s was promised to all of %v at %s", hop.Label, hop.Link.Name, names, clock(grants[len(grants)-1].Answered))
	} else if sum > hop.Link.Bandwidth {
		c.fail(NoDoubleBooking, "link %s has no room for all of %v, as was promised at %s", hop.Link.Name, names, clock(grants[len(grants)-1].Answered))
	}
}

// clock gives a time as the nodes' logs do.
func clock(t time.Time) string { return t.UTC().Format("15:04:05.000") }
