package node

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/pce/journal"
	"github.com/pcenode/pcenode/ted"
)

const watchInterval = 50 * time.Millisecond

// supervise accepts routers for as long as what they report can be committed.
func (n *Node) supervise(ctx context.Context) {
	for topologyOffered := n.cfg.Topology == nil; ctx.Err() == nil; {
		var err error
		var stream *events.Stream
		if !topologyOffered {
			err = n.offerTopology(ctx)
			topologyOffered = err == nil
		} else {
			stream, err = n.cluster.OpenStream(ctx)
			if err == nil {
				n.serveStream(ctx, stream)
			}
		}
		if err != nil && ctx.Err() == nil {
			if n.cluster.Diverged() == nil { // or that has been said
				n.cfg.Log.Error("the node cannot start serving, and will try again", "error", err)
			}
			select {
			case <-time.After(time.Second):
			case <-ctx.Done():
			}
		}
	}
}

func (n *Node) offerTopology(ctx context.Context) error {
	state, err := n.cluster.Read(ctx)
	if err == nil && state.File() == nil {
		state, err = n.cluster.LoadTopology(ctx, n.cfg.Topology, true)
	}
	if err != nil {
		return err
	}
	if g := state.File(); sameTopology(g, n.cfg.Topology) {
		n.cfg.Log.Info("the cluster has the topology", "nodes", g.NumNodes(), "links", g.NumLinks())
	} else {
		n.cfg.Log.Warn("the topology file differs from the cluster's topology, which is kept; PUT it at /v1/topology to replace that")
	}
	n.cfg.Topology = nil
	return nil
}

// sameTopology compares piece by piece, since the text of a whole one can be very large.
func sameTopology(a, b *ted.Graph) bool {
	return slices.EqualFunc(a.Topology().Nodes, b.Topology().Nodes, sameText) && slices.EqualFunc(a.Topology().Links, b.Topology().Links, sameText)
}

func sameText[T ted.Node | ted.Link](a, b T) bool {
	textA, errA := json.Marshal(a)
	textB, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(textA, textB)
}

// serveStream returns when the stream has ended. A node that is cut off, or for any
// other reason does not apply what the leader commits, rides out the grace period, and then sends its routers elsewhere. What they have
// reported stays queued, and commits if the node is back before the leader has
// ended the stream.
func (n *Node) serveStream(ctx context.Context, stream *events.Stream) {
	running, stop := context.WithCancel(ctx)
	log := journal.Journal{Stream: stream, FSM: n.cluster.FSM(), AwaitCurrent: n.cluster.AwaitCurrent}
	var wg sync.WaitGroup
	wg.Go(func() { log.Dispatch(running, n.sessions.Wake) })
	wg.Go(func() { n.bgp.Publish(running, stream) })
	wg.Go(func() {
		defer stop()
		if err := stream.Run(running, n.cluster); running.Err() == nil {
			n.cfg.Log.Error("events can no longer be committed", "error", err)
		}
	})
	defer func() { stop(); wg.Wait(); n.metrics.Queued(meter.Events, 0) }()

	opened := time.Now()
	cut := isolation{Node: n, epoch: stream.Epoch()}
	watch := time.NewTicker(watchInterval)
	defer watch.Stop()
	for running.Err() == nil {
		// A majority is there to take the routers, so no mode of isolation keeps a session.
		if err := n.cluster.Diverged(); err != nil {
			n.suspend(err.Error())
			n.cluster.Abandon(stream.Epoch())
			return
		}
		if epoch, open := n.cluster.FSM().State().Stream(n.cfg.ID); !open || epoch != stream.Epoch() {
			break
		}
		n.metrics.Queued(meter.Events, stream.Waiting())
		without := min(time.Since(opened), time.Since(n.cluster.WorkingAsOf()))
		cut.observe(without)
		switch {
		case without > n.cfg.IsolationGrace:
			cut.enforce()
		case cut.abandoned():
			// The leader may end the stream at any moment, so it takes no more sessions.
			n.flush(running, stream)
			return
		case n.accepting.Load() == nil && n.cluster.Ready() == nil:
			cut.began = false
			n.sessions.Resume(log)
			n.accepting.Store(stream)
			n.cfg.Log.Info("accepting routers")
		}
		select {
		case <-watch.C:
		case <-running.Done():
		}
	}
	if ctx.Err() == nil {
		n.suspend("the cluster has ended the node's sessions")
	}
}

func (n *Node) suspend(reason string) {
	n.cfg.Log.Warn("closing all sessions", "reason", reason)
	n.accepting.Store(nil)
	n.sessions.Suspend(reason, nil)
}

// flush commits what is queued, if that is soon done. The routers will report again whatever is left.
func (n *Node) flush(ctx context.Context, stream *events.Stream) {
	ctx, cancel := context.WithTimeout(ctx, n.timing.Farewell)
	defer cancel()
	_, _ = stream.Flush(ctx)
}
