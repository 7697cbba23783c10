package pathcomp

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxBeamBytes bounds the partial paths of one search through layers.
	maxBeamBytes, beamBytes = 80 << 20, 192
)

// beam is a [label] that knows of layers and wavelengths.
type beam struct {
	label
	stack   stack
	kept    uint8
	entered layerSet
	// These two break ties, in this order. fit adds up how far from the first choice
	// the channels of its finished stretches are.
	adaptations, fit uint32
	adaptationCost   uint64
	// lit has, downstream and upstream, the channels that are free all along the
	// stretch that it is in. Both are nil where it may still take any.
	lit [2]channelSet
}

type beamState struct {
	node     ted.NodeID
	progress progress
	stack    stack
	entered  layerSet
}

// beamSearch is A* over a node, its waypoints, its stack of layers and its channel.
// One beam stands for all the channels on which no other is as good.
type beamSearch struct {
	*solver
	d        *demand
	arcs     bitset
	withheld slotUse
	ceiling  uint64
	queue    minheap.Heap[int32]
	// ahead is set, downstream and upstream, once the search has turned out to be long.
	ahead [2]*outlook
	// counted says that the layers entered make a difference.
	counted bool
}

// routeLayers returns the cheapest path over arcs, with its slots, of which it
// takes none that are withheld. A detour to a converter or an adaptation can make a
// loop pay, so the search is repeated with each node watched that it passed twice.
func (s *solver) routeLayers(d *demand, arcs bitset, withheld slotUse, ceiling uint64) *walk {
	t := d.Transport
	x := beamSearch{solver: s, d: d, arcs: arcs, withheld: withheld, ceiling: ceiling, counted: len(t.IncludeLayers) > 0 || t.MaxLayers != nil}
	for s.poll() {
		end := x.run()
		if end == 0 {
			return nil
		}
		if w := x.walkTo(end); !x.watchLoops(w) {
			return s.withSlots(d, w, withheld)
		}
	}
	return nil
}

// watchLoops reports whether w has a loop.
func (x *beamSearch) watchLoops(w *walk) (found bool) {
	x.nodeMarks.reset()
	for _, a := range w.arcs {
		n := x.head[a]
		if _, watched := x.d.watched[n]; x.nodeMarks.has(int32(n)) && !watched {
			x.d.watched[n], found = 1<<(len(x.d.watched)%maxWatched), true
		}
		x.nodeMarks.add(int32(n))
	}
	x.spent = x.spent || len(x.d.watched) > maxWatched
	return found
}

// run returns the best beam that reaches the end, or 0.
func (x *beamSearch) run() (best int32) {
	d := x.d
	if x.fronts == nil {
		x.fronts = map[beamState]int32{}
	}
	clear(x.fronts)
	x.beams = append(x.beams[:0], beam{})
	x.queue.Reset()
	start := beam{label: label{node: d.From, progress: d.start(d.From)}, stack: stack{}.push(d.Transport.Layer), entered: layersOf(d.Transport.Layer)}
	x.add(&start)
	for x.queue.Len() > 0 && x.tick() {
		x.lookAhead()
		key, id := x.queue.Pop()
		switch b := &x.beams[id]; {
		case best != 0 && key > x.beams[best].sum[d.Metric]:
			return best
		case b.dominated:
		case b.node != d.To:
			x.extend(id)
		case best == 0 || b.compareTies(&x.beams[best]) < 0:
			best = id
		}
	}
	if x.spent {
		return 0
	}
	return best
}

func (b *beam) compareTies(o *beam) int {
	return cmp.Or(cmp.Compare(b.adaptations, o.adaptations), cmp.Compare(b.fit, o.fit))
}

func (x *beamSearch) extend(id int32) {
	from := x.beams[id]
	for _, s := range x.shifts(x.d, from.node, from.stack) {
		shifted := from
		x.shift(&shifted, s)
		for _, a := range x.graph.Out(from.node) {
			if b := shifted; x.arcs.has(a) && x.graph.Link(a.Link()).Layer == s.to.top() && x.cross(&b, a) {
				b.parent, b.arc = id, a
				x.add(&b)
			}
		}
	}
}

// shift takes b through its node. That ends its stretch, if the node changes its layer or converts.
func (x *beamSearch) shift(b *beam, s shift) {
	if s.adaptations > 0 || b.node == x.d.To || x.graph.Node(b.node).ConvertsWavelength {
		b.fit, b.lit = b.fit+x.bestFit(x.d, b.lit[0]), [2]channelSet{}
	}
	b.stack, b.entered = s.to, b.entered|layersOf(s.to.list()...)
	b.adaptations, b.adaptationCost = b.adaptations+uint32(s.adaptations), b.adaptationCost+s.cost
	if b.node != x.d.To {
		b.kept = s.kept
	}
	for _, m := range x.d.tracked {
		if m.adaptable() {
			b.sum[m] += s.cost
		}
	}
}

// cross moves b over a, and reports whether it can go there.
func (x *beamSearch) cross(b *beam, a ted.ArcID) bool {
	d := x.d
	b.node = x.head[a]
	b.progress = d.advance(b.progress, a, b.node)
	if b.progress == lost || b.visited&d.watched[b.node] != 0 {
		return false
	}
	b.visited |= d.watched[b.node]
	for _, m := range d.tracked {
		b.sum[m] += uint64(x.weight[m][a])
	}
	return x.promising(b) && (d.unlit || x.light(b, a))
}

func (x *beamSearch) promising(b *beam) bool {
	d, t := x.d, x.d.Transport
	for _, m := range d.tracked {
		rest := x.rest(d, m, &b.label)
		if least := b.sum[m] + rest; rest == infinite || least > d.limit[m] || m == d.Metric && least > x.ceiling {
			return false
		}
	}
	// It has yet to come up out of each server layer.
	return (t.MaxAdaptations == nil || uint64(b.adaptations)+uint64(b.stack.depth)-1 <= *t.MaxAdaptations) &&
		(t.MaxLayers == nil || (b.entered|layersOf(t.IncludeLayers...)).count() <= *t.MaxLayers)
}

// light reports whether a has slots for b, and leaves b the channels that it has.
func (x *beamSearch) light(b *beam, a ted.ArcID) bool {
	link := x.graph.Link(a.Link())
	if _, _, slotted := link.SlotRange(); !slotted {
		return true
	}
	for i, up := range x.d.directions() {
		withheld := x.withheld[facing(a, up)]
		if link.Layer != ted.LSC {
			if len(withheld) > 0 && fit(x.d.footprint(link, up), without(x.choicesOf(x.d, a, up), withheld)) == nil {
				return false
			}
			continue
		}
		free := x.channelsOf(x.d, a, up)
		if len(withheld) > 0 {
			free = free.minus(x.spectrum().setOf(link, withheld))
		}
		b.lit[i] = free.and(b.lit[i]).and(x.ahead[i].at(b.node))
		if b.lit[i].empty() {
			return false
		}
	}
	return true
}

// finish brings a beam at the end up into its own layer, and reports whether it is then an answer.
func (x *beamSearch) finish(b *beam) bool {
	all := x.shifts(x.d, b.node, b.stack)
	i := slices.IndexFunc(all, func(s shift) bool { return s.to.depth == 1 })
	if i < 0 {
		return false
	}
	// The stack stays, as that of the last link.
	last := b.stack
	x.shift(b, all[i])
	ok := x.promising(b) && layersOf(x.d.Transport.IncludeLayers...)&^b.entered == 0
	b.stack = last
	return ok
}

// add queues b, on the channels on which it is not beaten.
func (x *beamSearch) add(b *beam) {
	if b.node == x.d.To && !x.finish(b) || b.parent == 0 && !x.promising(b) {
		return
	}
	state := beamState{node: b.node, progress: b.progress, stack: b.stack}
	if x.counted {
		state.entered = b.entered
	}
	first := x.fronts[state]
	for link := &first; *link != 0 && x.tick(); {
		old := &x.beams[*link]
		if x.outshines(old, b) {
			x.fronts[state] = first
			return
		}
		old.dominated = x.outshines(b, old)
		if old.dominated {
			*link = old.next
		} else {
			link = &old.next
		}
	}
	if len(x.beams)*(beamBytes+16*len(b.lit[0])) > maxBeamBytes {
		x.spent = true
		return
	}
	id := int32(len(x.beams))
	b.next, b.dominated, x.fronts[state] = first, false, id
	x.beams = append(x.beams, *b)
	x.queue.Push(b.sum[x.d.Metric]+x.rest(x.d, x.d.Metric, &b.label), id)
}

// outshines takes from o the channels on which b is as good, and reports whether that is all of them.
func (x *beamSearch) outshines(b, o *beam) bool {
	switch m := x.d.Metric; {
	case !b.dominates(&o.label), !b.lit[1].covers(o.lit[1]),
		x.d.Transport.MaxAdaptations != nil && b.adaptations > o.adaptations,
		b.sum[m] == o.sum[m] && b.compareTies(o) > 0:
		return false
	case b.lit[0].covers(o.lit[0]):
		return true
	case o.lit[0] != nil:
		o.lit[0] = o.lit[0].minus(b.lit[0])
	}
	return false
}

// walkTo returns a beam's walk, as yet without slots.
func (x *beamSearch) walkTo(id int32) *walk {
	end := &x.beams[id]
	layout := &Layout{Layers: end.entered.list(), Adaptations: int(end.adaptations), AdaptationCost: end.adaptationCost}
	var arcs []ted.ArcID
	for b := end; b.parent != 0; b = &x.beams[b.parent] {
		arcs, layout.Steps = append(arcs, b.arc), append(layout.Steps, Step{Layers: slices.Clone(b.stack.list()), Kept: int(b.kept)})
	}
	slices.Reverse(arcs)
	slices.Reverse(layout.Steps)
	return &walk{arcs: arcs, used: arcs, layout: layout, cost: x.d.times() * end.sum[x.d.Metric]}
}

// walkAlong returns the walk that takes a given path, or nil if that does not
// meet every constraint of d.
func (s *solver) walkAlong(d *demand, arcs []ted.ArcID) *walk {
	switch {
	case !s.admits(d, arcs):
		return nil
	case !d.layered():
		return s.newWalk(d, arcs)
	}
	only := make(bitset, len(s.usable))
	for _, a := range arcs {
		only.add(a)
	}
	return s.routeLayers(d, only, nil, infinite)
}
