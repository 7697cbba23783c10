package pathcomp

import "github.com/pcenode/pcenode/ted"

// Metric is a quantity that adds up along a path.
type Metric uint8

// The metrics. The zero value is the TE metric.
const (
	TE Metric = iota
	IGP
	Hops
	// Delay is in microseconds.
	Delay
)

// Bound is the most that a path may have of a metric.
type Bound struct {
	Metric Metric
	Max    uint64
}

// Waypoint is a place that a path must pass: any one of Nodes, or any one of Arcs.
type Waypoint struct {
	Nodes []ted.NodeID
	Arcs  []ted.ArcID
}

// Request asks for one path without loops. Every constraint is mandatory.
type Request struct {
	From, To ted.NodeID
	// Metric is what the path minimises.
	Metric Metric
	Bounds []Bound

	Bandwidth ted.Bandwidth
	// Held is what the LSP being rerouted has booked already. On each arc the
	// request needs only what Bandwidth exceeds that by.
	Held map[ted.ArcID]ted.Bandwidth
	// Current is the path of the LSP being rerouted. It wins ties.
	Current []ted.ArcID
	// Bidirectional makes both directions of each link meet the affinities
	// and carry the bandwidth.
	Bidirectional bool

	// The affinities of RFC 3209 section 4.7.4. A zero mask allows any link.
	ExcludeAny, IncludeAny, IncludeAll ted.AdminGroups
	// Protected allows only links that fast reroute protects.
	Protected bool

	// Via is passed in order.
	Via        []Waypoint
	AvoidNodes []ted.NodeID
	AvoidLinks []ted.LinkID
	AvoidSRLGs []ted.SRLG

	// SR asks for a path that a list of SIDs can express, and for that list.
	SR bool
	// MaxSIDs is the head end's SID depth. Zero means no limit.
	MaxSIDs int
}

// Diversity is a set of things that paths must not share.
type Diversity uint8

// The kinds of diversity. The last two each imply the first.
const (
	// LinkDiverse paths share no link, in either direction.
	LinkDiverse Diversity = 1 << iota
	// NodeDiverse paths share no node, except one that is an end point of both.
	NodeDiverse
	// SRLGDiverse paths share no shared risk link group.
	SRLGDiverse
)

// Group makes some requests of a [Problem] pairwise diverse. Groups may overlap.
type Group struct {
	// Members are positions in Problem.Requests.
	Members   []int
	Diversity Diversity
}

// Problem is a set of requests to solve together, for the least sum of costs.
// They share each arc's free bandwidth.
type Problem struct {
	Requests []Request
	Groups   []Group
	// Reserved returns what is already booked on an arc. Nil means nothing is.
	Reserved func(ted.ArcID) ted.Bandwidth
}

// Segment is one SID of a segment list.
type Segment struct {
	Label ted.Label
	// To is the node at which the segment ends.
	To ted.NodeID
	// Adjacency says that Label is the adjacency SID of Arc, not To's node SID.
	Adjacency bool
	Arc       ted.ArcID
}

// Path answers one request.
type Path struct {
	Arcs []ted.ArcID
	// Cost is the path's total in the request's metric.
	Cost uint64
	// Segments is set for an SR request. Traffic under them follows Arcs
	// exactly: no node SID in the list has an equal-cost branch.
	Segments []Segment
}

// Result answers a [Problem].
type Result struct {
	// Paths has a path for each request, in order, or is empty.
	Paths []Path
	// Cost is the sum of the paths' costs.
	Cost uint64
	// Optimal says that no cheaper answer exists or, if Paths is empty, that
	// no answer exists. It is false if the search ended before it could tell.
	Optimal bool
	// OutOfBudget says that Optimal is false because time or memory ran out.
	// The only other cause is an SR request for which a list of SIDs that
	// spreads traffic over equal-cost routes might do better.
	OutOfBudget bool
	// Reason says why Paths is empty.
	Reason string
}
