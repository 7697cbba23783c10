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
	// Strict allows no node between the waypoint before, or the start, and
	// this one, but those of that waypoint's Nodes (RFC 3209 section 4.3.3.1).
	Strict bool
	// Avoid applies to the stretch between the waypoint before and this one:
	// its links, and its nodes but for its two ends. One of Arcs is passed at
	// its head, so it is the last arc of its stretch. Shun is the same, but
	// desired, as [Request.Shun] is.
	Avoid Exclusion
	Shun  []Exclusion
}

// Exclusion is a part of the network to keep out of.
type Exclusion struct {
	Nodes []ted.NodeID
	Links []ted.LinkID
	SRLGs []ted.SRLG
	// Slots are rules to keep. They count only in [Request.Shun].
	Slots []SlotRule
}

// Split lets a request's bandwidth be spread over several paths.
type Split struct {
	// MaxPaths of 0 or 1 means one path.
	MaxPaths int
	// MinBandwidth is the least that each path carries, and MinReverse the least
	// of [Transport.Reverse]. A circuit is split into whole signals or slots.
	MinBandwidth, MinReverse ted.Bandwidth
}

// Request asks for a path without loops. Every constraint but Shun is mandatory.
type Request struct {
	From, To ted.NodeID
	// Metric is what the path minimises.
	Metric Metric
	Bounds []Bound

	Bandwidth ted.Bandwidth
	// Held is what the LSP being rerouted has booked already. On each arc the
	// request needs only what Bandwidth exceeds that by.
	Held map[ted.ArcID]ted.Bandwidth
	// Current is the path of the LSP being rerouted. It wins ties, as does
	// a list of SIDs that has it as a branch.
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
	// Shun holds desired exclusions. The answer enters as few of them as any
	// answer does, before all other objectives.
	Shun []Exclusion

	// Split asks for as few paths as carry the bandwidth. Each meets every
	// constraint, and is diverse from other requests' paths as the request is.
	Split Split

	// SR asks for a path that a list of SIDs can express, and for that list.
	SR bool
	// MaxSIDs is the head end's maximum SID depth (MSD). Zero means no limit.
	MaxSIDs int

	// Transport is nil for a path over real packet links, with nothing to say of layers.
	Transport *Transport

	// The searches that serve an [Objective] set these. closed arcs are not
	// used in that direction, and the cost counts weight times, or once for 0.
	closed []ted.ArcID
	weight uint64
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

// Objective is what makes one answer better than another. Among answers that
// it does not tell apart, the least sum of costs is best.
type Objective uint8

// The objectives, with their names in RFC 5541 and RFC 8800. The load of an arc
// is its booked share of its bandwidth or, for MinLoad, of its slots if that is more.
const (
	// MinCost is the sum of costs alone: MCP and MCC.
	MinCost Objective = iota
	// MinLoad is the load, before the answer, of the most loaded arc that the answer uses: MLP.
	MinLoad
	// MaxResidual is the free bandwidth, before the answer, of the fullest arc that it uses: MBP.
	MaxResidual
	// MinConsumption is the sum of each path's bandwidth times its hops: MBC.
	// In a set, cost decides only among answers with the same hops for each request.
	MinConsumption
	// MinPeakLoad is the load, with the answer, of the most loaded arc of the network: MLL.
	MinPeakLoad
	// MinDepth is the length of the longest list of SIDs (RFC 8664 section 4.5).
	MinDepth
	// MinSharedLinks is the number of links that more than one path uses: MSL.
	MinSharedLinks
	// MinSharedSRLGs is the number of SRLGs that more than one path is in: MSS.
	MinSharedSRLGs
	// MinSharedNodes is the number of nodes that two paths share, other than
	// as an end of both: MSN.
	MinSharedNodes
	// MinAdaptations is the most changes of layer that any path has, and MinLayers
	// the most layers (RFC 8282 section 3.4).
	MinAdaptations
	MinLayers
	numObjectives
)

// LayerObjective is how the links of a server layer are chosen: for [MinCost], [MinLoad] or [MaxResidual].
type LayerObjective struct {
	Layer     ted.Layer
	Objective Objective
}

// Problem is a set of requests to solve together. They share each arc's free bandwidth.
type Problem struct {
	Requests  []Request
	Groups    []Group
	Objective Objective
	// LayerObjectives then choose among the ways through their layers, from the top
	// down, without taking other links above them.
	LayerObjectives []LayerObjective
	// Reserved returns the bandwidth that is already booked on an arc, and Taken
	// the slots. Nil means nothing is.
	Reserved func(ted.ArcID) ted.Bandwidth
	Taken    func(ted.ArcID) []ted.Slot

	// otherLayers are those whose links the Objective does not weigh.
	otherLayers layerSet
}

// asking returns a problem of the least cost in the same network.
func (p Problem) asking(requests []Request, groups []Group) Problem {
	return Problem{Requests: requests, Groups: groups, Reserved: p.Reserved, Taken: p.Taken}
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

// Path is a request's path, or one of those that it is split over.
type Path struct {
	// Request is a position in Problem.Requests, and Bandwidth what this path
	// carries of it, as Signal. Reverse is what it carries back, if it is bidirectional.
	Request   int
	Bandwidth ted.Bandwidth
	Signal    ted.Signal
	Reverse   Traffic

	Arcs []ted.ArcID
	// Cost is the path's total in the request's metric.
	Cost uint64
	// Segments is set for an SR request. Where a node SID among them has
	// equal-cost branches, every branch meets every constraint; Arcs is a
	// branch that costs the most, and Spread has the arcs of all, each once.
	// Otherwise Spread is nil.
	Segments []Segment
	Spread   []ted.ArcID
	// Layout is set if the request has a Transport, and is not SR.
	Layout *Layout
}

// carry says what the path carries, as that of r.
func (p *Path) carry(r *Request) {
	p.Bandwidth, p.Signal = r.Bandwidth, r.traffic(false).Signal
	if r.Bidirectional {
		p.Reverse = r.traffic(true)
	}
}

// Used returns every arc that carries the path's traffic.
func (p *Path) Used() []ted.ArcID {
	if p.Spread != nil {
		return p.Spread
	}
	return p.Arcs
}

// Result answers a [Problem].
type Result struct {
	// Paths has the paths of each request, in order, or is empty.
	Paths []Path
	// Cost is the sum of the paths' costs.
	Cost uint64
	// Optimal says that no cheaper answer exists or, if Paths is empty, that
	// no answer exists. It is false if the search ended before it could tell.
	Optimal bool
	// OutOfBudget says that Optimal is false because time or memory ran out.
	OutOfBudget bool
	// Reason says why Paths is empty.
	Reason string
}
