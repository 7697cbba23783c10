package pccsim

import (
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// change is something to report.
type change struct {
	path
	flags pcep.LSPFlags
	// last marks the removal of an LSP's last path, which frees its PLSP-ID.
	last bool
}

// lateChange is a change that a backup is to hear of when it is due.
type lateChange struct {
	change
	due time.Time
}

// synchronize reports the whole table to a new session (RFC 8231 section 5.6).
func (r *Router) synchronize(pce int) {
	s := r.sessions[pce]
	var reports []pcep.Objects
	for _, t := range r.sorted() {
		if r.withheld(t) {
			continue
		}
		for _, p := range t.paths() {
			reports = append(reports, r.cfg.report(s, p, pcep.LSPSync|r.delegation(pce, p)))
		}
	}
	for _, objects := range r.cfg.Profile.synchronization(reports) {
		s.send(pcep.NewMessage(pcep.MsgReport, objects...))
	}
}

func (r *Router) tellAll(c change) {
	lag := r.cfg.Profile.backupLag
	for pce, s := range r.sessions {
		if s == nil || pce == r.chosen || lag == 0 {
			r.tell(pce, c)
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

// catchUp tells a backup the changes that are due by the given time.
func (r *Router) catchUp(pce int, by time.Time) {
	for s := r.sessions[pce]; s != nil && len(s.late) > 0 && !s.late[0].due.After(by); s.late = s.late[1:] {
		r.tell(pce, s.late[0].change)
	}
}

func (r *Router) tell(pce int, c change) {
	s := r.sessions[pce]
	if s == nil {
		return
	}
	s.send(pcep.NewMessage(pcep.MsgReport, r.cfg.report(s, c.path, c.flags|r.delegation(pce, c.path))...))
	if c.last {
		delete(s.ids, c.Name)
	}
}
