package lab

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/internal/pce/node"
)

// retransmission is what a lost packet costs a TCP connection.
const retransmission = 200 * time.Millisecond

var errReset = errors.New("the peer has been restarted")

// network is what lies between the nodes of one process.
type network struct {
	// nodes has each node's number, by its ID and by its gossip address.
	nodes map[string]int
	now   atomic.Pointer[conditions]
}

// conditions are immutable once they are in force.
type conditions struct {
	cuts            []Cut
	running, paused [Slots]bool
	// life counts a node's starts.
	life [Slots]int
	over chan struct{}
}

func newNetwork(configs []node.Config) *network {
	n := &network{nodes: map[string]int{}}
	for i, cfg := range configs {
		n.nodes[cfg.ID], n.nodes[cfg.Gossip.String()] = i, i
	}
	n.now.Store(&conditions{over: make(chan struct{})})
	return n
}

func (n *network) change(edit func(*conditions)) {
	next := *n.now.Load()
	edit(&next)
	next.over = make(chan struct{})
	close(n.now.Swap(&next).over)
}

// loss returns the share of packets that is lost one way.
func (c *conditions) loss(from, to int, plane Planes) (loss float64) {
	if !c.running[from] || !c.running[to] || c.paused[from] || c.paused[to] {
		return 1
	}
	for _, cut := range c.cuts {
		if cut.From == from && cut.To == to && cut.Planes&plane != 0 {
			loss = max(loss, cut.Loss)
		}
	}
	return loss
}

// flow is a TCP connection between one life of a node and one of another.
type flow struct {
	*network
	from, to int
	plane    Planes
	life     [Slots]int
}

func (n *network) flow(from int, peer string, plane Planes) flow {
	return flow{n, from, n.nodes[peer], plane, n.now.Load().life}
}

// pass waits until data could get through, which takes both directions. It reports whether a packet was lost.
func (f flow) pass(ctx context.Context) (lost bool, err error) {
	for {
		c := f.now.Load()
		if c.life[f.from] != f.life[f.from] || c.life[f.to] != f.life[f.to] {
			return false, errReset
		}
		if loss := max(c.loss(f.from, f.to, f.plane), c.loss(f.to, f.from, f.plane)); loss < 1 {
			return rand.Float64() < loss, nil
		}
		select {
		case <-c.over:
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

func retransmit(ctx context.Context) {
	select {
	case <-time.After(retransmission):
	case <-ctx.Done():
	}
}
