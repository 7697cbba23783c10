package pathcomp

import (
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// decomposeTries bounds the dead ends met in taking one flow apart. Each node
// where commodities touch doubles the ways to do it.
const decomposeTries = 256

// decomposer takes a flow apart into valid paths, depth first.
type decomposer struct {
	*search
	bundle *bundle
	out    map[ted.NodeID][]ted.ArcID
	left   map[ted.ArcID]int // the units of flow that no commodity has taken
	// legs holds the arcs of each commodity so far, in the direction of the flow.
	legs  [][]ted.ArcID
	paths []*walk // by member
	tries int
}

// decomposeFlow sets the paths of b's members, if it can make them from arcs.
func (x *search) decomposeFlow(b *bundle, arcs []ted.ArcID, paths []*walk) bool {
	u := decomposer{
		search: x, bundle: b, paths: paths, tries: decomposeTries,
		out:  map[ted.NodeID][]ted.ArcID{},
		left: map[ted.ArcID]int{},
		legs: make([][]ted.ArcID, len(b.commodities)),
	}
	for _, a := range arcs {
		u.left[a]++
		if u.left[a] == 1 {
			u.out[x.tail(a)] = append(u.out[x.tail(a)], a)
		}
	}
	state := map[ted.NodeID]visit{}
	for _, t := range b.commodities {
		u.dropCycles(t.from, state)
	}
	if u.extend(0, b.commodities[0].from) {
		return true
	}
	for _, t := range b.commodities {
		paths[t.member] = nil
	}
	return false
}

type visit uint8

const (
	unvisited visit = iota
	onStack
	finished
)

// dropCycles marks as taken the cycles that can be reached from n. Where
// metrics are zero a cheapest flow may have some, such as both directions of
// one link. While a cycle is being unwound it returns the node that closes it.
func (u *decomposer) dropCycles(n ted.NodeID, state map[ted.NodeID]visit) (closes ted.NodeID, unwinding bool) {
	if state[n] != unvisited {
		return n, state[n] == onStack
	}
	state[n] = onStack
	for _, a := range u.out[n] {
		if u.left[a] == 0 {
			continue
		}
		closes, unwinding = u.dropCycles(u.head[a], state)
		if unwinding {
			u.left[a]--
			if closes != n {
				state[n] = unvisited
				return closes, true
			}
		}
	}
	state[n] = finished
	return n, false
}

// extend continues commodity i from a node, and then does the commodities after it.
func (u *decomposer) extend(i int, at ted.NodeID) bool {
	commodities := u.bundle.commodities
	if at == commodities[i].to {
		u.tries--
		if !u.finish(i) {
			return false
		}
		u.tries++
		return i+1 == len(commodities) || u.extend(i+1, commodities[i+1].from)
	}
	for _, a := range u.choices(i, at) {
		if u.tries <= 0 {
			return false
		}
		u.left[a], u.legs[i] = u.left[a]-1, append(u.legs[i], a)
		if u.extend(i, u.head[a]) {
			return true
		}
		u.left[a], u.legs[i] = u.left[a]+1, u.legs[i][:len(u.legs[i])-1]
	}
	if len(u.out[at]) != 1 {
		u.tries--
	}
	return false
}

// choices returns the arcs by which commodity i can go on. First come those that
// share a risk with it, since no other commodity could take them.
func (u *decomposer) choices(i int, at ted.NodeID) (arcs []ted.ArcID) {
	for _, a := range u.out[at] {
		switch {
		case u.left[a] == 0:
		case len(arcs) > 0 && slices.ContainsFunc(u.legs[i], func(o ted.ArcID) bool { return u.shareRisk(a, o) }):
			arcs = slices.Insert(arcs, 0, a)
		default:
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// finish checks the path that commodity i completes, if it is a member's last.
func (u *decomposer) finish(i int) bool {
	commodities := u.bundle.commodities
	m := commodities[i].member
	if i+1 < len(commodities) && commodities[i+1].member == m {
		return true
	}
	var path []ted.ArcID
	for j, t := range commodities[:i+1] {
		if t.member != m {
			continue
		}
		start := len(path)
		for _, a := range u.legs[j] {
			path = append(path, t.own(a))
		}
		if t.flipped {
			slices.Reverse(path[start:])
		}
	}
	d := u.demands[u.requests[m]]
	w := u.walkAlong(d, path)
	valid := w != nil
	for _, t := range commodities[:i] {
		if valid && t.member != m {
			u.shared(u.requests[m], u.requests[t.member], w, u.paths[t.member], func(ban) { valid = false })
		}
	}
	u.paths[m] = w
	return valid
}
