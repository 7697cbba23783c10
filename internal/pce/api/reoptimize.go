package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// workTime is how long a reoptimization or a what-if may take.
const workTime = time.Minute

// Reoptimized is the answer to a reoptimization.
type Reoptimized struct {
	DryRun     bool   `json:"dry_run"`
	LSPs       int    `json:"lsps" doc:"How many were to be looked at"`
	Unfinished int    `json:"unfinished" doc:"How many of those were not, within a minute"`
	Moved      int    `json:"moved"`
	Moves      []Move `json:"moves" doc:"At most 10,000"`
}

// Move is a change of an LSP's path.
type Move struct {
	PCC   string `json:"pcc"`
	Name  string `json:"name"`
	Old   Route  `json:"old"`
	New   Route  `json:"new" doc:"Empty for an LSP that is left without a path"`
	Cause string `json:"cause,omitempty"`
}

// Route is a path by name.
type Route struct {
	Nodes    []string `json:"nodes"`
	Links    []string `json:"links"`
	TEMetric uint64   `json:"te_metric"`
}

// Trial is the query parameter of a reoptimization. It is exported as [Consistency] is.
type Trial struct {
	DryRun bool `query:"dry_run" doc:"Say what would move, and move nothing"`
}

type lspReoptimization struct {
	LSPName
	Trial
}

type groupReoptimization struct {
	Trial
	Name string `path:"name" doc:"As /v1/groups gives it"`
}

func (srv *server) reoptimization(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "reoptimize-lsp", Method: http.MethodPost, Path: "/v1/lsps/{pcc}/{name}/reoptimize",
		Summary: "Move a delegated LSP to its best path, with its groups",
	}, func(ctx context.Context, in *lspReoptimization) (*body[Reoptimized], error) {
		state, l, err := srv.find(ctx, Consistency{}, in.LSPName)
		if err != nil {
			return nil, err
		}
		if _, _, owned := l.Owner(); !owned && l.Reported() {
			return nil, huma.Error409Conflict("the LSP is not delegated to the cluster")
		}
		return srv.reoptimize(ctx, state, []*raftfsm.LSP{l}, in.DryRun)
	})

	huma.Register(api, huma.Operation{
		OperationID: "reoptimize-group", Method: http.MethodPost, Path: "/v1/groups/{name}/reoptimize", Summary: "Solve a group again as a whole",
	}, func(ctx context.Context, in *groupReoptimization) (*body[Reoptimized], error) {
		state, err := srv.read(ctx, Consistency{})
		if err != nil {
			return nil, err
		}
		var lsps []*raftfsm.LSP
		for l := range state.Members(in.Name) {
			lsps = append(lsps, l)
			if len(lsps) == association.MaxMembers {
				break
			}
		}
		if lsps == nil {
			return nil, huma.Error404NotFound(fmt.Sprintf("no group is named %q: /v1/groups lists them", in.Name))
		}
		return srv.reoptimize(ctx, state, lsps, in.DryRun)
	})

	huma.Register(api, huma.Operation{
		OperationID: "reoptimize-all", Method: http.MethodPost, Path: "/v1/reoptimize", Summary: "Move every delegated LSP to its best path",
	}, func(ctx context.Context, in *Trial) (*body[Reoptimized], error) {
		state, err := srv.read(ctx, Consistency{})
		if err != nil {
			return nil, err
		}
		var lsps []*raftfsm.LSP
		for l := range state.LSPs(raftfsm.Key{}) {
			if _, _, owned := l.Owner(); owned {
				lsps = append(lsps, l)
			}
		}
		return srv.reoptimize(ctx, state, lsps, in.DryRun)
	})
}

func (srv *server) reoptimize(ctx context.Context, state *raftfsm.State, lsps []*raftfsm.LSP, dryRun bool) (*body[Reoptimized], error) {
	if state.Paused() && !dryRun {
		return nil, errPaused
	}
	ctx, cancel := context.WithTimeout(ctx, workTime)
	defer cancel()
	moves, left, err := srv.reconciler.Reoptimize(ctx, state, lsps, dryRun)
	if err != nil {
		return nil, decisionError(err)
	}
	out := Reoptimized{DryRun: dryRun, LSPs: len(lsps), Unfinished: left, Moved: len(moves), Moves: []Move{}}
	for _, m := range moves[:min(len(moves), maxPage)] {
		out.Moves = append(out.Moves, describeMove(m))
	}
	return &body[Reoptimized]{out}, nil
}

func decisionError(err error) error {
	if errors.Is(err, reconcile.ErrConflict) {
		return huma.Error409Conflict(err.Error())
	}
	return uncertain(err)
}

func describeMove(m reconcile.Move) Move {
	return Move{m.PCC, m.Name, describeRoute(m.Graph, m.From), describeRoute(m.Graph, m.To), m.Cause}
}

func describeRoute(g *ted.Graph, path raftfsm.Path) Route {
	r := Route{Nodes: nodeNames(g, path), Links: linkNames(g, path)}
	for _, a := range path.Arcs {
		r.TEMetric += uint64(g.Arc(a).TEMetric)
	}
	return r
}
