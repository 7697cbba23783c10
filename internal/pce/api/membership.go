package api

import (
	"context"
	"errors"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/base/level"
)

// Leader names the node that leads, or is to.
type Leader struct {
	ID string `json:"id,omitempty" doc:"In a request, empty stands for any healthy voter but the present leader"`
}

// Level is the cluster's level, or the one that it is to go to.
type Level struct {
	Level level.Level `json:"level" minimum:"1"`
}

type nodeName struct {
	ID string `path:"id"`
}

func (srv *server) membership(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "remove-node", Method: http.MethodDelete, Path: "/v1/cluster/nodes/{id}",
		Summary: "Remove a node for good, unless the others would be no quorum. If it runs, it stops",
	}, func(ctx context.Context, in *nodeName) (*struct{}, error) {
		ctx, cancel := context.WithTimeout(ctx, 2*srv.quorumTime)
		defer cancel()
		return nil, membershipError(srv.cluster.Remove(ctx, in.ID))
	})

	huma.Register(api, huma.Operation{
		OperationID: "transfer-leadership", Method: http.MethodPut, Path: "/v1/cluster/leader", Summary: "Hand on the leadership",
	}, func(ctx context.Context, in *body[Leader]) (*body[Leader], error) {
		ctx, cancel := context.WithTimeout(ctx, 2*srv.quorumTime)
		defer cancel()
		leader, err := srv.cluster.TransferLeadership(ctx, in.Body.ID)
		if err != nil {
			return nil, membershipError(err)
		}
		return &body[Leader]{Leader{leader}}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "raise-level", Method: http.MethodPut, Path: "/v1/cluster/level",
		Summary: "Raise the cluster's level for good, even if it is held. Refused unless every member can run the level",
	}, func(ctx context.Context, in *body[Level]) (*body[Level], error) {
		ctx, cancel := context.WithTimeout(ctx, 2*srv.quorumTime)
		defer cancel()
		if err := srv.cluster.Raise(ctx, in.Body.Level); err != nil {
			return nil, writeError(err)
		}
		return in, nil
	})
}

func membershipError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cluster.ErrNoSuchNode):
		return huma.Error404NotFound(err.Error())
	}
	return writeError(err)
}
