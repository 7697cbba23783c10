package pathcomp_test

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// newTransportDice makes a small network of some layers, in which slots are scarce.
func newTransportDice(seed uint64, layers ...ted.Layer) *dice {
	d := &dice{Rand: rand.New(rand.NewPCG(seed, 2)), layers: layers}
	var t ted.Topology
	nodes, converters := 4+d.IntN(3), d.IntN(3)
	for n := range nodes {
		t.Nodes = append(t.Nodes, ted.Node{
			Name: fmt.Sprint("n", n), NodeSID: ted.Label(100 + n), ConvertsWavelength: d.IntN(6) < converters, Adaptations: d.adaptations(),
		})
	}
	spread, odd := []uint32{2, 4, 30}[d.IntN(3)], d.oneIn(3)
	for l := range nodes + 2 + d.IntN(4) {
		link := d.transportLink(spread, odd)
		link.From, link.To = t.Nodes[l%nodes].Name, t.Nodes[(l+1+d.IntN(nodes-1))%nodes].Name
		link.FromAdjSID, link.ToAdjSID = ted.Label(200+l), ted.Label(300+l)
		t.Links = append(t.Links, link)
	}
	for i := range t.Links {
		t.Links[i].Name = fmt.Sprint("l", i)
		if server := d.IntN(len(t.Links)); t.Links[server].Layer > t.Links[i].Layer && d.oneIn(2) {
			t.Links[i].Rides = []string{fmt.Sprint("l", server)}
		}
	}
	if seed%3 == 0 { // puts the few channels in use on both sides of a word's end
		t.Links = append(t.Links, ted.Link{From: "n0", To: "n1", State: ted.Down, Layer: ted.LSC, Channels: &ted.Channels{SpacingGHz: 50, First: -63}})
	}
	var err error
	d.graph, err = ted.NewGraph(t)
	if err != nil {
		panic(err)
	}
	return d
}

func (d *dice) layer() ted.Layer { return d.layers[d.IntN(len(d.layers))] }

func (d *dice) adaptations() (all []ted.Adaptation) {
	for _, client := range d.layers {
		for _, server := range d.layers {
			if client < server && !d.oneIn(3) || client != server && d.oneIn(16) {
				all = append(all, ted.Adaptation{Client: client, Server: server, Cost: d.Uint32N(4)})
			}
		}
	}
	if len(all) > 0 && d.oneIn(4) {
		all = append(all, ted.Adaptation{Client: all[0].Client, Server: all[0].Server, Cost: d.Uint32N(4)})
	}
	return all
}

// unit is what bandwidths are multiples of: a slot of the first layer that has them.
func (d *dice) unit() ted.Bandwidth {
	switch {
	case slices.Contains(d.layers, ted.TDM):
		return stm1
	case slices.Contains(d.layers, ted.OTN):
		return tributary
	}
	return 1
}

// transportLink may leave out the slots, or take another grid, if odd is set.
func (d *dice) transportLink(spread uint32, odd bool) ted.Link {
	attributes := func() ted.Attributes {
		a := d.attributes(spread)
		a.Bandwidth = nil
		if d.oneIn(2) {
			a.Bandwidth = new(d.unit() * ted.Bandwidth(2+d.IntN(6)))
		}
		return a
	}
	l := ted.Link{Attributes: attributes(), Layer: d.layer(), Virtual: d.oneIn(12), FRR: !d.oneIn(8), Protection: ted.Protection(d.IntN(3))}
	if d.oneIn(4) {
		l.Reverse = new(attributes())
	}
	if d.oneIn(3) {
		l.SRLGs = []ted.SRLG{ted.SRLG(d.IntN(4))}
	}
	if d.oneIn(30) {
		l.State = ted.Down
	}
	switch {
	case l.Layer == ted.PSC, odd && d.oneIn(5):
	case l.Layer != ted.LSC:
		l.Slots = 2 + d.Uint32N(7)
	default:
		l.Channels = &ted.Channels{SpacingGHz: 50, First: int16(-d.IntN(2)), Last: int16(1 + d.IntN(2))}
		if odd && d.oneIn(4) {
			l.Channels.SpacingGHz = 100
		}
		for c := l.Channels.First; c <= l.Channels.Last; c++ {
			if d.oneIn(3) {
				l.Channels.Busy = append(l.Channels.Busy, c)
			}
		}
	}
	return l
}

// slot returns one that a link may well have.
func (d *dice) slot() ted.Slot {
	if d.layer() == ted.LSC {
		return ted.Slot(d.IntN(4) - 1)
	}
	return ted.Slot(1 + d.IntN(6))
}

// booked adds bookings to a problem.
func (d *dice) booked(p pathcomp.Problem) pathcomp.Problem {
	reserved, taken := map[ted.ArcID]ted.Bandwidth{}, map[ted.ArcID][]ted.Slot{}
	for range d.IntN(2 * d.graph.NumLinks()) {
		a := d.arc()
		taken[a] = append(taken[a], d.slot())
		if d.oneIn(3) {
			reserved[d.arc()] = d.unit() * ted.Bandwidth(d.IntN(3))
		}
	}
	p.Reserved, p.Taken = func(a ted.ArcID) ted.Bandwidth { return reserved[a] }, func(a ted.ArcID) []ted.Slot { return taken[a] }
	return p
}

// traffic returns up to so many signals or units, for a layer.
func (d *dice) traffic(layer ted.Layer, most int) pathcomp.Traffic {
	s := ted.Signal{Count: uint16(1 + d.IntN(most))}
	switch kind := d.IntN(6); {
	case kind == 0 || layer != ted.TDM && layer != ted.OTN:
		return pathcomp.Traffic{Bandwidth: d.unit()*ted.Bandwidth(d.IntN(most+1)) + d.unit()/2*ted.Bandwidth(d.IntN(2))}
	case layer == ted.TDM && kind == 1:
		s.Container, s.Contiguous, s.Count = ted.VC4, 2, (s.Count+1)/2
	case layer == ted.TDM && kind == 2:
		s.Container, s.Count = ted.VC3, s.Count+2
	case layer == ted.TDM:
		s.Container = ted.VC4
	case kind == 1:
		return pathcomp.Traffic{Bandwidth: ted.Bandwidth(1+d.IntN(3)) * 1e9, Signal: ted.Signal{Container: ted.ODUflex}}
	case kind == 2:
		s.Container, s.Count = ted.ODU1, (s.Count+1)/2
	default:
		s.Container = ted.ODU0
	}
	return pathcomp.Traffic{Bandwidth: s.Rate(), Signal: s}
}

// transport is the twist that the others of this file need before them.
func (d *dice) transport(r *pathcomp.Request) {
	t := &pathcomp.Transport{Layer: d.layers[0], Crossing: pathcomp.Crossing(d.IntN(3))}
	if len(d.layers) > 1 && !d.oneIn(8) {
		t.Crossing = pathcomp.ServerLayers
	}
	if d.oneIn(8) {
		t.Layer = d.layer()
	}
	traffic := d.traffic(t.Layer, 2)
	r.Transport, r.Bandwidth, t.Signal = t, traffic.Bandwidth, traffic.Signal
}

func (d *dice) bothWays(r *pathcomp.Request) {
	r.Bidirectional = true
	if d.oneIn(2) {
		r.Transport.Reverse = new(d.traffic(r.Transport.Layer, 3))
	}
}

func (d *dice) rule() pathcomp.SlotRule {
	rule := pathcomp.SlotRule{Kind: pathcomp.RuleKind(d.IntN(3)), Place: pathcomp.RulePlace(d.IntN(4)), Link: d.arc().Link(), Upstream: d.oneIn(4)}
	if d.oneIn(3) {
		rule.Layer = d.layer()
	}
	for range 1 + d.IntN(3) {
		first := d.slot()
		rule.Ranges = append(rule.Ranges, pathcomp.SlotRange{First: first, Last: first + ted.Slot(d.IntN(3)), SpacingGHz: []float64{0, 0, 0, 0, 50, 100}[d.IntN(6)]})
	}
	return rule
}

func (d *dice) rules(r *pathcomp.Request) {
	for range 1 + d.IntN(3) {
		r.Transport.Rules = append(r.Transport.Rules, d.rule())
	}
}

func (d *dice) desiredExclusions(r *pathcomp.Request) {
	for range 1 + d.IntN(2) {
		x := pathcomp.Exclusion{Slots: []pathcomp.SlotRule{d.rule()}}
		if d.oneIn(3) {
			x.Links = []ted.LinkID{d.arc().Link()}
		}
		r.Shun = append(r.Shun, x)
	}
}

func (d *dice) layerLimits(r *pathcomp.Request) {
	switch t := r.Transport; d.IntN(8) {
	case 0, 1:
		t.IncludeLayers = append(t.IncludeLayers, d.layer())
	case 2:
		t.ExcludeLayers = append(t.ExcludeLayers, d.layer())
	case 3:
		t.MaxAdaptations = new(d.Uint64N(6))
	case 4:
		t.MaxLayers = new(1 + d.Uint64N(2))
	case 5:
		t.Client = new(d.layer())
	case 6:
		t.LinkProtection = []ted.Protection{ted.Protection(d.IntN(3)), ted.Protection(d.IntN(3))}
	default:
		t.Labelled = true
	}
}

// existing gives the request a path, mostly a good one, and some slots and bandwidth on it.
func (d *dice) existing(r *pathcomp.Request) {
	if all := circuitsOf(d.graph, pathcomp.Problem{}, *r); len(all) > 0 && !d.oneIn(5) {
		r.Current = all[d.IntN(min(len(all), 4))].Arcs
	} else {
		r.Current = d.somePath(r)
	}
	r.Transport.Owned, r.Held = map[ted.ArcID][]ted.Slot{}, map[ted.ArcID]ted.Bandwidth{}
	for _, a := range r.Current {
		for _, a := range directionsOf(*r, a) {
			r.Transport.Owned[a], r.Held[a] = []ted.Slot{d.slot()}, d.unit()*ted.Bandwidth(d.IntN(2))
		}
	}
}

// plainer may make it a request for packet links, or for a list of SIDs.
func (d *dice) plainer(r *pathcomp.Request) {
	switch d.IntN(4) {
	case 0:
		r.Transport = nil
	case 1:
		r.SR, r.MaxSIDs, r.Transport = true, 1+d.IntN(3), []*pathcomp.Transport{nil, {Crossing: pathcomp.ServerLayers}}[d.IntN(2)]
	}
}

func (d *dice) anyTransport(r *pathcomp.Request) {
	for _, twist := range []twist{
		(*dice).metric, (*dice).bounds, (*dice).affinities, (*dice).exclusions, (*dice).waypoints, (*dice).stretches,
		(*dice).bothWays, (*dice).rules, (*dice).layerLimits, (*dice).existing,
	} {
		if d.oneIn(5) {
			twist(d, r)
		}
	}
}

// few is groups with at most three requests.
func (d *dice) few(twists []twist) pathcomp.Problem {
	for {
		if p := d.groups(twists); len(p.Requests) <= 3 {
			if d.oneIn(2) {
				p.Groups = nil
			}
			return p
		}
	}
}

func (d *dice) oneOrTwo(twists []twist) pathcomp.Problem {
	if d.oneIn(2) {
		return d.single(twists)
	}
	for {
		if p := d.few(twists); len(p.Requests) == 2 {
			return p
		}
	}
}

func (d *dice) aiming(twists []twist) pathcomp.Problem {
	p := d.oneOrTwo(twists)
	p.Objective = []pathcomp.Objective{pathcomp.MinLoad, pathcomp.MaxResidual, pathcomp.MinAdaptations, pathcomp.MinLayers}[d.IntN(4)]
	return p
}

// splitting lets the first request, which it makes larger, be split.
func (d *dice) splitting(twists []twist) pathcomp.Problem {
	p := d.oneOrTwo(twists)
	if r := &p.Requests[0]; hasLayout(*r) {
		traffic := d.traffic(r.Transport.Layer, 7)
		r.Transport, r.Held, r.Current = new(*r.Transport), nil, nil
		r.Bandwidth, r.Transport.Signal = traffic.Bandwidth, traffic.Signal
		whole, each := quantaOf(r.Transport.Layer, traffic)
		if whole > 16 { // too many ways to try
			return p
		}
		r.Split = pathcomp.Split{MaxPaths: 2 + d.IntN(2), MinBandwidth: each * ted.Bandwidth(d.IntN(3)), MinReverse: d.unit() * ted.Bandwidth(d.IntN(2))}
	}
	return p
}
