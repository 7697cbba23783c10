package pccsim

import (
	"maps"
	"slices"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// change is something to report.
type change struct {
	path
	cause
	flags pcep.LSPFlags
	// left are the groups that the LSP has just left, with the R flag.
	left []*pcep.Association
	// fault, unless it is zero, says why an update failed.
	fault pcep.LSPErrorCode
	// last marks the removal of an LSP's last path, which frees its PLSP-ID.
	last bool
}

// cause is the order that a change answers. The zero cause is none.
type cause struct {
	pce      int
	srp      pcep.SRPID
	srpFlags pcep.SRPFlags
}

func (c cause) from(pce int) bool { return c.srp != 0 && c.pce == pce }

// lateChange is a change that a backup is to hear of when it is due.
type lateChange struct {
	change
	due time.Time
}

// synchronize reports the whole table to a new session (RFC 8231 section 5.6).
func (r *Router) synchronize(pce int) {
	s := r.sessions[pce]
	var reports []pcep.Objects
	missed := r.peers[pce].missed
	for _, name := range slices.Sorted(maps.Keys(missed)) {
		if r.tunnels[name] == nil && s.hears(missed[name].LSP) {
			reports = append(reports, r.cfg.report(s, change{path: missed[name], flags: pcep.LSPSync | pcep.LSPRemove}))
			s.forget(name)
		}
	}
	clear(missed)
	for _, t := range r.sorted() {
		if r.withheld(t) || !s.hears(t.LSP) {
			continue
		}
		for _, p := range t.paths() {
			reports = append(reports, r.cfg.report(s, change{path: p, flags: pcep.LSPSync | r.delegation(pce, p)}))
		}
	}
	for _, objects := range r.cfg.Profile.synchronization(reports) {
		s.send(pcep.NewMessage(pcep.MsgReport, objects...))
	}
}

func (r *Router) tellAll(c change) {
	lag := r.cfg.Profile.backupLag
	for pce, s := range r.sessions {
		if s == nil || pce == r.chosen || pce == c.owner || c.from(pce) || lag == 0 {
			r.tellNow(pce, c)
			continue
		}
		s.late = append(s.late, lateChange{c, time.Now().Add(lag)})
		time.AfterFunc(lag, func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.catchUp(pce, time.Now())
		})
	}
}

// tellNow tells a PCE without lag. What it has yet to hear goes first, to keep the order.
func (r *Router) tellNow(pce int, c change) {
	r.catchUp(pce, time.Now().Add(r.cfg.Profile.backupLag))
	r.tell(pce, c)
}

// catchUp tells a backup the changes that are due by the given time.
func (r *Router) catchUp(pce int, by time.Time) {
	for s := r.sessions[pce]; s != nil && len(s.late) > 0 && !s.late[0].due.After(by); s.late = s.late[1:] {
		r.tell(pce, s.late[0].change)
	}
}

func (r *Router) tell(pce int, c change) {
	s := r.sessions[pce]
	if s == nil || !s.hears(c.LSP) {
		return
	}
	if !c.from(pce) && !r.cfg.Profile.leaksSRPID {
		c.cause = cause{} // an SRP-ID belongs to one session (RFC 8231 section 7.2)
	}
	c.flags |= r.delegation(pce, c.path)
	s.send(pcep.NewMessage(pcep.MsgReport, r.cfg.report(s, c)...))
	if c.last {
		s.forget(c.Name)
	}
}
