package solver

import (
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// network is what is worked out once for each topology.
type network struct {
	engine *pathcomp.Engine
	graph  *ted.Graph
	// unnamed are the links that an RSVP-TE ERO cannot name.
	unnamed []ted.LinkID
	// layers are those that have links, from the top down.
	layers []ted.Layer
	// hops has the strict hop of each arc.
	hops []pcep.Subobject
}

func (s *Solver) networkOf(g *ted.Graph) *network {
	n := s.network.Load()
	if n == nil || n.graph != g {
		n = n.successor(g)
		s.network.Store(n)
	}
	return n
}

// successor returns the network of g. n may be nil.
func (n *network) successor(g *ted.Graph) *network {
	next := &network{engine: pathcomp.New(g), graph: g, unnamed: unnamedLinks(g)}
	for l := range ted.LinkID(g.NumLinks()) {
		if layer := g.Link(l).Layer; !slices.Contains(next.layers, layer) {
			next.layers = append(next.layers, layer)
		}
	}
	slices.Sort(next.layers)
	next.hops = make([]pcep.Subobject, 2*g.NumLinks())
	for a := range next.hops {
		next.hops[a] = strictHop(g, ted.ArcID(a))
	}
	if n != nil {
		next.engine = n.engine.For(g)
	}
	return next
}

// locate looks up what constraints include and exclude, and reports whether a
// path could pass all that they include. shared is excluded as well.
func (n *network) locate(c *constraints, shared pcep.Route) (ok bool) {
	r := &c.request
	r.Via, ok = waypoints(n.graph, r.To, c.include)
	avoid, shun := exclusions(n.graph, slices.Concat(c.exclude, shared))
	r.AvoidNodes, r.AvoidLinks, r.AvoidSRLGs, r.Shun = avoid.Nodes, avoid.Links, avoid.SRLGs, shun
	n.placeInLayers(c, shared)
	return ok
}

// suit limits a request to the paths that a session can be given. For RSVP-TE,
// AvoidLinks then ends with the unnamed links.
func (n *network) suit(r *pathcomp.Request, setup pcep.SetupType, asked pcep.Granularity, session *raftfsm.Session) {
	if asked == pcep.GranularityLabel && wanted(session, asked) == asked {
		editTransport(r, func(t *pathcomp.Transport) { t.Labelled = true })
	}
	r.SR = setup == pcep.SetupSR
	if !r.SR {
		r.MaxSIDs, r.AvoidLinks = 0, slices.Concat(r.AvoidLinks, n.unnamed)
	} else if depth := int(session.Up.MaxSids); depth != 0 && (r.MaxSIDs == 0 || depth < r.MaxSIDs) {
		r.MaxSIDs = depth
	}
}
