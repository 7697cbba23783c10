package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/internal/topo/igp"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// leastShares returns a problem that any answer solves too: a path for each
// request, with the least that one may carry.
func (s *splitSearch) leastShares() Problem {
	shares := make([]share, len(s.problem.Requests))
	for i := range shares {
		r := &s.problem.Requests[i]
		shares[i] = (share{request: i, least: r.whole()})
		if r.mostPaths() > 1 {
			shares[i].least = r.leastShare()
		}
	}
	return s.asRequests(shares)
}

// byFlow sends each request's bandwidth as a flow, alone and with no limit on
// its paths. If one does not fit, impossible says so. Otherwise the flows'
// paths are a guess at the shares, and no answer has fewer paths than fewest.
func (s *splitSearch) byFlow() (fewest []int, guess []share, impossible string) {
	x := s.newSolver(s.leastShares(), budget.New(s.ctx))
	defer x.release()
	s.diversity, fewest = x.diversity, slices.Repeat([]int{1}, len(x.demands))

	complete := true
	for i := range s.problem.Requests {
		r := &s.problem.Requests[i]
		amounts := []ted.Bandwidth{r.whole()}
		if r.mostPaths() > 1 && r.From != r.To {
			x.trimToBounds(x.demands[i])
			var flow []ted.Bandwidth
			for _, leg := range legsOf(r) {
				var sent, widest ted.Bandwidth
				flow, sent, widest = x.spreadFlow(&demand{Request: &leg, allowed: x.demands[i].allowed}, r.whole())
				if x.Spent || sent == 0 { // refute has the better reason
					return fewest, nil, ""
				}
				paths := ceilDiv(r.whole(), widest)
				if sent < r.whole() || paths > ted.Bandwidth(r.mostPaths()) {
					return nil, nil, x.aboutRequest(i, x.explainSplit(&leg, sent, widest, paths))
				}
				fewest[i] = max(fewest[i], int(paths))
			}
			amounts = r.fitAmounts(x.decompose(r, flow))
		}
		complete = complete && amounts != nil
		for _, amount := range amounts {
			guess = append(guess, share{i, amount, amount})
		}
	}
	if !complete || len(guess) > MaxRequests {
		guess = nil
	}
	return fewest, guess, ""
}

// legsOf returns r between each two of its waypoints that are single nodes,
// since all its bandwidth has to get from one to the next, and last r itself.
func legsOf(r *Request) (legs []Request) {
	leg := *r
	reach := func(n ted.NodeID) {
		leg.To = n
		if leg.From != n && (leg.From != r.From || n != r.To) {
			legs = append(legs, leg)
		}
		leg.From = n
	}
	for _, w := range r.Via {
		if n, ok := w.soleNode(); ok {
			reach(n)
		}
	}
	reach(r.To)
	return append(legs, *r)
}

// trimToBounds removes the arcs that lie on no walk within one of d's bounds.
func (s *solver) trimToBounds(d *demand) {
	for _, b := range d.Bounds {
		weight := s.weight[b.Metric]
		before, after := slices.Repeat([]uint64{infinite}, s.graph.NumNodes()), slices.Repeat([]uint64{infinite}, s.graph.NumNodes())
		before[d.From], after[d.To] = 0, 0
		s.dijkstra(after, d.allowed, b.Metric, igp.ToRoot)
		s.dijkstra(before, d.allowed, b.Metric, igp.FromRoot)
		for a := range ted.ArcID(len(s.head)) {
			if from, to := before[s.tail(a)], after[s.head[a]]; from == infinite || to == infinite || from+uint64(weight[a])+to > b.Max {
				d.allowed.Remove(a)
			}
		}
	}
}

// explainSplit words why a leg's flow is too small, or needs too many paths.
func (s *solver) explainSplit(r *Request, sent, widest, paths ted.Bandwidth) string {
	ends := s.ends(r)
	if len(r.Bounds) > 0 {
		ends += " within the bounds"
	}
	if sent < r.whole() {
		return fmt.Sprintf("the request needs %s; all routes %s have %s together", r.amount(r.whole()), ends, r.amount(sent))
	}
	limit := fmt.Sprintf("the limit is %d", r.Split.MaxPaths)
	if r.mostPaths() < r.Split.MaxPaths {
		limit = "each is to carry at least " + r.amount(r.leastShare())
	}
	return fmt.Sprintf("the request needs %s, and the widest route %s has %s: that takes at least %d paths, but %s",
		r.amount(r.whole()), ends, r.amount(widest), uint64(paths), limit)
}

// refute returns a reason that holds for every number of paths, or "". Without
// it the search would have to try each number in turn.
func (s *splitSearch) refute() string {
	leastShares := s.leastShares()
	x := &search{solver: s.newSolver(leastShares, budget.New(s.ctx))}
	x.requests = x.everyRequest()
	for i, d := range x.demands {
		// All the bandwidth, over the arcs that any part of it may use.
		x.demands[i] = &demand{Request: &s.problem.Requests[i], allowed: d.allowed}
	}
	x.checkCapacity(new(node))
	x.release()

	// A request that has no route at all fails both tests, and this one says why.
	if r := s.solvePlain(s.ctx, leastShares); r.Optimal && len(r.Paths) == 0 {
		return r.Reason
	}
	return x.impossible
}

// fitAmounts raises amounts, which descend, to r's minimum at the cost of the
// larger ones, or returns nil if they are too many.
func (r *Request) fitAmounts(amounts []ted.Bandwidth) []ted.Bandwidth {
	if len(amounts) > r.mostPaths() {
		return nil
	}
	var owed ted.Bandwidth
	for i, amount := range slices.Backward(amounts) {
		amounts[i] = max(r.leastShare(), amount-min(amount, owed))
		owed = owed + amounts[i] - amount
	}
	return amounts
}

// spreadFlow sends up to want quanta by widest augmenting paths, and returns what each
// arc carries. widest is the most that any one route could.
func (s *solver) spreadFlow(d *demand, want ted.Bandwidth) (flow []ted.Bandwidth, sent, widest ted.Bandwidth) {
	flow = make([]ted.Bandwidth, len(s.head))
	room := func(a ted.ArcID) ted.Bandwidth {
		if !d.allowed.Has(a) {
			return flow[a.Reverse()]
		}
		free := min(s.problem.room(s.graph, d.Request, a), want)
		if d.symmetric() {
			free = min(free, s.problem.room(s.graph, d.Request, a.Reverse()))
		}
		return free - flow[a] + flow[a.Reverse()]
	}
	for sent < want {
		arcs, width := s.widestPath(d.Request, room)
		width = min(width, want-sent)
		if width == 0 {
			break
		}
		for _, a := range arcs {
			back := min(width, flow[a.Reverse()])
			flow[a.Reverse()] -= back
			flow[a] += width - back
		}
		if sent == 0 {
			widest = width
		}
		sent += width
	}
	return flow, sent, widest
}

// decompose takes a flow apart, widest path first, and returns their widths.
func (s *solver) decompose(r *Request, flow []ted.Bandwidth) (amounts []ted.Bandwidth) {
	for {
		arcs, width := s.widestPath(r, func(a ted.ArcID) ted.Bandwidth { return flow[a] })
		if width == 0 {
			return amounts
		}
		for _, a := range arcs {
			flow[a] -= width
		}
		amounts = append(amounts, width)
	}
}

func (s *solver) widestPath(r *Request, room func(ted.ArcID) ted.Bandwidth) (arcs []ted.ArcID, width ted.Bandwidth) {
	widths, via := make([]ted.Bandwidth, s.graph.NumNodes()), make([]ted.ArcID, s.graph.NumNodes())
	widths[r.From] = ted.Unlimited
	s.queue.Reset()
	s.queue.Push(0, r.From)
	for s.queue.Len() > 0 && s.Tick() {
		_, at := s.queue.Pop()
		if at == r.To {
			for ; at != r.From; at = s.tail(via[at]) {
				arcs = append(arcs, via[at])
			}
			return arcs, widths[r.To]
		}
		for _, a := range s.graph.Out(at) {
			if w := min(widths[at], room(a)); w > widths[s.head[a]] {
				widths[s.head[a]], via[s.head[a]] = w, a
				s.queue.Push(uint64(ted.Unlimited-w), s.head[a])
			}
		}
	}
	return nil, 0
}
