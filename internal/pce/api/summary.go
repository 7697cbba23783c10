package api

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// Summary is the network in numbers. It costs the same however many LSPs there are.
type Summary struct {
	LSPs             int            `json:"lsps"`
	LSPsByOper       map[string]int `json:"lsps_by_oper" doc:"By the oper of /v1/lsps. A state that no RFC defines is there only while an LSP has it"`
	Delegated        int            `json:"delegated" doc:"The LSPs that have an owner"`
	StaleLSPs        int            `json:"stale_lsps" doc:"Those whose sessions have all ended"`
	Troubled         int            `json:"troubled" doc:"Those that the cluster cannot make as they should be"`
	Intents          int            `json:"intents"`
	Sessions         int            `json:"sessions" doc:"Those that are up, on all nodes"`
	Routers          int            `json:"routers" doc:"Those that have a session"`
	GroupsNotDiverse int            `json:"groups_not_diverse" doc:"The groups that lack a diversity that they ask for"`
	Nodes            int            `json:"nodes" doc:"Of the topology"`
	Links            int            `json:"links"`
	LinksDown        int            `json:"links_down"`
	LinksDrained     int            `json:"links_drained"`
}

func (srv *server) summary(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-summary", Method: http.MethodGet, Path: "/v1/summary", Summary: "How many LSPs, sessions and links there are, by state",
	}, func(ctx context.Context, in *Consistency) (*body[Summary], error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		return &body[Summary]{Summarize(state)}, nil
	})
}

// Summarize reads a state's sessions and links, but none of its LSPs.
func Summarize(state *raftfsm.State) Summary {
	g, census := state.Graph(), state.Census()
	out := Summary{
		LSPs: state.NumLSPs(), LSPsByOper: map[string]int{"pending": census.Pending},
		Delegated: census.Owned, StaleLSPs: census.Stale, Troubled: census.Troubled, Intents: census.Intents,
		GroupsNotDiverse: census.GroupsNotDiverse, Nodes: g.NumNodes(), Links: g.NumLinks(),
	}
	for i, n := range census.ByOper {
		if oper := pcep.OperState(i); n > 0 || oper <= pcep.OperGoingUp {
			out.LSPsByOper[oper.String()] = n
		}
	}
	routers := map[string]bool{}
	for s := range state.Sessions() {
		out.Sessions++
		routers[s.PCC] = true
	}
	out.Routers = len(routers)
	for l := range ted.LinkID(g.NumLinks()) {
		switch g.Link(l).State {
		case ted.Down:
			out.LinksDown++
		case ted.Drained:
			out.LinksDrained++
		default:
		}
	}
	return out
}
