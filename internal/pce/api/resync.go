package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/sessions"
)

const verbResync = "resync"

// Resynced is the answer to a resynchronization.
type Resynced struct {
	Sessions []string `json:"sessions" doc:"The sessions on which the router was asked"`
	Skipped  []string `json:"skipped,omitempty" doc:"Why it was not asked on its others"`
}

type resyncInput struct {
	PCC  string `path:"pcc" doc:"A router's name or address"`
	Name string `query:"name" doc:"Ask for this LSP alone"`
}

// resyncCall goes to the node that has the session.
type resyncCall struct {
	Session events.SessionID `json:"session"`
	Name    string           `json:"name"`
}

func (srv *server) resync(api huma.API) {
	srv.cluster.Handle(verbResync, func(ctx context.Context, request []byte) ([]byte, error) {
		var call resyncCall
		err := json.Unmarshal(request, &call)
		if err == nil {
			err = srv.pcep.Resync(ctx, call.Session, call.Name)
		}
		if errors.Is(err, sessions.ErrCannotResync) {
			err = fmt.Errorf("%w: %w", events.ErrRefused, err)
		}
		return nil, err
	})

	huma.Register(api, huma.Operation{
		OperationID: "resync", Method: http.MethodPost, Path: "/v1/routers/{pcc}/resync", DefaultStatus: http.StatusAccepted,
		Summary: "Ask a router to report its LSPs again, on each of its sessions",
	}, srv.askToResync)
}

func (srv *server) askToResync(ctx context.Context, in *resyncInput) (*body[Resynced], error) {
	state, err := srv.read(ctx, Consistency{})
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, srv.quorumTime)
	defer cancel()
	var out Resynced
	status, pcc := http.StatusNotFound, pccName(state, in.PCC)
	for s := range state.SessionsOf(pcc) {
		request, err := json.Marshal(resyncCall{s.ID, in.Name})
		if err == nil {
			_, err = srv.cluster.CallNode(ctx, s.Node(), verbResync, request)
		}
		if err == nil {
			out.Sessions = append(out.Sessions, s.ID.String())
			continue
		}
		out.Skipped = append(out.Skipped, fmt.Sprintf("session %v on %s: %v", s.ID, s.Node(), err))
		status = max(status, http.StatusConflict)
		if !errors.Is(err, events.ErrRefused) {
			status = http.StatusServiceUnavailable
		}
	}
	switch {
	case len(out.Sessions) > 0:
		return &body[Resynced]{out}, nil
	case len(out.Skipped) > 0:
		return nil, huma.NewError(status, out.Skipped[0])
	}
	return nil, huma.NewError(status, fmt.Sprintf("%q has no session", in.PCC))
}
