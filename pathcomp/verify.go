package pathcomp

import (
	"context"
	"fmt"
	"slices"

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
	t := &itinerary{stretches: make([]stretch, 1)}
	if len(r.Via) > 0 {
		s := e.newSolver(Problem{}, budget{ctx: context.Background(), bytes: maxSearchBytes})
		defer s.release()
		t = s.newItinerary(r)
	}
	end, ok := e.walkBranches(r, t, used)
	switch {
	case !ok:
		return 0, "its path has a loop, or does not join its ends"
	case end.progress != t.finished():
		return 0, "its path does not pass its waypoints as it must"
	}
	for _, b := range r.Bounds {
		if total := end.totals[b.Metric]; total > b.Max {
			return 0, fmt.Sprintf("its %s is %d, above its bound of %d", metricWords[b.Metric], total, b.Max)
		}
	}
	if r.Transport != nil {
		return e.verifyTransport(r, used, end.totals[r.Metric])
	}
	return end.totals[r.Metric], ""
}

// verifyTransport takes a path that exists as proof that its channels go
// together, and judges only the slots that it is known to have.
func (e *Engine) verifyTransport(r *Request, used []ted.ArcID, linkCost uint64) (cost uint64, fault string) {
	if fault := e.network().contradiction(r); fault != "" || r.SR {
		return linkCost, fault
	}
	for _, a := range used {
		link := e.graph.Link(a.Link())
		first, last, _ := link.SlotRange()
		for _, up := range r.directions() {
			has := r.Transport.Owned[facing(a, up)]
			good := slices.DeleteFunc(slices.Clone(has), func(slot ted.Slot) bool { return slot < first || slot > last })
			if good, _ = r.permitted(e.graph, side{a, up}, good); len(good) < len(has) {
				return 0, fmt.Sprintf("it has a label on link %q that it may not have", link.Name)
			}
			if len(has) > 0 && len(has) < r.footprint(link, up).Slots() {
				return 0, fmt.Sprintf("it has too few slots on link %q", link.Name)
			}
		}
	}
	s := e.newSolver(Problem{}, budget{ctx: context.Background(), bytes: maxSearchBytes})
	defer s.release()
	d := s.bareDemand(r, 0)
	for _, a := range used {
		d.allowed.add(a)
	}
	d.unlit = true
	s.measure(d, d.allowed)
	if w := s.routeLayers(d, d.allowed, nil, infinite); w != nil {
		return w.cost, ""
	}
	return 0, "its path changes layer where it cannot, or not as it must"
}

func (e *Engine) verifyArcs(r *Request, used []ted.ArcID, reserved func(ted.ArcID) ted.Bandwidth) string {
	w := directWorkspaces.Get().(*directWorkspace)
	defer directWorkspaces.Put(w)
	defer w.filter.release()
	w.filter.set(e.graph, r, reserved)
	// The state of a link is the likeliest cause, and the one that matters most.
	for _, state := range []ted.LinkState{ted.Down, ted.Drained} {
		if i := slices.IndexFunc(used, func(a ted.ArcID) bool { return e.graph.Link(a.Link()).State == state }); i >= 0 {
			return fmt.Sprintf("link %q is %v", e.graph.Link(used[i].Link()).Name, state)
		}
	}
	for _, a := range used {
		switch link := e.graph.Link(a.Link()); {
		case r.need(a) > freeOn(e.graph, reserved, a) || r.Bidirectional && r.needBack(a) > freeOn(e.graph, reserved, a.Reverse()):
			return fmt.Sprintf("link %q lacks the bandwidth", link.Name)
		case !r.mayUse(link) || !r.protects(link) || !w.filter.Allows(a):
			return fmt.Sprintf("its constraints rule out link %q", link.Name)
		}
	}
	return ""
}

// arrival is the worst of the branches that have reached a node.
type arrival struct {
	totals   [numMetrics]uint64
	progress progress
	// awaited counts the arcs into the node that are still to be walked.
	awaited int
	reached bool
}

// walkBranches follows the arcs from r's start, each once all that lead to it
// have been. ok is false unless that covers them all and ends only at r's end.
func (e *Engine) walkBranches(r *Request, t *itinerary, used []ted.ArcID) (end arrival, ok bool) {
	g := e.graph
	used = slices.Sorted(slices.Values(used))
	at := make(map[ted.NodeID]arrival, len(used)+1)
	for _, a := range used {
		at[g.Arc(a).To] = arrival{awaited: at[g.Arc(a).To].awaited + 1}
	}
	if at[r.From].awaited > 0 {
		return end, false
	}
	at[r.From] = arrival{progress: t.start(r.From)}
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
			if at[to], walked = next, walked+1; next.awaited == 0 {
				ready = append(ready, to)
			}
		}
		if (walked == before) != (ready[0] == r.To) {
			return end, false
		}
	}
	return at[r.To], walked == len(used) && walked > 0
}

func (v *arrival) join(t *itinerary, from arrival, arc *ted.Arc, a ted.ArcID) {
	for m, weight := range arcWeights {
		v.totals[m] = max(v.totals[m], from.totals[m]+uint64(weight(arc)))
	}
	p := from.progress
	if p != lost {
		p = t.advance(p, a, arc.To)
	}
	switch {
	case !v.reached || p == lost:
		v.progress = p
	case v.progress != lost:
		v.progress = t.merge(v.progress, p)
	}
	v.reached, v.awaited = true, v.awaited-1
}
