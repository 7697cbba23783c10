package pathcomp

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxOpenShares bounds the nodes that wait in the search for a split.
const maxOpenShares = 1 << 12

// share is the range of bandwidth that one path of a request may carry, in the request's quanta.
type share struct {
	request     int
	least, most ted.Bandwidth
}

// splitNode is a node of the search: a share for each path, by request and then
// from the largest down, and the cheapest paths that carry the least of each.
type splitNode struct {
	shares []share
	result Result
	// tight says that its paths have not turned out to carry more than the least.
	tight bool
}

// splitSearch is a branch and bound on the paths' bandwidths. A node's paths are
// a lower bound, and an answer if they can be filled up to the whole bandwidth.
// If they fall short by d, then in any answer one of the request's k paths
// carries d/k more than it does now, and each gives a branch.
type splitSearch struct {
	*Engine
	ctx     context.Context
	problem Problem
	open    []splitNode // the cheapest last
	best    Result
	cut     bool
	// diversity is [solver.diversity] for the problem's requests.
	diversity []Diversity
}

// solveSplit solves a valid problem that has no Shun, and an objective that
// [Engine.solvePlain] knows.
func (e *Engine) solveSplit(ctx context.Context, p Problem) Result {
	splits := false
	for i := range p.Requests {
		r := &p.Requests[i]
		if r.Split.MinBandwidth > r.Bandwidth {
			return Result{Optimal: true, Reason: fmt.Sprintf("a path is to carry at least %v, which is more than the request's %v", r.Split.MinBandwidth, r.Bandwidth)}
		}
		splits = splits || r.mostPaths() > 1
	}
	if !splits {
		return e.solvePlain(ctx, p)
	}

	s := &splitSearch{Engine: e, ctx: ctx, problem: p}
	fewest, guess, impossible := s.byFlow()
	if impossible != "" {
		return Result{Optimal: true, Reason: impossible}
	}
	if len(guess) > len(p.Requests) {
		s.weigh(guess) // an answer to fall back on, should the budget end
	}
	if sum(fewest) > MaxRequests {
		return unproven(Result{Reason: fmt.Sprintf("the requests need at least %d paths; the limit is %d", sum(fewest), MaxRequests)})
	}
	// Each round has one path more than the last.
	for counts := [][]int{fewest}; len(counts) > 0 && !s.cut; counts = s.oneMore(counts) {
		s.open = nil
		for i := 0; i < len(counts) && !s.cut; i++ {
			s.weigh(s.firstShares(counts[i]))
		}
		s.search()
		if s.cut || s.best.Paths != nil && len(s.best.Paths) <= sum(counts[0]) {
			break
		}
		if s.best.Paths == nil && sum(counts[0]) == sum(fewest) {
			if reason := s.refute(); reason != "" {
				return Result{Optimal: true, Reason: reason}
			}
		}
	}
	switch {
	case s.best.Paths != nil:
	case s.cut:
		s.best.Reason = "the budget ended before a split was found"
	default:
		s.best = Result{Optimal: true, Reason: "no split within max_paths and min_bandwidth carries all the bandwidth and meets the constraints"}
	}
	if s.cut {
		return unproven(s.best)
	}
	return s.best
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

func (r *Request) leastShare() ted.Bandwidth {
	return min(r.whole(), max(r.quanta(r.Split.MinBandwidth), 1))
}

func (r *Request) mostPaths() int {
	if r.Split.MaxPaths <= 1 || r.Bandwidth == 0 {
		return 1
	}
	return int(min(ted.Bandwidth(r.Split.MaxPaths), r.whole()/r.leastShare()))
}

func (s *splitSearch) oneMore(counts [][]int) (next [][]int) {
	for _, count := range counts {
		for i := range count {
			if count[i] < s.problem.Requests[i].mostPaths() {
				more := slices.Clone(count)
				more[i]++
				next = append(next, more)
			}
		}
		if len(next) > maxOpenShares || len(next) > 0 && sum(next[0]) > MaxRequests {
			s.cut = true
			return nil
		}
	}
	slices.SortFunc(next, slices.Compare)
	return slices.CompactFunc(next, slices.Equal)
}

func (s *splitSearch) firstShares(count []int) (shares []share) {
	for i, paths := range count {
		r := &s.problem.Requests[i]
		for k := range ted.Bandwidth(paths) {
			shares = append(shares, share{i, r.leastShare(), r.whole() / (k + 1)})
		}
		first := &shares[len(shares)-paths]
		first.least = max(first.least, ceilDiv(r.whole(), ted.Bandwidth(paths)))
	}
	return shares
}

func ceilDiv(b, n ted.Bandwidth) ted.Bandwidth { return b/n + min(1, b%n) }

// of returns the shares of one request, and the position of the first.
func of(shares []share, request int) (own []share, at int) {
	at = slices.IndexFunc(shares, func(s share) bool { return s.request == request })
	end := at
	for end < len(shares) && shares[end].request == request {
		end++
	}
	return shares[at:end], at
}

// narrow tightens one request's shares so that they descend and can add up to
// total, and reports whether they still can.
func narrow(shares []share, total ted.Bandwidth) bool {
	var least, most ted.Bandwidth
	for i := range shares {
		if i > 0 {
			shares[i].most = min(shares[i].most, shares[i-1].most)
		}
		most += shares[i].most
	}
	for i := len(shares) - 1; i >= 0; i-- {
		sh := &shares[i]
		sh.least = max(sh.least, total-min(total, most-sh.most))
		if i+1 < len(shares) {
			sh.least = max(sh.least, shares[i+1].least)
		}
		least += sh.least
		if sh.least > sh.most {
			return false
		}
	}
	return least <= total && total <= most
}

func (s *splitSearch) search() {
	for len(s.open) > 0 && !s.cut {
		n := s.open[len(s.open)-1]
		s.open = s.open[:len(s.open)-1]
		if s.beaten(n.result) {
			return
		}
		amounts, short := s.fill(n, func(sh share) ted.Bandwidth { return sh.least })
		own, at := of(n.shares, short)
		missing := s.problem.Requests[short].whole()
		for _, amount := range amounts[at : at+len(own)] {
			missing -= amount
		}
		step, rest := ceilDiv(missing, ted.Bandwidth(len(own))), slices.Clone(n.shares)
		for i := at; i < at+len(own) && !s.cut; i++ {
			shares := slices.Clone(rest)
			shares[i].least = amounts[i] + step
			rest[i].most = min(rest[i].most, shares[i].least-1)
			if narrow(shares[at:at+len(own)], s.problem.Requests[short].whole()) {
				s.weigh(shares)
			}
		}
	}
}

func (s *splitSearch) beaten(r Result) bool {
	return s.best.Paths != nil && !s.better(s.problem, r, s.best)
}

// weigh routes the least of each share, and keeps the node as an answer or to branch on.
func (s *splitSearch) weigh(shares []share) {
	n := splitNode{shares: shares, result: s.solvePlain(s.ctx, s.asRequests(shares))}
	s.cut = s.cut || !n.result.Optimal || len(s.open) >= maxOpenShares
	if len(n.result.Paths) == 0 || s.beaten(n.result) {
		return
	}
	// Filling from the minimum gives rounder numbers, if it works.
	amounts, short := s.fill(n, func(sh share) ted.Bandwidth { return s.problem.Requests[sh.request].leastShare() })
	if short >= 0 {
		amounts, short = s.fill(n, func(sh share) ted.Bandwidth { return sh.least })
	}
	if short < 0 && s.accept(n, amounts) {
		return
	}
	n.tight = short < 0
	if n.tight {
		amounts, short = s.fill(n, func(sh share) ted.Bandwidth { return sh.least })
		if short < 0 {
			s.accept(n, amounts)
			return
		}
	}
	// Of equal bounds the newest is taken first, which goes deep.
	i, _ := slices.BinarySearchFunc(s.open, n, func(a, b splitNode) int { return cmp.Or(cmp.Compare(b.result.Cost, a.result.Cost), -1) })
	s.open = slices.Insert(s.open, i, n)
}

// accept records an answer that carries the given amounts, and reports whether
// it is as cheap as the node's bound.
func (s *splitSearch) accept(n splitNode, amounts []ted.Bandwidth) bool {
	exact := slices.Clone(n.shares)
	for i := range exact {
		exact[i].least = amounts[i]
	}
	problem, answer := s.asRequests(exact), n.result
	if problem.needsProof() && !slices.Equal(exact, n.shares) {
		answer = s.solvePlain(s.ctx, problem)
		s.cut = s.cut || !answer.Optimal
		if len(answer.Paths) == 0 || s.beaten(answer) {
			return false
		}
	}
	s.best = answer
	for i := range s.best.Paths {
		s.best.Paths[i].Request = exact[i].request
		s.best.Paths[i].carry(&problem.Requests[i])
	}
	return answer.Cost == n.result.Cost
}

// asRequests makes each share a request. The paths of one request need not be
// diverse from each other, so each group becomes its pairs.
func (s *splitSearch) asRequests(shares []share) Problem {
	p := s.problem.asking(nil, nil)
	for _, sh := range shares {
		p.Requests = append(p.Requests, s.problem.Requests[sh.request].portion(sh.least))
	}
	n := len(s.problem.Requests)
	if len(shares) == n {
		p.Groups = s.problem.Groups
		return p
	}
	for i, sh := range shares {
		for j, other := range shares[:i] {
			if d := s.diversity[sh.request*n+other.request]; d != 0 {
				p.Groups = append(p.Groups, Group{[]int{j, i}, d})
			}
		}
	}
	return p
}

// fill starts each path with an amount and adds what fits, in order. short is
// the first request that does not get all its bandwidth, or -1.
func (s *splitSearch) fill(n splitNode, start func(share) ted.Bandwidth) (amounts []ted.Bandwidth, short int) {
	added := map[ted.ArcID]ted.Bandwidth{}
	missing := make([]ted.Bandwidth, len(s.problem.Requests))
	for i := range missing {
		missing[i] = s.problem.Requests[i].whole()
	}
	for i, sh := range n.shares {
		r := &s.problem.Requests[sh.request]
		amount := r.whole()
		if r.mostPaths() > 1 {
			amount = start(sh)
		}
		amounts, missing[sh.request] = append(amounts, amount), missing[sh.request]-amount
		part := r.portion(amount)
		part.eachLoad(&walk{used: n.result.Paths[i].Used()}, func(a ted.ArcID, need ted.Bandwidth) { added[a] += need })
	}
	for i, sh := range n.shares {
		r := &s.problem.Requests[sh.request]
		more, arcs := missing[sh.request], n.result.Paths[i].Used()
		if more == 0 || n.tight {
			continue
		}
		if r.symmetric() {
			arcs = r.loaded(&n.result.Paths[i])
		}
		for _, a := range arcs {
			if room := s.problem.room(s.graph, r, a); room != ted.Unlimited {
				more = min(more, room-min(room, r.quanta(added[a])))
			}
		}
		for _, a := range arcs {
			added[a] += more * r.quantum()
		}
		amounts[i], missing[sh.request] = amounts[i]+more, missing[sh.request]-more
	}
	return amounts, slices.IndexFunc(missing, func(b ted.Bandwidth) bool { return b > 0 })
}
