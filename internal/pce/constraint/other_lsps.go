package constraint

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// maxAvoidedLSPs bounds those of one request of a query.
const maxAvoidedLSPs = 16

// resourcesOf returns the links and nodes of all an LSP's paths, but for the
// nodes at which a path from one to another must be (RFC 9504 section 6.2.2).
func resourcesOf(state *raftfsm.State, k raftfsm.Key, from, to ted.NodeID) (x pathcomp.Exclusion, known bool) {
	l := state.LSP(k)
	if l == nil || l.Deleted() {
		return x, false
	}
	for _, a := range l.Arcs() {
		arc := state.Graph().Arc(a)
		x.Links, x.Nodes = append(x.Links, a.Link()), append(x.Nodes, arc.From, arc.To)
	}
	x.Links, x.Nodes = slices.Compact(slices.Sorted(slices.Values(x.Links))), slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(x.Nodes))), func(n ted.NodeID) bool { return n == from || n == to })
	return x, true
}

// AvoidLSPs has r avoid the LSPs of a router that an XRO names, other than itself. It
// returns the name of one that it must avoid and that is not known, or "".
func AvoidLSPs(state *raftfsm.State, itself raftfsm.Key, r *pathcomp.Request, route pcep.Route) (unknown string) {
	for _, hop := range route {
		named, ok := hop.(pcep.LSPHop)
		if !ok || itself.Name != "" && named.Name() == itself.Name {
			continue
		}
		switch x, known := resourcesOf(state, raftfsm.Key{PCC: itself.PCC, Name: named.Name()}, r.From, r.To); {
		case !known && !named.Loose:
			unknown = fmt.Sprintf("%q", named.Name())
		case !known:
		case named.Loose:
			r.Shun = append(r.Shun, x)
		default:
			r.AvoidLinks, r.AvoidNodes = slices.Concat(r.AvoidLinks, x.Links), slices.Concat(r.AvoidNodes, x.Nodes)
		}
	}
	return unknown
}

// WithoutLSPs returns q with each LSP to avoid turned into its links and nodes.
func WithoutLSPs(state *raftfsm.State, q pathcomp.Query) (pathcomp.Query, error) {
	g := state.Graph()
	q.Requests = slices.Clone(q.Requests)
	for i := range q.Requests {
		r := &q.Requests[i]
		names := r.AvoidLSPs
		r.AvoidLSPs = nil
		if len(names) > maxAvoidedLSPs {
			return q, fmt.Errorf("requests[%d].avoid_lsps: there are %d; the limit is %d", i, len(names), maxAvoidedLSPs)
		}
		from, fromOK := g.FindNode(r.From)
		to, toOK := g.FindNode(r.To)
		for j := 0; j < len(names) && fromOK && toOK; j++ { // else the engine has the error
			x, known := resourcesOf(state, raftfsm.Key{PCC: g.Node(from).Name, Name: names[j]}, from, to)
			if !known {
				return q, fmt.Errorf("requests[%d].avoid_lsps[%d]: %q has no LSP named %q", i, j, g.Node(from).Name, names[j])
			}
			r.Avoid = slices.Clip(r.Avoid)
			for _, l := range x.Links {
				r.Avoid = append(r.Avoid, g.Link(l).Name)
			}
			for _, n := range x.Nodes {
				r.Avoid = append(r.Avoid, g.Node(n).Name)
			}
		}
	}
	return q, nil
}
