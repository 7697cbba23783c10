package api

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/http"
	"net/netip"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/internal/history"
	"github.com/pcenode/pcenode/raftfsm"
)

// History is the latest of what has happened to an LSP, oldest first.
type History struct {
	PCC    string           `json:"pcc"`
	Name   string           `json:"name"`
	Events []history.Moment `json:"events"`
	Before uint64           `json:"before,omitempty" doc:"The before of the page that has earlier events, if there are any"`
}

type historyQuery struct {
	Consistency
	LSPName
	Limit  int    `query:"limit" minimum:"1" maximum:"1000" default:"100"`
	Before uint64 `query:"before" doc:"Only events with a lower index"`
}

func (srv *server) history(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-lsp-history", Method: http.MethodGet, Path: "/v1/lsps/{pcc}/{name}/history",
		Summary: "An LSP's reports, changes of owner and decisions, with their causes",
	}, func(ctx context.Context, in *historyQuery) (*body[History], error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		out := History{PCC: pccName(state, in.PCC), Name: in.Name}
		out.Events, out.Before, err = srv.cluster.History().Story(ctx, state, namesOf(state, out.PCC), in.Name, cmp.Or(in.Before, math.MaxUint64), in.Limit)
		if err != nil {
			return nil, huma.Error500InternalServerError("the history cannot be read: " + err.Error())
		}
		if len(out.Events) == 0 && out.Before == 0 && in.Before == 0 && state.LSP(raftfsm.Key{PCC: out.PCC, Name: in.Name}) == nil {
			return nil, huma.Error404NotFound(fmt.Sprintf("%q has no LSP named %q, and the history tells of none", in.PCC, in.Name))
		}
		return &body[History]{out}, nil
	})
}

// namesOf adds the addresses that a router went by before the topology had it.
func namesOf(state *raftfsm.State, pcc string) []string {
	const most = 8
	names := []string{pcc}
	if n, ok := state.Graph().FindNode(pcc); ok {
		node := state.Graph().Node(n)
		for _, addr := range slices.Concat([]netip.Addr{node.RouterID, node.RouterIDv6}, node.Addresses) {
			if addr.IsValid() && len(names) < most {
				names = append(names, addr.String())
			}
		}
	}
	return names
}
