package pathcomp

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxLayerBytes bounds the partial paths of one search through layers.
	maxLayerBytes, layerLabelBytes = 80 << 20, 192
)

// layerLabel is a [label] that knows of layers and wavelengths.
type layerLabel struct {
	label
	stack   stack
	kept    uint8
	entered layerSet
	// These two break ties, in this order. fit adds up how far from the first choice
	// the channels of its finished stretches are.
	adaptations, fit uint32
	adaptationCost   uint64
	// free has, downstream and upstream, the channels that are free all along the
	// stretch that it is in. Both are nil where it may still take any.
	free [2]optical.Channels
}

type layerState struct {
	node     ted.NodeID
	progress iro.Progress
	stack    stack
	entered  layerSet
}

// layerSearch is A* over a node, its waypoints, its stack of layers and its channel.
// One label stands for all the channels on which no other is as good.
type layerSearch struct {
	*solver
	d        *demand
	arcs     arcset.Set
	withheld slotUse
	// ahead is set, downstream and upstream, once the search has turned out to be long.
	ahead [2]*reachableChannels
	// counted says that the layers entered make a difference.
	counted bool
}

// routeLayers returns the cheapest path over arcs, with its slots, of which it
// takes none that are withheld. A detour to a converter or an adaptation can make a
// loop pay, so the search is repeated with each node watched that it passed twice.
func (s *solver) routeLayers(d *demand, arcs arcset.Set, withheld slotUse, ceiling uint64) *walk {
	t := d.Transport
	s.ceiling = ceiling
	x := layerSearch{solver: s, d: d, arcs: arcs, withheld: withheld, counted: len(t.IncludeLayers) > 0 || t.MaxLayers != nil}
	for s.Poll() {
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
func (x *layerSearch) watchLoops(w *walk) (found bool) {
	x.nodeMarks.reset()
	for _, a := range w.arcs {
		n := x.head[a]
		if _, watched := x.d.watched[n]; x.nodeMarks.has(int32(n)) && !watched {
			x.d.watched[n], found = 1<<(len(x.d.watched)%maxWatched), true
		}
		x.nodeMarks.add(int32(n))
	}
	x.Spent = x.Spent || len(x.d.watched) > maxWatched
	return found
}

// run returns the best label that reaches the end, or 0.
func (x *layerSearch) run() (best int32) {
	d := x.d
	if x.fronts == nil {
		x.fronts = map[layerState]int32{}
	}
	clear(x.fronts)
	x.layerLabels = append(x.layerLabels[:0], layerLabel{})
	x.labelQueue.Reset()
	start := layerLabel{label: label{node: d.From, progress: d.Start(d.From)}, stack: stack{}.push(d.Transport.Layer), entered: layersOf(d.Transport.Layer)}
	x.add(&start)
	for x.labelQueue.Len() > 0 && x.Tick() {
		x.lookAhead()
		key, id := x.labelQueue.Pop()
		switch l := &x.layerLabels[id]; {
		case best != 0 && key > x.layerLabels[best].sum[d.Metric]:
			return best
		case l.dominated:
		case l.node != d.To:
			x.extend(id)
		case best == 0 || l.compareTies(&x.layerLabels[best]) < 0:
			best = id
		}
	}
	if x.Spent {
		return 0
	}
	return best
}

func (l *layerLabel) compareTies(o *layerLabel) int {
	return cmp.Or(cmp.Compare(l.adaptations, o.adaptations), cmp.Compare(l.fit, o.fit))
}

func (x *layerSearch) extend(id int32) {
	from := x.layerLabels[id]
	for _, s := range x.shifts(x.d, from.node, from.stack) {
		shifted := from
		x.shift(&shifted, s)
		for _, a := range x.graph.Out(from.node) {
			if l := shifted; x.arcs.Has(a) && x.graph.Link(a.Link()).Layer == s.to.top() && x.cross(&l, a) {
				l.parent, l.arc = id, a
				x.add(&l)
			}
		}
	}
}

// shift takes l through its node. That ends its stretch, if the node changes its layer or converts.
func (x *layerSearch) shift(l *layerLabel, s shift) {
	if s.adaptations > 0 || l.node == x.d.To || x.graph.Node(l.node).ConvertsWavelength {
		l.fit, l.free = l.fit+x.bestFit(x.d, l.free[0]), [2]optical.Channels{}
	}
	l.stack, l.entered = s.to, l.entered|layersOf(s.to.list()...)
	l.adaptations, l.adaptationCost = l.adaptations+uint32(s.adaptations), l.adaptationCost+s.cost
	if l.node != x.d.To {
		l.kept = s.kept
	}
	for _, m := range x.d.tracked {
		if m.adaptable() {
			l.sum[m] += s.cost
		}
	}
}

// cross moves l over a, and reports whether it can go there.
func (x *layerSearch) cross(l *layerLabel, a ted.ArcID) bool {
	d := x.d
	l.node = x.head[a]
	l.progress = d.Advance(l.progress, a, l.node)
	if l.progress == iro.Lost || l.visited&d.watched[l.node] != 0 {
		return false
	}
	l.visited |= d.watched[l.node]
	for _, m := range d.tracked {
		l.sum[m] += uint64(x.weight[m][a])
	}
	return x.promising(l) && (d.ignoreSlots || x.keepFree(l, a))
}

func (x *layerSearch) promising(l *layerLabel) bool {
	t := x.d.Transport
	// It has yet to come up out of each server layer.
	return x.solver.promising(x.d, &l.label) &&
		(t.MaxAdaptations == nil || uint64(l.adaptations)+uint64(l.stack.depth)-1 <= *t.MaxAdaptations) &&
		(t.MaxLayers == nil || (l.entered|layersOf(t.IncludeLayers...)).count() <= *t.MaxLayers)
}

// keepFree reports whether a has slots for l, and leaves l the channels that it has.
func (x *layerSearch) keepFree(l *layerLabel, a ted.ArcID) bool {
	link := x.graph.Link(a.Link())
	if _, _, slotted := link.SlotRange(); !slotted {
		return true
	}
	for i, up := range x.d.directions() {
		withheld := x.withheld[facing(a, up)]
		if link.Layer != ted.LSC {
			if len(withheld) > 0 && optical.Fit(x.d.footprint(link, up), optical.Without(x.choicesOf(x.d, a, up), withheld)) == nil {
				return false
			}
			continue
		}
		free := x.channelsOf(x.d, a, up)
		if len(withheld) > 0 {
			free = free.Minus(x.spectrum().SetOf(link, withheld))
		}
		l.free[i] = free.And(l.free[i]).And(x.ahead[i].at(l.node))
		if l.free[i].Empty() {
			return false
		}
	}
	return true
}

// finish brings a label at the end up into its own layer, and reports whether it is then an answer.
func (x *layerSearch) finish(l *layerLabel) bool {
	all := x.shifts(x.d, l.node, l.stack)
	i := slices.IndexFunc(all, func(s shift) bool { return s.to.depth == 1 })
	if i < 0 {
		return false
	}
	// The stack stays, as that of the last link.
	last := l.stack
	x.shift(l, all[i])
	ok := x.promising(l) && layersOf(x.d.Transport.IncludeLayers...)&^l.entered == 0
	l.stack = last
	return ok
}

// add queues l, on the channels on which it is not beaten.
func (x *layerSearch) add(l *layerLabel) {
	if l.node == x.d.To && !x.finish(l) || l.parent == 0 && !x.promising(l) {
		return
	}
	state := layerState{node: l.node, progress: l.progress, stack: l.stack}
	if x.counted {
		state.entered = l.entered
	}
	first := x.fronts[state]
	for link := &first; *link != 0 && x.Tick(); {
		old := &x.layerLabels[*link]
		if x.prunes(old, l) {
			x.fronts[state] = first
			return
		}
		old.dominated = x.prunes(l, old)
		if old.dominated {
			*link = old.next
		} else {
			link = &old.next
		}
	}
	if len(x.layerLabels)*(layerLabelBytes+16*len(l.free[0])) > maxLayerBytes {
		x.Spent = true
		return
	}
	id := int32(len(x.layerLabels))
	l.next, l.dominated, x.fronts[state] = first, false, id
	x.layerLabels = append(x.layerLabels, *l)
	x.labelQueue.Push(l.sum[x.d.Metric]+x.rest(x.d, x.d.Metric, &l.label), id)
}

// prunes takes from o the channels on which l is as good, and reports whether that is all of them.
func (x *layerSearch) prunes(l, o *layerLabel) bool {
	switch m := x.d.Metric; {
	case !l.dominates(&o.label), !l.free[1].Covers(o.free[1]),
		x.d.Transport.MaxAdaptations != nil && l.adaptations > o.adaptations,
		l.sum[m] == o.sum[m] && l.compareTies(o) > 0:
		return false
	case l.free[0].Covers(o.free[0]):
		return true
	case o.free[0] != nil:
		o.free[0] = o.free[0].Minus(l.free[0])
	}
	return false
}

// walkTo returns a label's walk, as yet without slots.
func (x *layerSearch) walkTo(id int32) *walk {
	end := &x.layerLabels[id]
	layout := &Layout{Layers: end.entered.list(), Adaptations: int(end.adaptations), AdaptationCost: end.adaptationCost}
	var arcs []ted.ArcID
	for l := end; l.parent != 0; l = &x.layerLabels[l.parent] {
		arcs, layout.Steps = append(arcs, l.arc), append(layout.Steps, Step{Layers: slices.Clone(l.stack.list()), Kept: int(l.kept)})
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
	only := arcset.New(s.graph)
	for _, a := range arcs {
		only.Add(a)
	}
	return s.routeLayers(d, only, nil, infinite)
}
