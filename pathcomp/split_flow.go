package pathcomp

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// byFlow sends each request's bandwidth as a flow, alone and with no limit on
// its paths. If one does not fit, impossible says so. Otherwise the flows'
// paths are a guess at the shares.
func (s *splitting) byFlow() (guess []share, impossible string) {
	p := s.asRequests(s.firstShares(slices.Repeat([]int{1}, len(s.problem.Requests))))
	for i := range p.Requests {
		p.Requests[i].Bandwidth = s.problem.Requests[i].leastShare()
	}
	x := s.newSolver(p, budget{ctx: s.ctx, bytes: maxSearchBytes})
	defer x.release()

	for i := range s.problem.Requests {
		r := &s.problem.Requests[i]
		amounts := []ted.Bandwidth{r.Bandwidth}
		if r.mostPaths() > 1 && r.From != r.To {
			flow, sent := x.spreadFlow(x.demands[i], r.Bandwidth)
			if x.spent {
				return nil, ""
			}
			if sent == 0 {
				s.weigh(s.firstShares(slices.Repeat([]int{1}, len(p.Requests)))) // for its reason
				return nil, s.reason
			}
			if sent < r.Bandwidth {
				return nil, x.aboutRequest(i, fmt.Sprintf("the request needs %v; all routes from %s to %s have %v together", r.Bandwidth, x.nodeName(r.From), x.nodeName(r.To), sent))
			}
			amounts = r.fitAmounts(x.decompose(r, flow))
		}
		if amounts == nil || len(guess)+len(amounts) > MaxRequests {
			return nil, ""
		}
		for _, amount := range amounts {
			guess = append(guess, share{i, amount, amount})
		}
	}
	return guess, ""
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

// spreadFlow sends up to want by widest augmenting paths, and returns what each arc carries.
func (s *solver) spreadFlow(d *demand, want ted.Bandwidth) (flow []ted.Bandwidth, sent ted.Bandwidth) {
	flow = make([]ted.Bandwidth, len(s.head))
	room := func(a ted.ArcID) ted.Bandwidth {
		if !d.allowed.has(a) {
			return flow[a.Reverse()]
		}
		free := min(s.free(a), want)
		if d.Bidirectional {
			free = min(free, s.free(a.Reverse()))
		}
		return free - flow[a] + flow[a.Reverse()]
	}
	for sent < want {
		arcs, width := s.widestPath(d.Request, room)
		if width = min(width, want-sent); width == 0 {
			break
		}
		for _, a := range arcs {
			back := min(width, flow[a.Reverse()])
			flow[a.Reverse()] -= back
			flow[a] += width - back
		}
		sent += width
	}
	return flow, sent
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
	s.queue.reset()
	for s.queue.push(0, int32(r.From)); len(s.queue) > 0 && s.tick(); {
		e := s.queue.pop()
		at := ted.NodeID(e.id)
		if at == r.To {
			for ; at != r.From; at = s.tail(via[at]) {
				arcs = append(arcs, via[at])
			}
			return arcs, widths[r.To]
		}
		for _, a := range s.graph.Out(at) {
			if w := min(widths[at], room(a)); w > widths[s.head[a]] {
				widths[s.head[a]], via[s.head[a]] = w, a
				s.queue.push(uint64(ted.Unlimited-w), int32(s.head[a]))
			}
		}
	}
	return nil, 0
}
