package pccsim

import (
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// LSP is an LSP as its router has it. One that is delegated, down and without a
// route is asking for a path.
type LSP struct {
	Name      string
	To        netip.Addr
	Setup     pcep.SetupType
	Bandwidth uint64
	Route     pcep.Route
	Oper      pcep.OperState
	Delegate  bool
	// Shut clears the A flag, as for an LSP that an operator has taken down.
	Shut bool
	// Attributes are further intended attributes, such as LSPA, METRIC, IRO and XRO.
	Attributes pcep.Objects
	// Groups are the association groups that the LSP is in (RFC 8697).
	Groups []*pcep.Association
	// TunnelID, unless it is zero, is reported in place of the default.
	TunnelID uint16
	// GMPLS, unless it is nil, makes it a GMPLS LSP. Route then has its labels.
	GMPLS *GMPLS
	// Initiated is set by the router on an LSP that a PCE created (RFC 8281).
	Initiated bool
}

// path is an LSP as it is signalled under one LSP-ID.
type path struct {
	LSP
	id uint16
	// serial numbers the LSP within its router.
	serial uint32
	// owner is the PCE that has this LSP whichever is chosen, or nobody.
	owner int
}

// tunnel is an entry of the router's table.
type tunnel struct {
	path
	// old is the path that a make-before-break has yet to tear down.
	old *path
	// configured supplies what an update leaves out (RFC 8231 section 6.2).
	configured LSP
	// expiry is the state timeout, which runs while the LSP is an orphan.
	expiry *time.Timer
	// stranded marks an orphan that goes to the next PCE to come up.
	stranded bool
}

func (t *tunnel) paths() []path {
	if t.old == nil {
		return []path{t.path}
	}
	// The delegation and the groups belong to the LSP, not to one of its paths.
	old := *t.old
	old.Delegate, old.owner, old.Groups = t.Delegate, t.owner, t.Groups
	return []path{old, t.path}
}

// Set adds or changes an LSP, and reports it to every PCE.
func (r *Router) Set(lsp LSP) {
	r.mu.Lock()
	defer r.mu.Unlock()
	var left []*pcep.Association
	if t := r.tunnels[lsp.Name]; t != nil {
		r.tearDownOld(t)
		left = departures(t.Groups, lsp.Groups)
	}
	if t := r.put(lsp); r.withheld(t) {
		r.askFor(t)
	} else {
		r.tellAll(change{path: t.path, left: left})
	}
}

// put configures an LSP.
func (r *Router) put(lsp LSP) *tunnel {
	t := r.tunnels[lsp.Name]
	if t == nil {
		t = r.add(lsp.Name)
	}
	lsp.Initiated = lsp.Initiated || t.Initiated // for life (RFC 8281 section 5.3.1)
	r.enrol(t, lsp.Groups)
	t.LSP, t.configured = lsp, lsp
	switch {
	case !lsp.Delegate:
		r.disown(t, r.cfg.StateTimeout)
	case lsp.Initiated && t.owner == nobody && len(r.peers) > 0:
		r.assign(t, r.chosen)
	}
	return t
}

func (r *Router) add(name string) *tunnel {
	t := &tunnel{path: path{LSP: LSP{Name: name}, id: 1, serial: r.serial, owner: nobody}}
	if r.cfg.Profile.highLSPIDs {
		t.id = math.MaxUint16
	}
	r.tunnels[name] = t
	r.serial++
	return t
}

// Reroute moves an LSP to another route. If the router's profile makes before it
// breaks, both paths are up until finish is called (RFC 8231 section 6.2).
func (r *Router) Reroute(name string, route pcep.Route) (finish func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	t := r.tunnels[name]
	if t == nil {
		return func() {}
	}
	next := t.LSP
	next.Route, next.Oper = route, pcep.OperUp
	r.signal(t, next, cause{})
	old := t.old
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if t.old == old {
			r.tearDownOld(t)
		}
	}
}

// signal moves an LSP to its next state. A make-before-break leaves the old path
// for the caller to tear down.
func (r *Router) signal(t *tunnel, next LSP, why cause) {
	r.tearDownOld(t)
	if r.cfg.Profile.makeBeforeBreak && t.Oper == pcep.OperUp && next.Oper == pcep.OperUp {
		t.old = new(t.path)
		t.id = t.id%math.MaxUint16 + 1
	}
	left := departures(t.Groups, next.Groups)
	r.enrol(t, next.Groups)
	t.LSP = next

	interim := change{path: t.path, cause: why}
	if t.old != nil {
		interim.Oper, interim.left, left = pcep.OperGoingUp, left, nil
		r.tellAll(interim)
	} else if r.cfg.Profile.downFirst && why.srp != 0 && next.Oper != pcep.OperDown {
		interim.Oper = pcep.OperDown
		r.tellNow(why.pce, interim)
	}
	r.tellAll(change{path: t.path, cause: why, left: left})
}

func (r *Router) tearDownOld(t *tunnel) {
	if t.old != nil {
		r.tellAll(change{path: t.paths()[0], flags: pcep.LSPRemove})
		t.old = nil
	}
}

// Remove deletes an LSP, and reports that to every PCE.
func (r *Router) Remove(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.tunnels[name]; t != nil {
		r.remove(t, cause{})
	}
}

func (r *Router) remove(t *tunnel, why cause) {
	r.tearDownOld(t)
	delete(r.tunnels, t.Name)
	r.tellAll(change{path: t.path, cause: why, flags: pcep.LSPRemove, last: true})
	r.detach(t)
	r.enrol(t, nil)
	for pce, s := range r.sessions {
		if s == nil && t.Initiated && r.cfg.Profile.reportsDeleted {
			r.peers[pce].missed[t.Name] = t.path
		}
	}
}

// LSPs returns the router's own table, in the order of names.
func (r *Router) LSPs() []LSP {
	r.mu.Lock()
	defer r.mu.Unlock()
	lsps := make([]LSP, 0, len(r.tunnels))
	for _, t := range r.sorted() {
		lsps = append(lsps, t.LSP)
	}
	return lsps
}

func (r *Router) sorted() []*tunnel { return byName(r.tunnels) }

func byName(table map[string]*tunnel) []*tunnel {
	tunnels := make([]*tunnel, 0, len(table))
	for _, name := range slices.Sorted(maps.Keys(table)) {
		tunnels = append(tunnels, table[name])
	}
	return tunnels
}
