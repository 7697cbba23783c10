// Package journal gives sessions a node's event stream to write to, and the
// state that it leads to to read from.
package journal

import (
	"context"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

// Journal implements [sessions.Journal].
type Journal struct {
	*events.Stream
	FSM *raftfsm.FSM
	// AwaitCurrent returns once the FSM has all that was committed before the call.
	AwaitCurrent func(context.Context) error
}

// Orders implements [sessions.Journal]. A node that is cut off or catching up may hold
// updates that the cluster has since replaced, paused or given to another, so it asks the leader first.
func (j Journal) Orders(ctx context.Context, id events.SessionID, after uint64, limit int) []events.IssuedOrder {
	if len(j.FSM.State().Orders(id, after, 1)) == 0 || j.AwaitCurrent(ctx) != nil {
		return nil
	}
	return j.FSM.State().Orders(id, after, limit)
}

// Dispatch wakes the stream's sessions as they get orders, until ctx ends.
func (j Journal) Dispatch(ctx context.Context, wake func(events.SessionID)) {
	var seen uint64
	for state, err := j.FSM.State(), error(nil); err == nil; state, err = j.FSM.Await(ctx, state.Index()+1) {
		if state.Paused() {
			seen = 0
			continue
		}
		for id := range state.Ordered(j.Epoch(), seen) {
			wake(id)
		}
		seen = state.EventIndex()
	}
}

// Recall waits for the stream first, which may hold the end of the very session
// that is asked for.
func (j Journal) Recall(ctx context.Context, peer, speaker string) sessions.Remembered {
	index, err := j.Flush(ctx)
	if err != nil {
		return sessions.Remembered{}
	}
	state, err := j.FSM.Await(ctx, index)
	if err != nil {
		return sessions.Remembered{}
	}
	last, version, entity := state.Resumable(j.Node(), peer, speaker)
	return sessions.Remembered{Session: last, Version: pcep.DBVersion(version), Entity: entity}
}

// Inherited implements [sessions.Journal].
func (j Journal) Inherited(ctx context.Context, id events.SessionID, t events.Ticket) ([]*events.Report, bool) {
	index, err := j.Wait(ctx, t)
	if err != nil {
		return nil, false
	}
	state, err := j.FSM.Await(ctx, index)
	if err != nil {
		return nil, false
	}
	return state.Inherited(id)
}
