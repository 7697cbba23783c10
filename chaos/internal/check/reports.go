package check

import (
	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/events"
)

// reports checks that what committed of each connection is a beginning of what was
// sent, and all of it if the connection is still up. It returns their sessions.
func (c *checker) reports() (sessions []string) {
	sessions = make([]string, len(c.Connections))
	last := make([]uint32, len(c.Connections))
	for _, e := range c.log {
		if e.Type != events.TypeReport {
			continue
		}
		c.Checked["reports"]++
		stamp, ok := history.StampOf(e.Report)
		n := int(stamp.Connection)
		if !ok || n >= len(last) || stamp.Seq > c.Connections[n].Reports || c.Connections[n].Router != e.PCC || c.Connections[n].Node != e.Node {
			c.fail(ExactlyOnce, "event %d is a report that %s did not send to %s", e.Index, e.PCC, e.Node)
			continue
		}
		if sessions[n] != "" && sessions[n] != e.Session {
			c.fail(ExactlyOnce, "event %d has a report of session %s under session %s", e.Index, sessions[n], e.Session)
		} else if stamp.Seq != last[n]+1 {
			c.fail(ExactlyOnce, "event %d is report %d of session %s, and follows report %d", e.Index, stamp.Seq, e.Session, last[n])
		}
		sessions[n], last[n] = e.Session, stamp.Seq
	}
	for n, conn := range c.Connections {
		if c.whole() && conn.Ended.IsZero() && last[n] < conn.Reports {
			c.fail(NothingLost, "the session of %s with %s is up, but only %d of its %d reports have committed", conn.Router, conn.Node, last[n], conn.Reports)
		}
	}
	return sessions
}
