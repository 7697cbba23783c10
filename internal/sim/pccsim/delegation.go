package pccsim

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// up takes a new session into use.
func (r *Router) up(pce int, s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	moves := pce != r.chosen && (r.orphaned || r.cfg.Profile.revert && pce < r.chosen || r.shuns(r.chosen))
	if moves {
		r.choose(pce)
	} else if pce == r.chosen {
		r.stopWaiting()
	}
	r.welcome(pce)
	r.sessions[pce] = s
	if r.cfg.Witness != nil {
		s.witness = r.cfg.Witness(pce)
	}
	r.synchronize(pce)
	for _, t := range r.sorted() {
		if pce == r.chosen && (moves || r.withheld(t)) {
			r.askFor(t)
		}
	}
	r.notify()
}

// down notes that a session has ended, or could not be opened. A router that is closing leaves its LSPs as they are.
func (r *Router) down(pce int, closing bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if s := r.sessions[pce]; s != nil && s.witness != nil {
		s.witness.Ended(s.dropped)
	}
	r.sessions[pce] = nil
	r.notify()
	if closing {
		return
	}
	r.awaitOwner(pce)
	if pce != r.chosen || r.patience != nil {
		return
	}
	var patience *time.Timer
	patience = time.AfterFunc(r.cfg.Profile.redelegation, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.patience != patience {
			return // the PCE came back just in time
		}
		r.orphaned = true
		if best := r.best(); best >= 0 {
			r.choose(best)
		}
	})
	r.patience = patience
}

// noticed acts on a PCE's word of its load (RFC 5440 section 7.14).
func (r *Router) noticed(s *session, notice pcep.Notice) {
	if !r.cfg.Profile.leavesOverloaded || notice != pcep.NoticeOverloaded && notice != pcep.NoticeOverloadEnded {
		return
	}
	s.overloaded = notice == pcep.NoticeOverloaded
	if best := r.best(); best >= 0 && !r.shuns(best) && (r.shuns(r.chosen) || r.cfg.Profile.revert && best < r.chosen) {
		r.choose(best)
	}
}

func (r *Router) shuns(pce int) bool { return r.sessions[pce] != nil && r.sessions[pce].overloaded }

// best returns the first PCE that is up and not overloaded, else the first that is up, else -1.
func (r *Router) best() int {
	if pce := slices.IndexFunc(r.sessions, func(s *session) bool { return s != nil && !s.overloaded }); pce >= 0 {
		return pce
	}
	return slices.IndexFunc(r.sessions, func(s *session) bool { return s != nil })
}

func (r *Router) stopWaiting() {
	if r.patience != nil {
		r.patience.Stop()
	}
	r.patience, r.orphaned = nil, false
}

// choose revokes the delegations from the PCE that has them, and gives them to another.
func (r *Router) choose(pce int) {
	r.stopWaiting()
	r.catchUp(pce, time.Now().Add(r.cfg.Profile.backupLag))
	previous := r.chosen
	r.chosen = pce
	for _, t := range r.sorted() {
		if t.followsChosen() && !r.withheld(t) && !r.cfg.Profile.delegatesToAll {
			for _, p := range t.paths() {
				r.tell(previous, change{path: p})
				r.tell(pce, change{path: p})
			}
		}
		r.askFor(t)
	}
	r.notify()
}

// delegation returns the D flag of a report to a PCE.
func (r *Router) delegation(pce int, p path) pcep.LSPFlags {
	if r.controls(pce, p) {
		return pcep.LSPDelegate
	}
	return 0
}

func (r *Router) controls(pce int, p path) bool {
	return p.owner == pce || p.followsChosen() && (pce == r.chosen || r.cfg.Profile.delegatesToAll)
}

// followsChosen reports whether the LSP is delegated by precedence.
func (p path) followsChosen() bool { return p.Delegate && p.owner == nobody }
