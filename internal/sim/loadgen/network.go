package loadgen

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// walkTries is how often a walk may end in a corner before a known one is taken.
const walkTries = 100

// network draws routes from the part of a topology that an RSVP-TE ERO can name.
type network struct {
	*ted.Graph
	hops int
	seed uint64
	// heads has a route from each node that one was found from, in random order.
	heads [][]ted.ArcID
}

func newNetwork(g *ted.Graph, hops int, seed uint64) (*network, error) {
	n, r := &network{Graph: g, hops: hops, seed: seed}, rand.New(rand.NewPCG(seed, 0))
	for _, node := range r.Perm(g.NumNodes()) {
		if route := n.walk(r, ted.NodeID(node)); route != nil {
			n.heads = append(n.heads, route)
		}
	}
	if len(n.heads) < 2 {
		return nil, fmt.Errorf("--hops: the topology has too few routes of %d packet links that are up, between nodes with a router_id", hops)
	}
	return n, nil
}

// head returns a router's node. Routers share nodes once there are more of them.
func (n *network) head(router int) ted.NodeID { return n.Arc(n.heads[router%len(n.heads)][0]).From }

// route returns a loop-free route from a router, the same for the same draw.
func (n *network) route(router int, draw uint64) []ted.ArcID {
	if route := n.walk(rand.New(rand.NewPCG(n.seed+uint64(router)<<32, draw)), n.head(router)); route != nil {
		return route
	}
	return n.heads[router%len(n.heads)]
}

func (n *network) walk(r *rand.Rand, from ted.NodeID) []ted.ArcID {
	if !n.Node(from).RouterID.Is4() {
		return nil
	}
	route, visited := make([]ted.ArcID, 0, n.hops), make([]ted.NodeID, 0, n.hops+1)
	for range walkTries {
		for route, visited = route[:0], append(visited[:0], from); len(route) < n.hops; {
			next, ok := n.step(r, visited)
			if !ok {
				break
			}
			route, visited = append(route, next), append(visited, n.Arc(next).To)
		}
		if len(route) == n.hops {
			return route
		}
	}
	return nil
}

func (n *network) step(r *rand.Rand, visited []ted.NodeID) (next ted.ArcID, ok bool) {
	choices := 0
	for _, a := range n.Out(visited[len(visited)-1]) {
		link, to := n.Link(a.Link()), n.Arc(a).To
		if link.State != ted.Up || link.Layer != ted.PSC || link.Virtual || !n.Node(to).RouterID.Is4() || slices.Contains(visited, to) {
			continue
		}
		choices++
		if r.IntN(choices) == 0 {
			next = a
		}
	}
	return next, choices > 0
}

// ends returns two different nodes.
func (n *network) ends(r *rand.Rand) (from, to ted.NodeID) {
	first := r.IntN(len(n.heads))
	return n.head(first), n.head(first + 1 + r.IntN(len(n.heads)-1))
}
