package pccsim

import (
	"slices"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// up synchronizes a new session (RFC 8231 section 5.6).
func (r *Router) up(pce int, s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if pce == r.chosen {
		r.stopWaiting()
	} else if r.orphaned || r.cfg.Revert && pce < r.chosen {
		r.choose(pce)
	}
	r.sessions[pce] = s
	for _, lsp := range r.sorted() {
		r.tell(pce, lsp, pcep.LSPSync)
	}
	s.send(pcep.NewMessage(pcep.MsgReport, &pcep.LSP{}, &pcep.ERO{}))
	r.notify()
}

// down notes that a session has ended, or could not be opened.
func (r *Router) down(pce int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sessions[pce] = nil
	r.notify()
	if pce != r.chosen || r.patience != nil {
		return
	}
	var patience *time.Timer
	patience = time.AfterFunc(r.cfg.Redelegation, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if r.patience != patience {
			return // the PCE came back just in time
		}
		r.orphaned = true
		if best := slices.IndexFunc(r.sessions, func(s *session) bool { return s != nil }); best >= 0 {
			r.choose(best)
		}
	})
	r.patience = patience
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
	previous := r.chosen
	r.chosen = pce
	for _, lsp := range r.sorted() {
		if lsp.Delegate {
			r.tell(previous, lsp, 0)
			r.tell(pce, lsp, 0)
		}
	}
	r.notify()
}
