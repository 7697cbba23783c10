package check

import (
	"maps"
	"math"
	"slices"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
)

// view is what a session has said of an LSP.
type view struct {
	lspIDs []uint32
	// delegated is the event since which the session has had the LSP, or zero.
	delegated uint64
}

// span is the events between which an LSP had a path, and had not taken over a hold.
type span struct {
	part     world.Part
	from, to uint64
}

// database is the LSP-DB as the events tell it, by the rules of docs/architecture.md.
type database struct {
	lsps map[history.Key]map[string]view
	// live has the sessions that are up, and serving the nodes.
	live, serving map[string]bool
	unheld        map[history.Key]*span
}

// replay works out who owns each LSP at each event, and checks each order against that.
func (c *checker) replay() (unheld []*span) {
	db := database{map[history.Key]map[string]view{}, map[string]bool{}, map[string]bool{}, map[history.Key]*span{}}
	for i, e := range c.log {
		switch k := keyOf(e); e.Type {
		case events.TypeNodeUp, events.TypeNodeDown:
			db.serving[e.Node] = e.Type == events.TypeNodeUp
		case events.TypeSessionUp:
			db.live[e.Session] = true
			if !db.serving[e.Node] {
				c.fail(OneOwner, "event %d begins a session on %s, which has been declared down", e.Index, e.Node)
			}
		case events.TypeSessionDown:
			delete(db.live, e.Session)
		case events.TypePurge:
			db.forget(k, e.Index)
		case events.TypeReport:
			if redeems(c.log[i:]) {
				db.endSpan(k, e.Index)
			} else if db.lsps[k] == nil && len(e.Report.ERO) > 0 && !e.Report.Removed {
				db.unheld[k] = &span{world.PartOf(e.PCC), e.Index, math.MaxUint64}
				unheld = append(unheld, db.unheld[k])
			}
			db.report(e)
		case events.TypeUpdate, events.TypeInitiate:
			c.Checked["orders committed"]++
			needsOwner := !slices.Contains([]string{"initiate", "adopt", "request"}, e.Order.Kind)
			if owner := db.owner(k); !db.live[e.Session] || needsOwner && owner != e.Session {
				c.fail(OneOwner, "event %d orders session %s to %s %v, whose owner is %q", e.Index, e.Session, e.Order.Kind, k, owner)
			}
		}
	}
	return unheld
}

// redeems reports whether the report that begins a stretch of the log takes over a hold.
func redeems(log []*events.Published) bool {
	return len(log) > 1 && log[1].Type == events.TypeHoldRemoved && log[1].LogIndex == log[0].LogIndex && log[1].PCC == log[0].PCC
}

// owner returns the live session with the newest delegation.
func (db database) owner(k history.Key) (owner string) {
	var newest uint64
	for session, v := range db.lsps[k] {
		if db.live[session] && v.delegated > newest {
			owner, newest = session, v.delegated
		}
	}
	return owner
}

func (db database) report(e *events.Published) {
	k, r := keyOf(e), e.Report
	if db.lsps[k] == nil {
		db.lsps[k] = map[string]view{}
	}
	views, owner := db.lsps[k], db.owner(k)
	v, known := views[e.Session]
	// LSP-ID 0 stands for all paths (RFC 8231 section 7.3).
	v.lspIDs = slices.DeleteFunc(v.lspIDs, func(id uint32) bool { return id == r.LSPID || id == 0 || r.LSPID == 0 })
	if !r.Removed {
		v.lspIDs = append(v.lspIDs, r.LSPID)
		if !r.Delegated {
			v.delegated = 0
		} else if v.delegated == 0 {
			v.delegated = e.Index
		}
	}
	views[e.Session] = v
	if len(v.lspIDs) > 0 {
		return
	}
	maps.DeleteFunc(views, func(session string, _ view) bool { return session == e.Session || !db.live[session] })
	if len(views) == 0 || known && (owner == "" || owner == e.Session) {
		db.forget(k, e.Index)
	}
}

func (db database) forget(k history.Key, index uint64) {
	db.endSpan(k, index)
	delete(db.lsps, k)
}

func (db database) endSpan(k history.Key, index uint64) {
	if s := db.unheld[k]; s != nil {
		s.to = index
	}
	delete(db.unheld, k)
}
