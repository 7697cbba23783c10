package check

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
)

const (
	// unready is longer than an election, and shorter than a node is unready for before it
	// may close sessions or be declared down.
	unready = 1500 * time.Millisecond
	// aftermath is how long the effects of ill health can take to reach a router.
	aftermath = 3 * time.Second
)

// settled checks that no LSP moved that had no reason to.
func (c *checker) settled() {
	for _, e := range c.log {
		if _, settled := c.Settled[keyOf(e)]; settled && isOrder(e) {
			c.fail(NoTrafficMoved, "event %d is an order to %s %v, since %s", e.Index, e.Order.Kind, keyOf(e), e.Order.Cause)
		}
	}
	if c.Final == nil {
		return
	}
	for k, began := range c.Settled {
		c.Checked["settled LSPs"]++
		if c.Final.Tables[k] != began {
			c.fail(NoTrafficMoved, "%v began as %+v, and ended as %+v", k, began, c.Final.Tables[k])
		}
	}
}

// drops checks that only nodes in ill health ended sessions.
func (c *checker) drops() {
	for _, conn := range c.Connections {
		c.Checked["sessions"]++
		if !conn.Ended.IsZero() && !conn.ByRouter && !c.victim(conn.Node, conn.Ended) && c.stayedReady(conn.Node, conn.Ended) {
			c.fail(NoTrafficMoved, "%s was healthy, but its session with %s ended at %s", conn.Node, conn.Router, clock(conn.Ended))
		}
	}
}

func (c *checker) victim(node string, at time.Time) bool {
	return slices.ContainsFunc(c.Faults, func(f history.Fault) bool {
		return slices.Contains(f.Victims, node) && !at.Before(f.Start) && (f.Recovered.IsZero() || at.Sub(f.Recovered) < aftermath)
	})
}

// stayedReady reports whether a node kept saying that it was ready, from well before
// a time until after it. One that starved for want of a processor did not.
func (c *checker) stayedReady(node string, at time.Time) bool {
	times := c.Ready[node]
	i, _ := slices.BinarySearchFunc(times, at.Add(-aftermath), time.Time.Compare)
	for ; 0 < i && i < len(times) && times[i].Sub(times[i-1]) < unready; i++ {
		if times[i].After(at) {
			return true
		}
	}
	return false
}
