package api

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

var verdictStatus = map[events.Verdict]int{
	events.Verdict_CONFLICT: http.StatusConflict, events.Verdict_FENCED: http.StatusConflict,
	events.Verdict_REFUSED: http.StatusUnprocessableEntity, events.Verdict_MISSING: http.StatusNotFound,
}

// write commits an entry exactly once, and returns a state from after it.
func (srv *server) write(ctx context.Context, e *events.Entry) (*raftfsm.State, *events.Outcome, error) {
	if err := srv.inService(); err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, srv.quorumTime)
	defer cancel()
	e.Nonce = rand.Uint64()
	outcome, err := srv.cluster.Commit(ctx, e)
	if err != nil {
		return nil, nil, writeError(err)
	}
	if outcome.Verdict != events.Verdict_APPLIED {
		return nil, nil, huma.NewError(verdictStatus[outcome.Verdict], outcome.Reason)
	}
	state, err := srv.cluster.FSM().Await(ctx, outcome.Index)
	if err != nil {
		return nil, nil, huma.Error503ServiceUnavailable("the change has been made, but this node has not caught up with it")
	}
	return state, outcome, nil
}

// writeError tells a change that the cluster has refused from one that it may have made.
func writeError(err error) error {
	if errors.Is(err, events.ErrRefused) {
		return huma.Error409Conflict(strings.TrimPrefix(err.Error(), events.ErrRefused.Error()+": "))
	}
	return uncertain(err)
}

func uncertain(err error) error {
	return huma.Error503ServiceUnavailable("the change may or may not have been made: " + err.Error())
}
