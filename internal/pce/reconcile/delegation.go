package reconcile

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// commitTime is how long an operator's decision waits for a leader.
	commitTime = 3 * time.Second
	// maxReturns is more sessions than a router can have delegated one LSP to.
	maxReturns = 16
)

// AskForControl asks a router to delegate an LSP (RFC 8741), if it has not. It
// returns once the request is committed.
func (s *Reconciler) AskForControl(ctx context.Context, state *raftfsm.State, l *raftfsm.LSP) error {
	if owned(l) || l.Control().Phase == raftfsm.Issued {
		return nil
	}
	able := slices.DeleteFunc(l.Sessions(), func(id events.SessionID) bool {
		return !state.Session(id).Synced || !takesUpdates(state.Session(id), l)
	})
	if len(able) == 0 {
		return fmt.Errorf("%w: no synchronized session with the update capability knows the LSP", ErrConflict)
	}
	_, err := s.command(ctx, state, l, events.Order_REQUEST, able[0], "an operator has asked for control")
	return err
}

// Return gives an LSP's delegation back, on each session that has it (RFC 8231 section 5.7.3).
func (s *Reconciler) Return(ctx context.Context, state *raftfsm.State, l *raftfsm.LSP) (err error) {
	if l.Intent() != nil {
		return fmt.Errorf("%w: the router would delete an initiated LSP that no PCE has; delete its intent instead", ErrConflict)
	}
	var returned []events.SessionID
	for k := l.Key; l != nil && len(returned) < maxReturns; l = state.LSP(k) {
		owner, _, ok := l.Owner()
		if !ok || slices.Contains(returned, owner) {
			break
		}
		if !takesUpdates(state.Session(owner), l) {
			return fmt.Errorf("%w: the router does not take updates of GMPLS LSPs", ErrConflict)
		}
		state, err = s.command(ctx, state, l, events.Order_RETURN, owner, "an operator has returned the delegation")
		if err != nil {
			return err
		}
		for l = state.LSP(k); l != nil && l.Control().Phase == raftfsm.Issued && l.Control().Order.Kind == events.Order_RETURN; l = state.LSP(k) {
			state, err = s.cluster.FSM().Await(ctx, state.Index()+1)
			if err != nil {
				return err
			}
		}
		returned = append(returned, owner)
	}
	return nil
}

func (s *Reconciler) command(ctx context.Context, state *raftfsm.State, l *raftfsm.LSP, kind events.Order_Kind, session events.SessionID, cause string) (*raftfsm.State, error) {
	r := s.newPass(ctx, state)
	m := newManagedLSP(state, l)
	r.give(m, r.bareUpdate(m, kind, session, cause))
	taken, _, state, err := s.commit(ctx, r.steps)
	if err == nil && len(taken) == 0 {
		err = fmt.Errorf("%w: the LSP has just changed; ask again", ErrConflict)
	}
	return state, err
}
