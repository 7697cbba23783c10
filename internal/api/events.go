package api

import (
	"context"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
)

// EventPage is a stretch of the committed events.
type EventPage struct {
	Events []events.Published `json:"events"`
}

type eventQuery struct {
	Consistency
	After uint64 `query:"after" doc:"The index of the last event that the caller has"`
	Limit int    `query:"limit" minimum:"1" default:"1000" doc:"A page holds at most 10,000 whatever this says"`
}

func (srv *server) events(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-events", Method: http.MethodGet, Path: "/v1/events", Summary: "Recent committed events, in order",
	}, func(ctx context.Context, in *eventQuery) (*body[EventPage], error) {
		if _, err := srv.read(ctx, in.Consistency); err != nil {
			return nil, err
		}
		feed := srv.cluster.FSM().Feed()
		committed, ok := feed.After(in.After, min(in.Limit, maxPage))
		if !ok {
			oldest, _ := feed.Span()
			return nil, huma.Error410Gone(fmt.Sprintf("this node has only the events after %d: read /v1/lsps again, and go on from its event_index", oldest))
		}
		page := EventPage{Events: make([]events.Published, len(committed))}
		for i := range committed {
			page.Events[i] = committed[i].Published()
		}
		return &body[EventPage]{page}, nil
	})
}
