package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

// Pause is the switch that stops every PCUpd and PCInitiate.
type Pause struct {
	Paused bool `json:"paused"`
}

var errPaused = huma.Error409Conflict(`the cluster is paused: PUT {"paused": false} at /v1/pause`)

func (srv *server) control(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-pause", Method: http.MethodGet, Path: "/v1/pause", Summary: "Whether the cluster is paused",
	}, func(ctx context.Context, in *Consistency) (*body[Pause], error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		return &body[Pause]{Pause{state.Paused()}}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "put-pause", Method: http.MethodPut, Path: "/v1/pause", Summary: "Stop all updates and initiations, or let them go again",
	}, func(ctx context.Context, in *body[Pause]) (*body[Pause], error) {
		if _, _, err := srv.write(ctx, &events.Entry{Kind: &events.Entry_Pause{Pause: &events.Pause{Paused: in.Body.Paused}}}); err != nil {
			return nil, err
		}
		return in, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "ask-for-control", Method: http.MethodPost, Path: "/v1/lsps/{pcc}/{name}/control", DefaultStatus: http.StatusAccepted,
		Summary: "Ask the router to delegate an LSP",
	}, srv.delegation(srv.reconciler.AskForControl))

	huma.Register(api, huma.Operation{
		OperationID: "return-delegation", Method: http.MethodPost, Path: "/v1/lsps/{pcc}/{name}/return", DefaultStatus: http.StatusAccepted,
		Summary: "Give an LSP's delegation back to its router",
	}, srv.delegation(srv.reconciler.Return))
}

func (srv *server) delegation(change func(context.Context, *raftfsm.State, *raftfsm.LSP) error) func(context.Context, *LSPName) (*struct{}, error) {
	return func(ctx context.Context, in *LSPName) (*struct{}, error) {
		state, l, err := srv.find(ctx, Consistency{}, *in)
		if err != nil {
			return nil, err
		}
		if state.Paused() {
			return nil, errPaused
		}
		ctx, cancel := context.WithTimeout(ctx, srv.quorumTime)
		defer cancel()
		if err := change(ctx, state, l); err != nil {
			return nil, decisionError(err)
		}
		return nil, nil
	}
}
