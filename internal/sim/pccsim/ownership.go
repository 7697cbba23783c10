package pccsim

import "time"

// nobody is the owner of an LSP that is undelegated, or delegated by precedence.
const nobody = -1

// peer is what the router keeps of a PCE from one session to the next.
type peer struct {
	// owned has the LSPs that the PCE created, adopted or asked for.
	owned map[string]*tunnel
	// patience runs while those wait for the PCE to come back.
	patience *time.Timer
	// missed has the initiated LSPs that were deleted while the PCE was away.
	missed map[string]path
}

func (t *tunnel) orphan() bool { return t.Initiated && !t.Delegate }

// assign delegates an LSP to one PCE, whichever is chosen.
func (r *Router) assign(t *tunnel, pce int) {
	r.detach(t)
	t.owner, t.Delegate = pce, true
	r.peers[pce].owned[t.Name] = t
}

// detach takes an LSP from its owner, or ends its wait for one.
func (r *Router) detach(t *tunnel) {
	if t.owner != nobody {
		delete(r.peers[t.owner].owned, t.Name)
	}
	t.owner, t.stranded = nobody, false
	stop(&t.expiry)
}

// disown leaves an LSP undelegated. An initiated one has the given time left to be
// adopted, if there is a state timeout (RFC 8281 section 6).
func (r *Router) disown(t *tunnel, left time.Duration) {
	if t.expiry != nil {
		return
	}
	r.detach(t)
	t.Delegate = false
	if t.Initiated && r.cfg.StateTimeout > 0 {
		r.after(&t.expiry, left, func() { r.remove(t, cause{}) })
	}
}

// announce reports who controls an LSP. The revocation goes out before the delegation.
func (r *Router) announce(t *tunnel, why cause) {
	for _, controls := range []bool{false, true} {
		for pce := range r.sessions {
			if r.controls(pce, t.path) != controls {
				continue
			}
			for _, p := range t.paths() {
				r.tellNow(pce, change{path: p, cause: why})
			}
		}
	}
}

// awaitOwner gives a lost PCE the redelegation time to come back for the LSPs that
// it owns (RFC 8231 section 5.7.2.2).
func (r *Router) awaitOwner(pce int) {
	p := &r.peers[pce]
	if p.patience != nil || len(p.owned) == 0 {
		return
	}
	r.after(&p.patience, r.cfg.Profile.redelegation, func() {
		for _, t := range byName(p.owned) {
			r.reclaim(t)
			r.announce(t, cause{})
		}
	})
}

// reclaim takes an LSP back from a PCE that has not returned.
func (r *Router) reclaim(t *tunnel) {
	heir := r.chosen
	if r.sessions[heir] == nil {
		heir = r.best()
	}
	switch redelegates := r.cfg.Profile.redelegatesOrphans; {
	case !t.Initiated:
		r.detach(t)
		t.Delegate = t.configured.Delegate
	case redelegates && heir >= 0:
		r.assign(t, heir)
	default:
		// The state timeout counts from the loss of the session.
		r.disown(t, r.cfg.StateTimeout-r.cfg.Profile.redelegation)
		t.stranded = redelegates
	}
}

// welcome lets a PCE that has come up keep its LSPs, and gives it the stranded ones.
func (r *Router) welcome(pce int) {
	stop(&r.peers[pce].patience)
	for _, t := range r.tunnels {
		if t.stranded {
			r.assign(t, pce)
		}
	}
}
