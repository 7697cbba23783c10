package check

import (
	"slices"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/events"
)

func isOrder(e *events.Published) bool {
	return e.Type == events.TypeUpdate || e.Type == events.TypeInitiate
}

// orders checks that a router got only its session's committed orders, in order, and
// none twice. Some may be left out: a session drops those that have been overtaken.
func (c *checker) orders(sessions []string) {
	if !c.whole() {
		return
	}
	committed := map[string][]history.Order{}
	for _, e := range c.log {
		if isOrder(e) {
			committed[e.Session] = append(committed[e.Session], history.Order{Type: e.Type, Name: e.Name, Objects: e.Order.Objects})
		}
	}
	for n, conn := range c.Connections {
		rest := committed[sessions[n]]
		for _, got := range conn.Orders {
			c.Checked["orders received"]++
			i := slices.IndexFunc(rest, func(o history.Order) bool {
				// A router cannot name an LSP that it has just removed.
				return o.Type == got.Type && o.Objects == got.Objects && (o.Name == got.Name || got.Name == "")
			})
			if i < 0 {
				c.fail(OneOwner, "%s got a %s for %q from %s that was not committed for session %q, or not then, or got it twice",
					conn.Router, got.Type, got.Name, conn.Node, sessions[n])
			}
			rest = rest[i+1:]
		}
	}
}
