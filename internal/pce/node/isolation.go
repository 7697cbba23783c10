package node

import (
	"time"

	"github.com/pcenode/pcenode/events"
)

// IsolationMode is what a node does with its sessions once it has been cut off for too long.
type IsolationMode string

const (
	// IsolationAuto closes them, but for those that keep initiated LSPs alive while no other node could.
	IsolationAuto IsolationMode = "auto"
	// IsolationClose closes all.
	IsolationClose IsolationMode = "close"
	// IsolationHold closes none.
	IsolationHold IsolationMode = "hold"
)

// isolation is one spell of being cut off.
type isolation struct {
	*Node
	epoch uint32
	began bool
	// held counts the sessions that have been left up.
	held int
	// Another node has been seen to have a leader from ledSince to ledUntil.
	ledSince, ledUntil time.Time
}

// observe follows whether others have the leader that this node has been without for a time.
// A leader, this node's or the others', counts as lost once it has gone unseen for a lease.
func (i *isolation) observe(without time.Duration) {
	if without < i.timing.Lease {
		i.ledSince, i.ledUntil = time.Time{}, time.Time{}
	} else if i.cfg.OnIsolation == IsolationAuto && !i.abandoned() && i.cluster.LedElsewhere() {
		now := time.Now()
		if now.Sub(i.ledUntil) > i.timing.Lease {
			i.ledSince = now
		}
		i.ledUntil = now
	}
}

// enforce is called for as long as the spell lasts.
func (i *isolation) enforce() {
	mode := i.cfg.OnIsolation
	if i.began && (i.held == 0 || mode == IsolationHold) {
		return
	}
	// The others must have had a leader for a while before initiated LSPs are left to them. Until
	// then, gossip may be late with its loss, or this node may be about to reach a new one too.
	if mode == IsolationAuto && i.ledUntil.Sub(i.ledSince) >= i.timing.Quorum {
		mode = IsolationClose
	} else if i.began {
		return
	}
	i.began = true
	i.accepting.Store(nil)
	i.held = i.sessions.Suspend("the node is cut off from the cluster", func(id events.SessionID, delegatesInitiated bool) bool {
		// A router that has no PCE left deletes the LSPs that one has initiated.
		return mode == IsolationHold || mode == IsolationAuto && (delegatesInitiated || i.ownsIntents(id))
	})
	i.cfg.Log.Warn("the node is cut off from the cluster, and takes no new sessions", "sessions_held", i.held, "reason", i.cluster.Ready())
	if i.held == 0 {
		i.cluster.Abandon(i.epoch)
	}
}

// abandoned reports whether the cluster has been told that the stream has no sessions.
func (i *isolation) abandoned() bool { return i.began && i.held == 0 }

// ownsIntents is for routers that do not mark an initiated LSP as such.
func (n *Node) ownsIntents(id events.SessionID) bool {
	state := n.cluster.FSM().State()
	if session := state.Session(id); session != nil {
		for l := range state.LSPsOf(session.PCC) {
			if owner, _, _ := l.Owner(); l.Intent() != nil && (owner == id || !l.Reported() && l.Control().Order.GetSession() == uint64(id)) {
				return true
			}
		}
	}
	return false
}
