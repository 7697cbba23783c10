// Package dataplane describes the ways in which a router sets up an LSP: RSVP-TE, SR-MPLS and GMPLS.
//
// Code outside this package asks a [Plane] what it needs to know, and does not test for a setup type.
// A new data plane is a new value here, with the encoding and the following of its hops.
package dataplane

import (
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Plane is one way of setting up an LSP.
type Plane struct {
	// Name is the "setup" of an intent or a query.
	Name  string
	Setup pcep.SetupType
	// Signalled says that the routers set the path up hop by hop. They reserve its bandwidth
	// and may refuse it, and a path that is down stays down until it is signalled again.
	Signalled bool
	// Segments says that the path is a list of SIDs, which the head end's maximum SID depth (MSD) limits.
	// The IGP chooses the way to a node SID, so the path can move without a message from us.
	Segments bool

	// encode writes a path as the hops of an ERO.
	encode func(Path) pcep.Route
	// follow takes the hop at a position of a route, and reports whether it is of a kind that this plane has.
	follow func(f Follower, route pcep.Route, i int) bool
}

// The data planes.
var (
	RSVP  = &Plane{Name: "rsvp", Setup: pcep.SetupRSVP, Signalled: true, encode: linkHops, follow: followLink}
	SR    = &Plane{Name: "sr", Setup: pcep.SetupSR, Segments: true, encode: segmentHops, follow: followSegment}
	GMPLS = &Plane{Name: "gmpls", Setup: pcep.SetupRSVP, Signalled: true, encode: linkHops, follow: followLabel}

	all = []*Plane{RSVP, SR, GMPLS}
)

// Of returns the plane of a path setup type. GMPLS has the type of RSVP-TE (RFC 9504), and
// sessions accept no type but those of [SetupTypes], so any other is taken for RSVP-TE.
func Of(setup pcep.SetupType) *Plane {
	for _, p := range all {
		if p.Setup == setup {
			return p
		}
	}
	return RSVP
}

// Named returns the plane of an intent's or a query's "setup". The default is RSVP-TE.
func Named(name string) *Plane {
	for _, p := range all {
		if p.Name == name {
			return p
		}
	}
	return RSVP
}

// SetupTypes returns the path setup types of all planes, each once.
func SetupTypes() (types []pcep.SetupType) {
	for _, p := range all {
		if Of(p.Setup) == p {
			types = append(types, p.Setup)
		}
	}
	return types
}

// Depth returns how many SIDs a route has the head end push.
func (p *Plane) Depth(route pcep.Route) int {
	if !p.Segments {
		return 0
	}
	return len(route)
}

// Path is a computed path that is to be written as an ERO.
type Path struct {
	Graph *ted.Graph
	// Links returns a strict hop for each link, with its labels if they were asked for.
	Links    func() pcep.Route
	Segments []pathcomp.Segment
}

func linkHops(path Path) pcep.Route { return path.Links() }

// Encode returns the hops of the ERO that sends a router over a path.
func (p *Plane) Encode(path Path) pcep.Route { return p.encode(path) }
