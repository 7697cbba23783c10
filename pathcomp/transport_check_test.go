package pathcomp_test

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// This file restates the rules of layers and slots from their definitions, and
// shares no code with the solver. A way is 0 for downstream and 1 for upstream.

const stm1, vc4, vc3, tributary ted.Bandwidth = 155_520_000, 149_760_000, 48_384_000, 1_250_000_000

// slotMask has a bit for each of the few slots that these tests use.
type slotMask uint32

const lowestSlot, highestSlot ted.Slot = -2, 12

func maskOf(slots ...ted.Slot) (m slotMask) {
	for _, s := range slots {
		m |= 1 << (s - lowestSlot)
	}
	return m
}

func hasLayout(r pathcomp.Request) bool { return r.Transport != nil && !r.SR }

func trafficOf(r pathcomp.Request, way int) pathcomp.Traffic {
	switch {
	case r.Transport == nil:
		return pathcomp.Traffic{Bandwidth: r.Bandwidth}
	case way == 1 && r.Transport.Reverse != nil:
		return *r.Transport.Reverse
	}
	return pathcomp.Traffic{Bandwidth: r.Bandwidth, Signal: r.Transport.Signal}
}

func hasSlots(l *ted.Link) bool { return l.Channels != nil || l.Slots > 0 }

func suitsLink(r pathcomp.Request, l *ted.Link) bool {
	t := r.Transport
	switch {
	case l.State != ted.Up, t != nil && len(t.LinkProtection) > 0 && !slices.Contains(t.LinkProtection, l.Protection):
		return false
	case !hasLayout(r):
		return l.Layer == ted.PSC && !l.Virtual
	}
	return (!l.Virtual || t.Crossing != pathcomp.OneLayer) && (!t.Labelled || l.Layer < ted.TDM || hasSlots(l))
}

// takes returns how many slots of a link some traffic takes, and in runs of what length.
func takes(l *ted.Link, t pathcomp.Traffic) (slots, run int) {
	count, filled := int(max(t.Signal.Count, 1)), func(rate ted.Bandwidth) int { return max(1, int((t.Bandwidth+rate-1)/rate)) }
	switch c := t.Signal.Container; {
	case l.Layer == ted.LSC:
		return 1, 1
	case l.Layer == ted.TDM && c == ted.VC4:
		run = int(max(t.Signal.Contiguous, 1))
		return count * run, run
	case l.Layer == ted.TDM && c == ted.VC3:
		return (count + 2) / 3, 1
	case l.Layer == ted.TDM:
		return filled(stm1), 1
	case c >= ted.ODU0 && c <= ted.ODU2e:
		return count * map[ted.Container]int{ted.ODU0: 1, ted.ODU1: 2, ted.ODU2: 8, ted.ODU2e: 9}[c], 1
	}
	return filled(tributary), 1 // as an ODUflex does too, at the rates tested
}

func inRanges(rule pathcomp.SlotRule, l *ted.Link, s ted.Slot) bool {
	return (rule.Layer == ted.PSC || rule.Layer == l.Layer) && slices.ContainsFunc(rule.Ranges, func(r pathcomp.SlotRange) bool {
		return r.First <= s && s <= r.Last && (r.SpacingGHz == 0 || l.Channels != nil && l.Channels.SpacingGHz == r.SpacingGHz)
	})
}

// ruleAllows returns the slots that a rule leaves at one hop, and whether the link may be used at all.
func ruleAllows(g *ted.Graph, rule pathcomp.SlotRule, arcs []ted.ArcID, hop, way int) (allowed slotMask, ok bool) {
	l := g.Link(arcs[hop].Link())
	here := []bool{
		pathcomp.Everywhere: hasSlots(l) && (rule.Layer == ted.PSC || rule.Layer == l.Layer),
		pathcomp.FirstLink:  hop == 0, pathcomp.LastLink: hop == len(arcs)-1, pathcomp.OnLink: arcs[hop].Link() == rule.Link,
	}[rule.Place]
	if !here || rule.Upstream != (way == 1) || rule.Kind == pathcomp.Prefer {
		return ^slotMask(0), true
	}
	for s := lowestSlot; s <= highestSlot; s++ {
		if inRanges(rule, l, s) == (rule.Kind == pathcomp.Only) {
			allowed |= maskOf(s)
		}
	}
	return allowed, hasSlots(l) || rule.Kind == pathcomp.Never
}

func freeMask(g *ted.Graph, p pathcomp.Problem, r pathcomp.Request, a ted.ArcID) (free slotMask) {
	l := g.Link(a.Link())
	for s := lowestSlot; s <= highestSlot; s++ {
		exists, busy := s >= 1 && s <= ted.Slot(l.Slots), p.Taken != nil && slices.Contains(p.Taken(a), s)
		if c := l.Channels; c != nil {
			exists, busy = int16(s) >= c.First && int16(s) <= c.Last, busy || slices.Contains(c.Busy, int16(s))
		}
		if exists && (!busy || slices.Contains(r.Transport.Owned[a], s)) {
			free |= maskOf(s)
		}
	}
	return free
}

// claim is some hops of a path that take the same slots one way, with every choice that they have.
type claim struct {
	hops    []int
	way     int
	arcs    []ted.ArcID
	options []slotMask
}

// subsets lists the ways to take so many aligned runs of slots.
func subsets(free slotMask, from ted.Slot, slots, run int) (all []slotMask) {
	if slots == 0 {
		return []slotMask{0}
	}
	for s := from; s <= highestSlot && bits.OnesCount32(uint32(free)) >= slots; s++ {
		if m := maskOf(s) * (1<<run - 1); int(s-1)%run == 0 && m&^free == 0 {
			for _, rest := range subsets(free, s+ted.Slot(run), slots-run, run) {
				all = append(all, m|rest)
			}
		}
	}
	return all
}

// claimsOf returns false if the path cannot have slots, even alone.
func claimsOf(g *ted.Graph, p pathcomp.Problem, r pathcomp.Request, arcs []ted.ArcID, steps []pathcomp.Step) (claims []claim, ok bool) {
	for way := range directionsOf(r, 0) {
		var light *ted.Channels // the grid of the last claim, while its wavelength goes on
		for hop, a := range arcs {
			l, facing := g.Link(a.Link()), directionsOf(r, a)[way]
			if hop > 0 && (g.Node(g.Arc(a).From).ConvertsWavelength || steps[hop].Kept < max(len(steps[hop].Layers), len(steps[hop-1].Layers))) {
				light = nil
			}
			free := freeMask(g, p, r, facing)
			for _, rule := range r.Transport.Rules {
				allowed, ok := ruleAllows(g, rule, arcs, hop, way)
				free &= allowed
				if !ok {
					return nil, false
				}
			}
			if !hasSlots(l) {
				continue
			}
			if light == nil {
				slots, run := takes(l, trafficOf(r, way))
				claims, light = append(claims, claim{way: way, options: subsets(free, lowestSlot, slots, run)}), l.Channels
			} else if light.SpacingGHz != l.Channels.SpacingGHz {
				return nil, false
			}
			c := &claims[len(claims)-1]
			c.hops, c.arcs = append(c.hops, hop), append(c.arcs, facing)
			c.options = slices.DeleteFunc(c.options, func(m slotMask) bool { return m&^free != 0 })
			if len(c.options) == 0 {
				return nil, false
			}
		}
	}
	return claims, true
}

// adapt returns the changes of layer at a node between two stacks that keep so
// many layers, and their cost. ok is false if the node lacks one.
func adapt(n *ted.Node, from, to []ted.Layer, kept int) (changes int, cost uint64, ok bool) {
	if kept < 1 || kept > min(len(from), len(to)) || !slices.Equal(from[:kept], to[:kept]) {
		return 0, 0, false
	}
	for _, stack := range [][]ted.Layer{from, to} {
		for i := kept; i < len(stack); i++ {
			least := none
			for _, a := range n.Adaptations {
				if a.Client == stack[i-1] && a.Server == stack[i] {
					least = min(least, uint64(a.Cost))
				}
			}
			if least == none || slices.Contains(stack[:i], stack[i]) {
				return 0, 0, false
			}
			changes, cost = changes+1, cost+least
		}
	}
	return changes, cost, true
}

// layOut works out the rest of a layout from its steps, if they are in order.
func layOut(g *ted.Graph, r pathcomp.Request, arcs []ted.ArcID, steps []pathcomp.Step) (pathcomp.Layout, error) {
	own := pathcomp.Step{Layers: []ted.Layer{r.Transport.Layer}, Kept: 1}
	layout, before, nodes := pathcomp.Layout{Steps: steps}, own, nodesOf(g, arcs)
	if len(steps) != len(arcs) {
		return layout, errors.New("there is not a step for each arc")
	}
	for i, step := range append(slices.Clip(steps), own) {
		changes, cost, ok := adapt(g.Node(nodes[i]), before.Layers, step.Layers, step.Kept)
		if !ok || i < len(arcs) && step.Layers[len(step.Layers)-1] != g.Link(arcs[i].Link()).Layer {
			return layout, fmt.Errorf("step %d is in the wrong layers", i)
		}
		layout.Adaptations, layout.AdaptationCost = layout.Adaptations+changes, layout.AdaptationCost+cost
		layout.Layers, before = append(layout.Layers, step.Layers...), step
	}
	slices.Sort(layout.Layers)
	layout.Layers = slices.Compact(layout.Layers)
	return layout, checkLayers(g, r, arcs, layout)
}

func checkLayers(g *ted.Graph, r pathcomp.Request, arcs []ted.ArcID, layout pathcomp.Layout) error {
	t := r.Transport
	serves := func(n ted.NodeID) bool {
		return t.Client == nil || *t.Client == t.Layer || slices.ContainsFunc(g.Node(n).Adaptations, func(a ted.Adaptation) bool {
			return a.Client == *t.Client && a.Server == t.Layer || a.Client == t.Layer && a.Server == *t.Client
		})
	}
	switch {
	case layout.Adaptations > 0 && t.Crossing != pathcomp.ServerLayers, overlap(layout.Layers, t.ExcludeLayers):
		return errors.New("it enters a layer that it may not")
	case slices.ContainsFunc(t.IncludeLayers, func(l ted.Layer) bool { return !slices.Contains(layout.Layers, l) }):
		return errors.New("it misses a layer")
	case t.MaxAdaptations != nil && uint64(layout.Adaptations) > *t.MaxAdaptations, t.MaxLayers != nil && uint64(len(layout.Layers)) > *t.MaxLayers:
		return errors.New("it has too many adaptations or layers")
	case !serves(r.From) || !serves(r.To):
		return errors.New("an end lacks the client's adaptation")
	case slices.ContainsFunc(r.Bounds, func(b pathcomp.Bound) bool { return layeredMetric(g, b.Metric, arcs, &layout) > b.Max }):
		return errors.New("its adaptations exceed a bound")
	}
	return nil
}

func layeredMetric(g *ted.Graph, m pathcomp.Metric, arcs []ted.ArcID, layout *pathcomp.Layout) uint64 {
	if layout != nil && (m == pathcomp.TE || m == pathcomp.IGP) {
		return metricOf(g, m, arcs) + layout.AdaptationCost
	}
	return metricOf(g, m, arcs)
}

// checkLayout checks a path's layers and slots, and adds the slots to used.
func checkLayout(g *ted.Graph, p pathcomp.Problem, r pathcomp.Request, path pathcomp.Path, used map[ted.ArcID]slotMask) error {
	got := path.Layout
	if (got != nil) != hasLayout(r) {
		return errors.New("a layout is missing, or has no place")
	} else if got == nil {
		return nil
	}
	want, err := layOut(g, r, path.Arcs, got.Steps)
	if err != nil {
		return err
	}
	if !slices.Equal(got.Layers, want.Layers) || got.Adaptations != want.Adaptations || got.AdaptationCost != want.AdaptationCost {
		return fmt.Errorf("its layout should be %+v", want)
	}
	claims, ok := claimsOf(g, p, r, path.Arcs, got.Steps)
	if !ok {
		return errors.New("it can have no slots")
	}
	unclaimed := 0
	for _, step := range got.Steps {
		unclaimed += len(step.Down) + len(step.Up)
	}
	for _, c := range claims {
		slotsAt := func(hop int) []ted.Slot { return [][]ted.Slot{got.Steps[hop].Down, got.Steps[hop].Up}[c.way] }
		slots := slotsAt(c.hops[0])
		m := maskOf(slots...)
		for i, hop := range c.hops {
			if !slices.Equal(slotsAt(hop), slots) || !slices.IsSorted(slots) || !slices.Contains(c.options, m) || used[c.arcs[i]]&m != 0 {
				return fmt.Errorf("hop %d may not have the slots %v", hop, slotsAt(hop))
			}
			used[c.arcs[i]] |= m
			unclaimed -= bits.OnesCount32(uint32(m))
		}
	}
	if unclaimed != 0 {
		return errors.New("it has slots that it does not need")
	}
	return nil
}

// quantaOf returns how many whole signals, slots or bits a second some traffic is, and the bandwidth of each.
func quantaOf(layer ted.Layer, t pathcomp.Traffic) (count int, each ted.Bandwidth) {
	each = max(1, map[ted.Layer]ted.Bandwidth{ted.TDM: stm1, ted.OTN: tributary}[layer])
	switch {
	case t.Signal.Container != 0:
		count = int(max(t.Signal.Count, 1))
		return count, t.Bandwidth / ted.Bandwidth(count)
	default:
		return int((t.Bandwidth + each - 1) / each), each
	}
}

func ownLayer(r pathcomp.Request) ted.Layer {
	if r.Transport == nil {
		return ted.PSC
	}
	return r.Transport.Layer
}

// partOf returns the request for n quanta of r, with as great a part of what comes back.
func partOf(r pathcomp.Request, n int) pathcomp.Request {
	whole, _ := quantaOf(ownLayer(r), trafficOf(r, 0))
	if n == whole {
		return r
	}
	part := func(t pathcomp.Traffic, least ted.Bandwidth) pathcomp.Traffic {
		all, each := quantaOf(ownLayer(r), t)
		k := n
		if all != whole {
			k = (all*n + whole - 1) / whole
		}
		k = max(k, int((least+each-1)/each))
		if k < all {
			t.Bandwidth = ted.Bandwidth(k) * each
			if t.Signal.Container != 0 {
				t.Signal.Count = uint16(k)
			}
		}
		return t
	}
	forward := part(trafficOf(r, 0), 0)
	r.Bandwidth = forward.Bandwidth
	if r.Transport != nil {
		r.Transport = new(*r.Transport)
		r.Transport.Signal = forward.Signal
		if r.Transport.Reverse != nil {
			r.Transport.Reverse = new(part(*r.Transport.Reverse, r.Split.MinReverse))
		}
	}
	return r
}

// flatten returns p with a request for each path, given as the request that it is of and what it carries.
func flatten(p pathcomp.Problem, of []int, parts []pathcomp.Request) pathcomp.Problem {
	flat := p
	flat.Requests, flat.Groups = parts, nil
	for _, group := range p.Groups {
		for i := range of {
			for j := range i {
				if of[i] != of[j] && slices.Contains(group.Members, of[i]) && slices.Contains(group.Members, of[j]) {
					flat.Groups = append(flat.Groups, pathcomp.Group{Members: []int{j, i}, Diversity: group.Diversity})
				}
			}
		}
	}
	return flat
}

// checkCarried checks that the paths carry their requests, and returns the request for each.
func checkCarried(p pathcomp.Problem, paths []pathcomp.Path) (of []int, parts []pathcomp.Request, err error) {
	carried, counts := make([]int, len(p.Requests)), make([]int, len(p.Requests))
	for i, path := range paths {
		r := p.Requests[path.Request]
		n, _ := quantaOf(ownLayer(r), pathcomp.Traffic{Bandwidth: path.Bandwidth, Signal: path.Signal})
		part := partOf(r, n)
		if trafficOf(part, 0) != (pathcomp.Traffic{Bandwidth: path.Bandwidth, Signal: path.Signal}) || path.Bandwidth < r.Split.MinBandwidth ||
			r.Bidirectional && path.Reverse != trafficOf(part, 1) || !r.Bidirectional && path.Reverse != (pathcomp.Traffic{}) {
			return nil, nil, fmt.Errorf("path %d carries the wrong traffic", i)
		}
		of, parts = append(of, path.Request), append(parts, part)
		carried[path.Request] += n
		counts[path.Request]++
	}
	for i, r := range p.Requests {
		if whole, _ := quantaOf(ownLayer(r), trafficOf(r, 0)); carried[i] != whole || counts[i] < 1 || counts[i] > max(1, r.Split.MaxPaths) || !slices.IsSorted(of) {
			return nil, nil, fmt.Errorf("request %d has %d of %d on %d paths", i, carried[i], whole, counts[i])
		}
	}
	return of, parts, nil
}

// checkTransport is [checkResult] for problems with layers, slots and splits.
func checkTransport(g *ted.Graph, p pathcomp.Problem, result pathcomp.Result) error {
	if (len(result.Paths) == 0) != (result.Reason != "") || result.Optimal == result.OutOfBudget {
		return errors.New("the result contradicts itself")
	}
	if len(result.Paths) == 0 {
		return nil
	}
	of, parts, err := checkCarried(p, result.Paths)
	if err != nil {
		return err
	}
	var total uint64
	used := map[ted.ArcID]slotMask{}
	for i, path := range result.Paths {
		r := parts[i]
		if err := errors.Join(checkPath(g, r, path.Arcs), checkSegments(g, r, path), checkLayout(g, p, r, path, used)); err != nil {
			return fmt.Errorf("path %d: %w", i, err)
		}
		total += path.Cost
		if path.Cost != layeredMetric(g, r.Metric, path.Arcs, path.Layout) || path.Cost != path.Total(g, r.Metric) {
			return fmt.Errorf("path %d does not cost %d", i, path.Cost)
		}
	}
	if total != result.Cost {
		return fmt.Errorf("the paths cost %d, not %d", total, result.Cost)
	}
	return checkTogether(g, flatten(p, of, parts), usedBy(result))
}
