package pathcomp

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/base/minheap"
	"github.com/pcenode/pcenode/pathcomp/internal/budget"
)

// repairEvery is how many nodes pass between greedy tries for a better answer.
const repairEvery = 32

// search is a branch and bound over some of a problem's requests, its members.
// A node routes each member by itself under its bans, which bounds the cost
// from below. If the walks conflict, the node gets a child for each remedy.
type search struct {
	*solver
	requests []int // by member
	// floor is a lower bound known from outside, and hint paths to start from.
	floor uint64
	hint  []*walk

	best []*walk
	cost uint64

	variants    variants
	twins       []int // by member: the first one that is interchangeable with it
	relaxations [][]*bundle
	pending     nodeQueue
	// dive is the node to take next, out of turn.
	dive     *node
	seen     map[string]struct{}
	key      []byte
	expanded int
	// impossible is why no answer exists, where a cut shows it.
	impossible string
}

type node struct {
	members []*variant
	// conceded are the resources, in order, whose penalty for sharing is paid.
	conceded []int32
	// bound is the least that an answer under this node can cost. It is at
	// least sum, the cost of the members' walks and of those penalties.
	bound, sum uint64
	serial     int
	// relax says that the flow bound may differ from the parent's.
	relax bool
}

func (s *solver) newSearch(requests []int) *search {
	return &search{
		solver: s, requests: requests, cost: infinite,
		variants: variants{map[string]*variant{}, map[variantStep]*variant{}},
		seen:     map[string]struct{}{},
	}
}

func (x *search) root() []*variant {
	members := make([]*variant, len(x.requests))
	for m, i := range x.requests {
		members[m] = x.variant(x.demands[i], nil)
	}
	return members
}

func (x *search) done() bool { return x.expanded > 0 && x.lowerBound() == x.cost }

// lowerBound is the least that an answer can cost, once step has been called.
func (x *search) lowerBound() uint64 {
	bound := min(x.cost, x.pending.leastBound())
	if x.dive != nil {
		bound = min(bound, x.dive.bound)
	}
	return bound
}

// step expands one node, unless the search is done.
func (x *search) step() {
	if x.done() || !x.Poll() {
		return
	}
	var n *node
	switch {
	case x.expanded > 0 && x.isLagrangian():
		x.solveLagrangian()
		return
	case x.expanded == 0:
		x.findTwins()
		x.findBundles()
		n = x.newNode(x.root(), nil, x.floor)
		n.relax = true
	case x.dive != nil:
		n, x.dive = x.dive, nil
	default:
		n = x.pending.pop()
	}
	x.expanded++
	children := x.expand(n)
	slices.SortFunc(children, (*node).compare)
	// Best first proves fastest, but may find no answer until the very end.
	if len(children) > 0 && x.best == nil {
		x.dive, children = children[0], children[1:]
	}
	for _, child := range children {
		x.pending.push(child)
	}
}

// isLagrangian reports whether a [lagrangeSearch] takes over after the root.
func (x *search) isLagrangian() bool {
	return len(x.requests) == 1 && x.demands[x.requests[0]].isLegs()
}

func (x *search) expand(n *node) []*node {
	if n.bound >= x.cost {
		return nil
	}
	walks := walksOf(n.members)
	conflicts := x.conflicts(x.requests, walks, maxConflicts)
	if len(conflicts) > 0 && conflicts[0][0].ban.kind == banSlot {
		walks = x.settled(x.requests, walks)
		conflicts = x.slotConflicts(x.requests, walks, maxConflicts)
	}
	overlaps := x.overlaps(x.requests, walks, n.conceded)
	if len(conflicts) == 0 {
		x.offer(walks)
		if len(overlaps) == 0 {
			return nil
		}
	}
	var choice branching
	if n.relax {
		choice = x.relax(n)
	}
	switch {
	case n.bound >= x.cost:
	case x.expanded == 1:
		x.checkCapacity(n)
		x.repair(n.members, n.conceded, x.hint, greedyRounds)
	case x.expanded%repairEvery == 0 || n.relax && len(n.conceded) > 0:
		x.repair(n.members, n.conceded, nil, 1)
	}
	if n.bound >= x.cost {
		return nil
	}
	relax := choice.members != nil
	if forced := x.unavoidable(n, overlaps); len(forced) > 0 {
		choice = branching{concede: forced}
	} else if x.isLagrangian() {
		return []*node{n}
	} else if !relax {
		choice = x.branch(n, conflicts, overlaps[:min(len(overlaps), maxConflicts)])
	}
	var children []*node
	for _, members := range choice.members {
		if child := x.newNode(members, n.conceded, n.bound); child != nil {
			child.relax = relax
			children = append(children, child)
		}
	}
	if choice.concede != nil {
		if child := x.concede(n, choice.concede...); child != nil {
			children = append(children, child)
		}
	}
	return children
}

// branching is the children of a node: one for each set of members and, unless
// concede is nil, one in which those resources may be shared.
type branching struct {
	members [][]*variant
	concede []int32
}

// branch tries every remedy of every conflict, and splits n on the conflict
// whose remedies cost most. That finds bridges and forced moves at once, and
// the walks that it computes are mostly needed further down anyway.
func (x *search) branch(n *node, conflicts, overlaps []conflict) (choice branching) {
	var chosen, viable conflict
	// An estimate of the size of the subtrees, which shrink as their cost rises.
	smallest := math.Inf(1)
	conflicts = append(conflicts, overlaps...)
	stride := 1
	if slices.ContainsFunc(n.members, func(v *variant) bool { return v.walk.list != nil || v.demand.remeasure }) {
		stride = 1 + len(conflicts)/fewConflicts
	}
	for at := stride / 2; at < len(conflicts); at += stride {
		c := conflicts[at]
		least, size := infinite, 0.0
		var concede []int32
		if sum := n.sum + x.sharing.penalty; at >= len(conflicts)-len(overlaps) && sum < x.cost {
			least, concede = sum, []int32{c[0].ban.id}
		}
		viable = viable[:0]
		for i, r := range c {
			if x.mirrored(n, c[:i], r) {
				continue
			}
			v := x.with(n.members[r.member], r.ban)
			if v.cost == infinite {
				continue
			}
			if sum := n.sum - n.members[r.member].cost + v.cost; sum < x.cost {
				viable = append(viable, r)
				least, size = min(least, sum), size+1/float64(1+sum-n.sum)
			}
		}
		n.bound = max(n.bound, least)
		if least == infinite {
			return branching{}
		}
		if len(viable) <= 1 {
			size -= 2
		}
		if size < smallest {
			smallest, chosen, choice.concede = size, append(chosen[:0], viable...), concede
		}
	}
	for _, r := range chosen {
		members := slices.Clone(n.members)
		members[r.member] = x.with(members[r.member], r.ban)
		choice.members = append(choice.members, members)
	}
	return choice
}

// mirrored reports whether r leads to the same answers as one of earlier, but
// for two members trading places.
func (x *search) mirrored(n *node, earlier conflict, r remedy) bool {
	return slices.ContainsFunc(earlier, func(o remedy) bool {
		return o.ban == r.ban && x.twins[o.member] == x.twins[r.member] && n.members[o.member] == n.members[r.member]
	})
}

func (x *search) findTwins() {
	x.twins = make([]int, len(x.requests))
	for m, i := range x.requests {
		x.twins[m] = slices.IndexFunc(x.requests, func(j int) bool { return x.interchangeable(i, j) })
	}
}

// newNode returns nil if an equal node was made before, by bans in another order.
func (x *search) newNode(members []*variant, conceded []int32, bound uint64) *node {
	key := x.key[:0]
	for _, v := range members {
		key = binary.AppendUvarint(key, uint64(v.id))
	}
	for _, id := range conceded {
		key = binary.AppendUvarint(key, uint64(id))
	}
	x.key = key
	if _, seen := x.seen[string(key)]; seen {
		return nil
	}
	x.seen[string(key)] = struct{}{}
	x.Charge(104 + 4*len(conceded) + budget.MapEntry + len(key) + 8*len(members))
	sum := sumOf(members)
	if sum != infinite {
		sum += x.sharing.penalty * uint64(len(conceded))
	}
	return &node{members: members, conceded: conceded, bound: max(bound, sum), sum: sum, serial: len(x.seen)}
}

// offer records a valid answer if it is the best so far.
func (x *search) offer(paths []*walk) {
	if cost := x.costOf(x.requests, paths); cost < x.cost {
		x.best, x.cost = paths, cost
	}
}

// compare puts the lowest bound first and, among equals, the node that has
// come furthest.
func (n *node) compare(o *node) int {
	return cmp.Or(cmp.Compare(n.bound, o.bound), cmp.Compare(o.sum, n.sum), cmp.Compare(o.serial, n.serial))
}

// nodeQueue yields nodes in the order of [node.compare]. That has three keys and
// a heap only two, so the nodes of the least bound move to a heap of their own.
// No child has a lower bound than its parent, so none overtakes them.
type nodeQueue struct {
	nodes []*node // by serial
	// Both hold MaxInt32 less the serial. All in bySum have the same bound.
	byBound, bySum minheap.Heap[int32]
	bound          uint64
}

func (q *nodeQueue) push(n *node) {
	q.nodes = append(q.nodes, make([]*node, max(0, n.serial+1-len(q.nodes)))...)
	q.nodes[n.serial] = n
	q.byBound.Push(n.bound, int32(math.MaxInt32-n.serial))
}

func (q *nodeQueue) leastBound() uint64 {
	switch {
	case q.bySum.Len() > 0:
		return q.bound
	case q.byBound.Len() > 0:
		return q.byBound.MinKey()
	}
	return infinite
}

func (q *nodeQueue) pop() (n *node) {
	q.bound = q.leastBound()
	for q.byBound.Len() > 0 && q.byBound.MinKey() == q.bound {
		_, id := q.byBound.Pop()
		q.bySum.Push(^q.nodes[math.MaxInt32-id].sum, id)
	}
	_, id := q.bySum.Pop()
	n, q.nodes[math.MaxInt32-id] = q.nodes[math.MaxInt32-id], nil
	return n
}
