package pccsim

import (
	"maps"
	"math"
	"net/netip"
	"slices"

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
}

// path is an LSP as it is signalled under one LSP-ID.
type path struct {
	LSP
	id uint16
	// serial numbers the LSP within its router.
	serial uint32
}

// tunnel is an entry of the router's table.
type tunnel struct {
	path
	// old is the path that a make-before-break has yet to tear down.
	old *path
}

func (t *tunnel) paths() []path {
	if t.old != nil {
		return []path{*t.old, t.path}
	}
	return []path{t.path}
}

// Set adds or changes an LSP, and reports it to every PCE.
func (r *Router) Set(lsp LSP) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.tunnels[lsp.Name]; t != nil {
		r.tearDownOld(t)
	}
	if t := r.put(lsp); r.withheld(t) {
		r.askFor(t)
	} else {
		r.tellAll(change{path: t.path})
	}
}

func (r *Router) put(lsp LSP) *tunnel {
	t := r.tunnels[lsp.Name]
	if t == nil {
		t = &tunnel{path: path{id: 1, serial: r.serial}}
		if r.cfg.Profile.highLSPIDs {
			t.id = math.MaxUint16
		}
		r.tunnels[lsp.Name] = t
		r.serial++
	}
	t.LSP = lsp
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
	r.tearDownOld(t)
	var old *path
	if r.cfg.Profile.makeBeforeBreak && t.Oper == pcep.OperUp {
		old = new(t.path)
		t.old, t.id = old, t.id%math.MaxUint16+1
		t.Route, t.Oper = route, pcep.OperGoingUp
		r.tellAll(change{path: t.path})
	}
	t.Route, t.Oper = route, pcep.OperUp
	r.tellAll(change{path: t.path})
	return func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if t.old == old {
			r.tearDownOld(t)
		}
	}
}

func (r *Router) tearDownOld(t *tunnel) {
	if t.old != nil {
		r.tellAll(change{path: *t.old, flags: pcep.LSPRemove})
		t.old = nil
	}
}

// Remove deletes an LSP, and reports that to every PCE.
func (r *Router) Remove(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if t := r.tunnels[name]; t != nil {
		r.tearDownOld(t)
		delete(r.tunnels, name)
		r.tellAll(change{path: t.path, flags: pcep.LSPRemove, last: true})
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

func (r *Router) sorted() []*tunnel {
	tunnels := make([]*tunnel, 0, len(r.tunnels))
	for _, name := range slices.Sorted(maps.Keys(r.tunnels)) {
		tunnels = append(tunnels, r.tunnels[name])
	}
	return tunnels
}
