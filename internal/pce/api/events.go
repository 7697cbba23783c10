package api

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/pcenode/pcenode/events"
)

const (
	maxStreams = 64
	// A stream says something this often, and a client has as long to take what it is sent.
	streamPulse = 10 * time.Second
	streamPage  = 256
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

type streamQuery struct {
	Consistency
	After  int64 `query:"after" minimum:"-1" default:"-1" doc:"The index of the last event that the caller has; by default, the newest"`
	LastID int64 `header:"Last-Event-ID" minimum:"-1" default:"-1" doc:"The same, as a browser sends it when it connects again"`
}

func (srv *server) events(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-events", Method: http.MethodGet, Path: "/v1/events", Summary: "Committed events, in order",
	}, func(ctx context.Context, in *eventQuery) (*body[EventPage], error) {
		if _, err := srv.read(ctx, in.Consistency); err != nil {
			return nil, err
		}
		committed, err := srv.eventsAfter(in.After, min(in.Limit, maxPage))
		if err != nil {
			return nil, err
		}
		page := EventPage{Events: make([]events.Published, len(committed))}
		for i := range committed {
			page.Events[i] = committed[i].Published()
		}
		return &body[EventPage]{page}, nil
	})

	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[events.Published](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "stream-events", Method: http.MethodGet, Path: "/v1/events/stream", Summary: "Committed events, as they come",
		Responses: map[string]*huma.Response{"200": {
			Description: "Server-sent events, each with its index as the id", Content: map[string]*huma.MediaType{"text/event-stream": {Schema: schema}},
		}},
	}, srv.openStream)
}

func (srv *server) eventsAfter(index uint64, limit int) ([]events.Committed, error) {
	feed, kept := srv.cluster.FSM().Feed(), srv.cluster.History()
	if committed, ok := feed.After(index, limit); ok {
		return committed, nil
	}
	committed, err := kept.After(index, limit)
	if err != nil {
		return nil, huma.Error500InternalServerError("the history cannot be read: " + err.Error())
	} else if len(committed) > 0 {
		return committed, nil
	}
	oldest, _ := feed.Span()
	if after, ok := kept.Oldest(); ok && index < after {
		oldest = min(oldest, after)
	}
	gone := huma.Error410Gone(fmt.Sprintf("this node has only the events after %d: read /v1/lsps again, and go on from its event_index", oldest))
	return nil, huma.ErrorWithHeaders(gone, http.Header{"Oldest-After": {fmt.Sprint(oldest)}})
}

func (srv *server) openStream(ctx context.Context, in *streamQuery) (*huma.StreamResponse, error) {
	state, err := srv.read(ctx, in.Consistency)
	if err != nil {
		return nil, err
	}
	after := state.EventIndex()
	for _, given := range []int64{in.After, in.LastID} {
		if given >= 0 {
			after = uint64(given)
		}
	}
	if after > state.EventIndex() && !in.Stale {
		return nil, huma.Error410Gone(fmt.Sprintf(
			"the cluster's last event is %d, as if it had been restored: read /v1/lsps again, and go on from its event_index", state.EventIndex()))
	}
	if _, err := srv.eventsAfter(after, 1); err != nil {
		return nil, err
	}
	select {
	case srv.streams <- struct{}{}:
	default:
		return nil, huma.Error429TooManyRequests(fmt.Sprintf("this node serves at most %d streams: use another, or subscribe over NATS", maxStreams))
	}
	return &huma.StreamResponse{Body: func(hc huma.Context) {
		defer func() { <-srv.streams }()
		r, w := humago.Unwrap(hc)
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("Cache-Control", "no-store")
		if r.Method != http.MethodHead {
			srv.stream(hc.Context(), w, after, in.Stale)
		}
	}}, nil
}

// stream ends when the node has lost touch, so that the client can go on from another.
func (srv *server) stream(ctx context.Context, w http.ResponseWriter, after uint64, stale bool) {
	out, opened := http.NewResponseController(w), time.Now()
	// An id without data tells a client where it is, before any event.
	for text := fmt.Appendf(nil, "id: %d\n\n", after); ctx.Err() == nil; {
		err := out.SetWriteDeadline(time.Now().Add(streamPulse))
		if _, writeErr := w.Write(text); cmp.Or(err, writeErr, out.Flush()) != nil {
			return
		}
		text = text[:0]
		for began := time.Now(); len(text) == 0; {
			select {
			case <-srv.cluster.FSM().Feed().Beyond(after):
			case <-time.After(time.Second):
			case <-ctx.Done():
				return
			case <-srv.stopping:
				return
			}
			committed, err := srv.eventsAfter(after, streamPage)
			if err != nil || srv.inService() != nil || !stale && min(time.Since(opened), time.Since(srv.cluster.WorkingAsOf())) > srv.quorumTime {
				return
			}
			for i := range committed {
				data, _ := json.Marshal(committed[i].Published()) // it has only text and integers
				text, after = fmt.Appendf(text, "id: %d\ndata: %s\n\n", committed[i].Index, data), committed[i].Index
			}
			if len(text) == 0 && time.Since(began) >= streamPulse {
				text = append(text, ":\n\n"...)
			}
		}
	}
}
