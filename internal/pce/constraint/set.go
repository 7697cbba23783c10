// Package constraint is the one model of what a request or an LSP asks of its path.
//
// A [Set] is read from PCEP objects or from an intent, resolved against the topology, compared with another,
// and written back to objects. Its core is a [pathcomp.Request], which is also what a query is read into.
package constraint

import (
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Set is all that a request or an LSP asks of its path. It is read from PCEP objects by [Read], or from an intent by
// [FromIntent]. A field that is added here, or to [pathcomp.Request], needs a row in the test of this file.
type Set struct {
	// Request lacks the ends, and all else that takes the topology, until the set has been resolved.
	Request pathcomp.Request
	// Objective is what the path minimises before its cost, and Lower the same for the layers below its own.
	Objective pathcomp.Objective
	Lower     []pathcomp.LayerObjective
	// Include and Exclude are the hops of the IRO and of the XRO.
	Include, Exclude pcep.Route
	// Stated is what the objects of RFC 8779 and RFC 8282 ask for, but for the layer and the labels.
	// Resolving adds those to a copy, which is the request's.
	Stated     pathcomp.Transport
	Protection pcep.ProtectionAttribute
	// Choices are the labels that are listed for a link. Resolving finds them.
	Choices []route.Choice
}

// Equal reports whether two sets allow the same paths and rank them alike. It compares every field,
// so both must have been resolved, or neither.
func (s *Set) Equal(o *Set) bool { return reflect.DeepEqual(s, o) }

// FromIntent returns the resolved constraints of an intent.
func FromIntent(g *ted.Graph, in *intent.Intent) (s Set, err error) {
	s.Request, err = in.Request(g)
	return s, err
}

// Resolve completes a set that has its ends with what takes the topology, and reports whether a
// path could pass all that it includes. shared is excluded as well.
func (c *Reading) Resolve(n *route.Network, shared pcep.Route) (ok bool) {
	r := &c.Request
	r.Via, ok = waypoints(n.Graph, r.To, c.Include)
	avoid, desirable := exclusions(n.Graph, slices.Concat(c.Exclude, shared))
	r.AvoidNodes, r.AvoidLinks, r.AvoidSRLGs, r.Shun = avoid.Nodes, avoid.Links, avoid.SRLGs, desirable
	c.placeInLayers(n, shared)
	return ok
}

// Limit limits a resolved set to the paths that a session can be given. For RSVP-TE,
// AvoidLinks then ends with the unnamed links.
func (s *Set) Limit(n *route.Network, plane *dataplane.Plane, asked pcep.Granularity, session *raftfsm.Session) {
	r := &s.Request
	if asked == pcep.GranularityLabel && route.GranularityFor(session, asked) == asked {
		route.EditTransport(r, func(t *pathcomp.Transport) { t.Labelled = true })
	}
	r.SR = plane.Segments
	if !r.SR {
		r.MaxSIDs, r.AvoidLinks = 0, slices.Concat(r.AvoidLinks, n.Unnamed)
	} else if depth := int(session.Up.MaxSids); depth != 0 && (r.MaxSIDs == 0 || depth < r.MaxSIDs) {
		r.MaxSIDs = depth
	}
}
