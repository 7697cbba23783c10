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
