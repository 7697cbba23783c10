package pathcomp

import (
	"context"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

var metricWords = [numMetrics]string{TE: "TE metric", IGP: "IGP metric", Hops: "hop count", Delay: "delay"}

// Verify says why a path does not meet a valid request, or returns its cost and
// "" if it does. used holds the path's arcs in any order, with those of every
// branch of a list of SIDs; each branch must then meet the request, and the
// cost is the dearest one's. The length of such a list is the caller's to check.
// reserved is [Problem.Reserved], and the path's slots are [Transport.Owned].
func (e *Engine) Verify(r *Request, used []ted.ArcID, reserved func(ted.ArcID) ted.Bandwidth) (cost uint64, fault string) {
	if fault := e.verifyArcs(r, used, reserved); fault != "" {
		return 0, fault
	}
	t := iro.New(e.graph, nil, nil)
	if len(r.Via) > 0 {
		t = e.network().newAutomaton(r.Via, new(budget.New(context.Background())))
	}
	end, ok := e.walkBranches(r, t, used)
	switch {
	case !ok:
		return 0, "its path has a loop, or does not join its ends"
	case end.progress != t.Finished():
		return 0, "its path does not pass its waypoints as it must"
	}
	if fault := r.exceeds(end.totals); fault != "" {
		return 0, fault
	}
	if r.Transport != nil {
		return e.verifyTransport(r, used, end.totals)
	}
	return end.totals[r.Metric], ""
}

// exceeds words the first of r's bounds that a path's totals break, or returns "".
func (r *Request) exceeds(totals [numMetrics]uint64) string {
	for _, b := range r.Bounds {
		if total := totals[b.Metric]; total > b.Max {
			return fmt.Sprintf("its %s is %d, above its bound of %d", metricWords[b.Metric], total, b.Max)
		}
	}
	return ""
}

// verifyTransport takes a path that exists as proof that its channels go
// together, and judges only the slots that it is known to have. totals are those of its links.
func (e *Engine) verifyTransport(r *Request, used []ted.ArcID, totals [numMetrics]uint64) (cost uint64, fault string) {
	if fault := e.network().contradiction(r); fault != "" {
		return 0, fault
	}
	if r.SR {
		return totals[r.Metric], ""
	}
	for _, a := range used {
		if fault := e.verifySlots(r, a); fault != "" {
			return 0, fault
		}
	}
	layout := e.layoutOf(r, used)
	if layout == nil {
		return 0, "its path changes layer where it cannot, or not as it must"
	}
	for m := range totals {
		if Metric(m).adaptable() {
			totals[m] += layout.AdaptationCost
		}
	}
	if fault := r.exceeds(totals); fault != "" {
		return 0, fault
	}
	return totals[r.Metric], ""
}

func (e *Engine) verifySlots(r *Request, a ted.ArcID) (fault string) {
	link := e.graph.Link(a.Link())
	first, last, slotted := link.SlotRange()
	for _, up := range r.directions() {
		has := r.Transport.Owned[facing(a, up)]
		good := slices.DeleteFunc(slices.Clone(has), func(slot ted.Slot) bool { return slot < first || slot > last })
		switch good, demanded := r.permitted(e.graph, side{a, up}, good); {
		case len(good) < len(has):
			return fmt.Sprintf("it has a label on link %q that it may not have", link.Name)
		case len(has) > 0 && len(has) < r.footprint(link, up).Slots():
			return fmt.Sprintf("it has too few slots on link %q", link.Name)
		case !slotted && demanded, !r.labels(link):
			return fmt.Sprintf("it must have a label on link %q, which has no channels or slots", link.Name)
		}
	}
	return ""
}

// layoutOf returns the way through the layers along a path whose adaptations
// cost least, or nil. If it can, it has them where the LSP's channel changes.
func (e *Engine) layoutOf(r *Request, used []ted.ArcID) *Layout {
	s := e.newSolver(Problem{}, budget.New(context.Background()))
	defer s.release()
	d := s.bareDemand(&Request{From: r.From, To: r.To, Bandwidth: r.Bandwidth, Bidirectional: r.Bidirectional, Transport: r.Transport}, 0)
	for _, a := range used {
		d.allowed.Add(a)
		for _, up := range r.directions() {
			if has := r.Transport.Owned[facing(a, up)]; len(has) > 0 {
				d.choices[side{a, up}.key()] = slices.Compact(slices.Sorted(slices.Values(has)))
			}
		}
	}
	s.measure(d, d.allowed)
	for _, d.ignoreSlots = range []bool{len(d.choices) == 0, true} {
		if w := s.routeLayers(d, d.allowed, nil, infinite); w != nil {
			return w.layout
		}
	}
	return nil
}

func (e *Engine) verifyArcs(r *Request, used []ted.ArcID, reserved func(ted.ArcID) ted.Bandwidth) string {
	w := directWorkspaces.Get().(*directWorkspace)
	defer directWorkspaces.Put(w)
	defer w.filter.release()
	w.filter.reset(e.graph, r, &Problem{Reserved: reserved})
	w.filter.prepare()
	// The state of a link is the likeliest cause, and the one that matters most.
	for _, state := range []ted.LinkState{ted.Down, ted.Drained} {
		if i := slices.IndexFunc(used, func(a ted.ArcID) bool { return e.graph.Link(a.Link()).State == state }); i >= 0 {
			return fmt.Sprintf("link %q is %v", e.graph.Link(used[i].Link()).Name, state)
		}
	}
	for _, a := range used {
		switch link := e.graph.Link(a.Link()); {
		case !w.filter.hasBandwidth(a):
			return fmt.Sprintf("link %q lacks the bandwidth", link.Name)
		case !r.mayUse(link) || !w.filter.Allows(a):
			return fmt.Sprintf("its constraints rule out link %q", link.Name)
		}
	}
	return ""
}

// arrival is the worst of the branches that have reached a node.
type arrival struct {
	totals   [numMetrics]uint64
	progress iro.Progress
	// awaited counts the arcs into the node that are still to be walked.
	awaited int
	reached bool
}

// walkBranches follows the arcs from r's start, each once all that lead to it
// have been. ok is false unless that covers them all and ends only at r's end.
func (e *Engine) walkBranches(r *Request, t *iro.Automaton, used []ted.ArcID) (end arrival, ok bool) {
	g := e.graph
	used = slices.Sorted(slices.Values(used))
	at := make(map[ted.NodeID]arrival, len(used)+1)
	for _, a := range used {
		at[g.Arc(a).To] = arrival{awaited: at[g.Arc(a).To].awaited + 1}
	}
	if at[r.From].awaited > 0 {
		return end, false
	}
	at[r.From] = arrival{progress: t.Start(r.From)}
	walked := 0
	for ready := []ted.NodeID{r.From}; len(ready) > 0; ready = ready[1:] {
		here, before := at[ready[0]], walked
		for _, a := range g.Out(ready[0]) {
			if _, found := slices.BinarySearch(used, a); !found {
				continue
			}
			to := g.Arc(a).To
			next := at[to]
			next.join(t, here, g.Arc(a), a)
			at[to], walked = next, walked+1
			if next.awaited == 0 {
				ready = append(ready, to)
			}
		}
		if (walked == before) != (ready[0] == r.To) {
			return end, false
		}
	}
	return at[r.To], walked == len(used) && walked > 0
}

func (v *arrival) join(t *iro.Automaton, from arrival, arc *ted.Arc, a ted.ArcID) {
	for m, weight := range arcWeights {
		v.totals[m] = max(v.totals[m], from.totals[m]+uint64(weight(arc)))
	}
	p := from.progress
	if p != iro.Lost {
		p = t.Advance(p, a, arc.To)
	}
	switch {
	case !v.reached || p == iro.Lost:
		v.progress = p
	case v.progress != iro.Lost:
		v.progress = t.Merge(v.progress, p)
	}
	v.reached, v.awaited = true, v.awaited-1
}
