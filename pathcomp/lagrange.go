package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

const (
	// firstRounds and laterRounds are how often multipliers are adjusted before the
	// first branching, and before each other.
	firstRounds, laterRounds = 150, 16
	// patience is how many rounds without a better bound shorten the step.
	patience = 12
	// momentum is the share of one round's direction that the next keeps.
	momentum = 0.7
	// tryEvery is how many rounds pass between greedy tries for a better path.
	tryEvery = 8
	// maxMultiplier keeps a sum of multipliers over any graph within 64 bits.
	maxMultiplier = 1 << 40
)

// lagrangeSearch is a branch and bound with Lagrangian bounds for a path through
// waypoints. Legs that run side by side for long conflict at many nodes, and
// branching on each in turn multiplies. Instead each node has a Lagrange multiplier,
// which is added to the cost of entering it. A path enters each at most once, so
// the legs' least costs, less the sum of all multipliers, bound its cost.
// Subgradient steps raise that bound.
type lagrangeSearch struct {
	legRouter
	best *walk
	// active lists the nodes that have a multiplier or a user.
	active []ted.NodeID
	nodes  []relaxedNode
	order  []int
}

type relaxedNode struct {
	direction float64
	users     int32
	leg       int32 // one of the users
	listed    bool
	// contested counts the rounds, since the last branching, with several users.
	contested uint64
}

// sharedNode is a node that leg uses, and another too.
type sharedNode struct {
	node ted.NodeID
	leg  int32
}

// solveLagrangian finishes a search for one request that [demand.isLegs].
func (x *search) solveLagrangian() {
	t := lagrangeSearch{legRouter: x.newLegRouter(x.demands[x.requests[0]]), nodes: make([]relaxedNode, x.graph.NumNodes())}
	for i := range t.legs {
		t.order = append(t.order, i)
	}
	if x.best != nil {
		t.best = x.best[0]
	}
	t.explore(firstRounds)
	if t.best != nil {
		x.offer([]*walk{t.best})
	}
	if !x.Spent {
		x.pending, x.dive = nodeQueue{}, nil
	}
}

// explore finds the best path over the legs' open arcs, if it beats the best so far.
func (t *lagrangeSearch) explore(rounds int) {
	c, open := t.adjust(rounds)
	if !open {
		return
	}
	// Either no other leg has the node, or this one does not.
	for _, owns := range [...]bool{true, false} {
		var closed [][2]int32 // leg and arc
		for i, l := range t.legs {
			for _, out := range t.graph.Out(c.node) {
				if a := out.Reverse(); (int32(i) == c.leg) != owns && l.open.Has(a) {
					l.open.Remove(a)
					closed = append(closed, [2]int32{int32(i), int32(a)})
				}
			}
		}
		t.explore(laterRounds)
		for _, c := range closed {
			t.legs[c[0]].open.Add(ted.ArcID(c[1]))
		}
	}
}

// adjust raises the bound. Unless that rules out a better path, it returns what to branch on.
func (t *lagrangeSearch) adjust(rounds int) (c sharedNode, open bool) {
	var highest uint64
	for _, n := range t.active {
		t.nodes[n].contested = 0
	}
	step, stalled := 1.0, 0
	for round := 0; round < rounds || !open; round++ {
		if round >= rounds {
			// Without multipliers, legs that do not meet are the best path.
			clear(t.multiplier)
		}
		bound := t.bound()
		if bound == infinite || !t.Poll() {
			return c, false
		}
		if found, ok := t.mostContested(); ok {
			c, open = found, true
		} else {
			t.consider()
		}
		if round%tryEvery == 0 && t.routeInTurn(t.order) {
			t.consider()
			t.order = append(t.order[1:], t.order[0])
		}
		target := bound + bound/16 + costScale
		if t.best != nil {
			least := costScale * (t.best.cost / t.d.times())
			if bound+costScale > least {
				return c, false
			}
			target = min(target, least)
		} else if bound > t.costliest() {
			return c, false
		}
		stalled++
		if bound > highest {
			highest, stalled = bound, 0
		} else if stalled == patience {
			step, stalled = step*momentum, 0
		}
		t.moveMultipliers(step * float64(target-bound))
	}
	return c, true
}

// costliest is more than any path costs, scaled.
func (t *lagrangeSearch) costliest() uint64 { return costScale * t.whole[t.d.Metric] }

func (t *lagrangeSearch) consider() {
	if w := t.joined(); t.best == nil || w.cost < t.best.cost {
		t.best = w
	}
}

// bound routes every leg alone, and counts each node's users.
func (t *lagrangeSearch) bound() uint64 {
	var paid, multipliers uint64
	for _, n := range t.active {
		t.nodes[n].users, multipliers = 0, multipliers+t.multiplier[n]
	}
	for i := range t.legs {
		l := &t.legs[i]
		cost := t.routeLeg(l, l.open)
		if cost == infinite {
			return infinite
		}
		paid += cost
		for _, a := range l.arcs {
			n := &t.nodes[t.head[a]]
			n.users++
			if !n.listed {
				n.listed, t.active = true, append(t.active, t.head[a])
			}
			n.leg = int32(i)
		}
	}
	return paid - min(paid, multipliers)
}

// mostContested counts the nodes that legs share in this round, and returns the most urgent.
func (t *lagrangeSearch) mostContested() (c sharedNode, found bool) {
	for _, n := range t.active {
		if t.nodes[n].users < 2 {
			continue
		}
		t.nodes[n].contested++
		if !found || t.urgency(n) > t.urgency(c.node) {
			c, found = sharedNode{n, t.nodes[n].leg}, true
		}
	}
	return c, found
}

// urgency ranks nodes to branch on: those that are dear, and often contested.
func (t *lagrangeSearch) urgency(n ted.NodeID) uint64 {
	return t.nodes[n].contested * (t.multiplier[n] + 1)
}

// moveMultipliers raises the multipliers of contested nodes and lowers those of unused
// ones, by as much as should raise the bound by gain.
func (t *lagrangeSearch) moveMultipliers(gain float64) {
	var norm float64
	for _, id := range t.active {
		n := &t.nodes[id]
		// The conversions stop fused operations, which would differ between processors.
		n.direction = float64(n.users-1) + float64(momentum*n.direction)
		if t.multiplier[id] == 0 {
			n.direction = max(n.direction, 0)
		}
		norm += float64(n.direction * n.direction)
	}
	for _, id := range t.active {
		change := float64(gain / max(norm, 1) * t.nodes[id].direction)
		t.multiplier[id] = uint64(min(max(float64(t.multiplier[id])+change, 0), maxMultiplier))
	}
	t.active = slices.DeleteFunc(t.active, func(id ted.NodeID) bool {
		n := &t.nodes[id]
		if t.multiplier[id] == 0 && n.users == 0 {
			*n = relaxedNode{}
		}
		return !n.listed
	})
}
