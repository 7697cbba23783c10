package api

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
)

// Leader names the node that leads, or is to.
type Leader struct {
	ID string `json:"id,omitempty" doc:"In a request, empty stands for any healthy voter but the present leader"`
}

type nodeName struct {
	ID string `path:"id"`
}

func (srv *server) membership(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "remove-node", Method: http.MethodDelete, Path: "/v1/cluster/nodes/{id}",
		Summary: "Remove a node for good, unless the others would be no quorum. If it runs, it stops",
	}, func(ctx context.Context, in *nodeName) (*struct{}, error) {
		ctx, cancel := context.WithTimeout(ctx, 2*quorumTime)
		defer cancel()
		return nil, membershipError(srv.cluster.Remove(ctx, in.ID))
	})

	huma.Register(api, huma.Operation{
		OperationID: "transfer-leadership", Method: http.MethodPut, Path: "/v1/cluster/leader", Summary: "Hand on the leadership",
	}, func(ctx context.Context, in *body[Leader]) (*body[Leader], error) {
		ctx, cancel := context.WithTimeout(ctx, 2*quorumTime)
		defer cancel()
		leader, err := srv.cluster.TransferLeadership(ctx, in.Body.ID)
		if err != nil {
			return nil, membershipError(err)
		}
		return &body[Leader]{Leader{leader}}, nil
	})
}

func membershipError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, cluster.ErrNoSuchNode):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, events.ErrRefused):
		return huma.Error409Conflict(strings.TrimPrefix(err.Error(), events.ErrRefused.Error()+": "))
	}
	return uncertain(err)
}
