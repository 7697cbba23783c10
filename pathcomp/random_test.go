package pathcomp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// dice makes small graphs and problems that are rich in ties and corner cases.
type dice struct {
	*rand.Rand
	graph *ted.Graph
	// layers are those of a transport network, from the top down.
	layers []ted.Layer
}

func newDice(seed uint64) *dice {
	d := &dice{Rand: rand.New(rand.NewPCG(seed, 1))}
	d.rollGraph()
	return d
}

func (d *dice) oneIn(n int) bool { return d.IntN(n) == 0 }
func (d *dice) node() ted.NodeID { return ted.NodeID(d.IntN(d.graph.NumNodes())) }
func (d *dice) arc() ted.ArcID   { return ted.ArcID(d.IntN(2 * d.graph.NumLinks())) }

func (d *dice) rollGraph() {
	var t ted.Topology
	nodes := 4 + d.IntN(5)
	// A SID is present with a chance of so many in three.
	nodeSIDs, adjacencySIDs := 1+d.IntN(4), d.IntN(4)
	sid := func(chance, label int) ted.Label {
		if d.IntN(3) < chance {
			return ted.Label(label)
		}
		return 0
	}
	for n := range nodes {
		t.Nodes = append(t.Nodes, ted.Node{Name: fmt.Sprint("n", n), NodeSID: sid(nodeSIDs, 100+n)})
	}
	spread := []uint32{2, 4, 30}[d.IntN(3)]
	for l := range nodes + 2 + d.IntN(7) {
		from := l % nodes
		to := (from + 1 + d.IntN(nodes-1)) % nodes
		link := ted.Link{
			From: t.Nodes[from].Name, To: t.Nodes[to].Name, Attributes: d.attributes(spread), FRR: !d.oneIn(4),
			FromAdjSID: sid(adjacencySIDs, 200+l), ToAdjSID: sid(adjacencySIDs, 300+l),
		}
		if d.oneIn(3) {
			link.Reverse = new(d.attributes(spread))
		}
		for d.oneIn(2) {
			link.SRLGs = append(link.SRLGs, ted.SRLG(d.IntN(12)))
		}
		switch d.IntN(40) {
		case 0:
			link.State = ted.Down
		case 1, 2:
			link.State = ted.Drained
		case 3:
			link.Virtual = true
		case 4:
			link.Layer = ted.TDM
		}
		t.Links = append(t.Links, link)
	}
	if d.oneIn(3) { // equal-cost routes everywhere
		for l := range t.Links {
			t.Links[l].IGPMetric = nil
			if t.Links[l].Reverse != nil {
				t.Links[l].Reverse.IGPMetric = nil
			}
		}
	}
	var err error
	d.graph, err = ted.NewGraph(t)
	if err != nil {
		panic(err)
	}
}

func (d *dice) attributes(spread uint32) ted.Attributes {
	a := ted.Attributes{
		TEMetric: new(d.Uint32N(spread)), IGPMetric: new(1 + d.Uint32N(spread)), DelayUS: new(d.Uint32N(10)),
		AdminGroups: new(ted.AdminGroups(d.IntN(8))),
	}
	if !d.oneIn(8) {
		a.Bandwidth = new(ted.Bandwidth(4 + d.IntN(8)))
	}
	return a
}

func (d *dice) request() pathcomp.Request {
	r := pathcomp.Request{From: d.node(), To: d.node()}
	for r.To == r.From {
		r.To = d.node()
	}
	return r
}

// somePath returns any path between r's ends, valid or not, or nil.
func (d *dice) somePath(r *pathcomp.Request) []ted.ArcID {
	paths := simplePaths(d.graph, r.From, r.To)
	if len(paths) == 0 {
		return nil
	}
	return paths[d.IntN(len(paths))]
}

// A twist adds one kind of constraint to a request.
type twist func(*dice, *pathcomp.Request)

func (d *dice) metric(r *pathcomp.Request) { r.Metric = pathcomp.Metric(d.IntN(4)) }

func (d *dice) bounds(r *pathcomp.Request) {
	path := d.somePath(r)
	for range 1 + d.IntN(3) {
		m := pathcomp.Metric(d.IntN(4))
		r.Bounds = append(r.Bounds, pathcomp.Bound{Metric: m, Max: max(metricOf(d.graph, m, path), 1) - d.Uint64N(2)})
	}
}

func (d *dice) bandwidth(r *pathcomp.Request) {
	r.Bandwidth, r.Bidirectional = ted.Bandwidth(1+d.IntN(6)), d.oneIn(4)
	if d.oneIn(3) {
		r.Held = map[ted.ArcID]ted.Bandwidth{}
		for _, a := range append(d.somePath(r), d.arc()) {
			r.Held[a] = ted.Bandwidth(d.IntN(8))
		}
	}
}

func (d *dice) affinities(r *pathcomp.Request) {
	r.Bidirectional = d.oneIn(3)
	switch d.IntN(4) {
	case 0:
		r.ExcludeAny = 1 << d.IntN(4)
	case 1:
		r.IncludeAny = ted.AdminGroups(d.IntN(8))
	case 2:
		r.IncludeAll = ted.AdminGroups(d.IntN(4))
	default:
		r.Protected = true
	}
}

func (d *dice) exclusions(r *pathcomp.Request) {
	if d.oneIn(2) {
		r.AvoidNodes = append(r.AvoidNodes, d.node())
	}
	r.AvoidLinks = append(r.AvoidLinks, d.arc().Link())
	r.AvoidSRLGs = append(r.AvoidSRLGs, ted.SRLG(d.IntN(14)))
}

func (d *dice) waypoints(r *pathcomp.Request) {
	for range 1 + d.IntN(3) {
		var w pathcomp.Waypoint
		switch d.IntN(6) {
		case 0:
			w.Arcs = []ted.ArcID{d.arc(), d.arc(), d.arc()}
		case 1:
			w.Nodes, w.Arcs = []ted.NodeID{d.node(), d.node()}, []ted.ArcID{d.arc()}
		default:
			w.Nodes = []ted.NodeID{d.node()}
		}
		r.Via = append(r.Via, w)
	}
}

// stretches makes waypoints that are strict or have exclusions. Most lie along
// one path, or few problems would have an answer.
func (d *dice) stretches(r *pathcomp.Request) {
	for _, a := range d.somePath(r) {
		for range []int{0, 0, 1, 1, 1, 2}[d.IntN(6)] {
			w := pathcomp.Waypoint{Nodes: []ted.NodeID{d.graph.Arc(a).To}, Strict: d.oneIn(3)}
			if d.oneIn(5) {
				w.Nodes, w.Arcs = nil, []ted.ArcID{a, d.arc()}
			}
			for !d.oneIn(3) {
				w.Nodes = append(w.Nodes, d.node())
			}
			if d.oneIn(3) {
				w.Avoid = pathcomp.Exclusion{
					Nodes: []ted.NodeID{d.node()}, Links: []ted.LinkID{d.arc().Link()}, SRLGs: []ted.SRLG{ted.SRLG(d.IntN(24))},
				}
			}
			r.Via = append(r.Via, w)
		}
	}
}

func (d *dice) weight(r *pathcomp.Request) { pathcomp.SetWeight(r, d.Uint64N(6)) }

func (d *dice) segmentRouting(r *pathcomp.Request) { r.SR, r.MaxSIDs = true, d.IntN(4) }

func (d *dice) current(r *pathcomp.Request) {
	if paths := validPaths(d.graph, *r); len(paths) > 0 && !d.oneIn(5) {
		r.Current = paths[d.IntN(min(len(paths), 4))]
	} else {
		r.Current = d.somePath(r)
	}
}

func (d *dice) anything(r *pathcomp.Request) {
	for _, twist := range []twist{
		(*dice).metric, (*dice).bounds, (*dice).bandwidth, (*dice).affinities,
		(*dice).exclusions, (*dice).waypoints, (*dice).segmentRouting, (*dice).weight, (*dice).current,
	} {
		if d.oneIn(4) {
			twist(d, r)
		}
	}
}

// A shape makes a problem whose requests each get some twists.
type shape func(*dice, []twist) pathcomp.Problem

func (d *dice) twisted(r pathcomp.Request, twists []twist) pathcomp.Request {
	for _, twist := range twists {
		twist(d, &r)
	}
	return r
}

func (d *dice) single(twists []twist) pathcomp.Problem {
	return d.problem([]pathcomp.Request{d.twisted(d.request(), twists)})
}

// twins makes equal requests that are all diverse.
func (d *dice) twins(twists []twist) pathcomp.Problem {
	p := d.problem(slices.Repeat([]pathcomp.Request{d.twisted(d.request(), twists)}, 2+d.IntN(3)/2))
	p.Groups = []pathcomp.Group{{Members: d.Perm(len(p.Requests)), Diversity: pathcomp.Diversity(1 + d.IntN(7))}}
	return p
}

// competitors makes requests, often between the same nodes, with no groups.
func (d *dice) competitors(twists []twist) pathcomp.Problem {
	var requests []pathcomp.Request
	ends := d.request()
	for range 2 + d.IntN(3) {
		switch d.IntN(6) {
		case 0, 1:
			ends = d.request()
		case 2:
			ends.From, ends.To = ends.To, ends.From
		case 3:
			if len(requests) > 0 {
				requests = append(requests, requests[len(requests)-1])
				continue
			}
		}
		requests = append(requests, d.twisted(ends, twists))
	}
	return d.problem(requests)
}

// groups adds groups that may overlap.
func (d *dice) groups(twists []twist) pathcomp.Problem {
	p := d.competitors(twists)
	for range 1 + d.IntN(2) {
		members := d.Perm(len(p.Requests))[:min(len(p.Requests), 2+d.IntN(3)/2)]
		p.Groups = append(p.Groups, pathcomp.Group{Members: members, Diversity: pathcomp.Diversity(d.IntN(8))})
	}
	return p
}

// sharing asks up to three paths to share as little as they can.
func (d *dice) sharing(twists []twist) pathcomp.Problem {
	p := d.twins(twists)
	if d.oneIn(2) {
		p = d.competitors(twists)
		p.Requests = p.Requests[:min(len(p.Requests), 3)]
	}
	p.Groups, p.Objective = nil, pathcomp.MinSharedLinks+pathcomp.Objective(d.IntN(3))
	if d.oneIn(4) {
		p.Groups = []pathcomp.Group{{Members: d.Perm(len(p.Requests))[:2], Diversity: pathcomp.Diversity(d.IntN(8))}}
	}
	return p
}

func (d *dice) problem(requests []pathcomp.Request) pathcomp.Problem {
	p := pathcomp.Problem{Requests: requests}
	if d.oneIn(2) {
		reserved := map[ted.ArcID]ted.Bandwidth{}
		for range d.graph.NumLinks() / 2 {
			reserved[d.arc()] = ted.Bandwidth(d.IntN(10))
		}
		p.Reserved = func(a ted.ArcID) ted.Bandwidth { return reserved[a] }
	}
	return p
}
