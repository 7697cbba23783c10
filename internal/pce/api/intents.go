package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm"
)

const maxIntentBytes = 32 << 10

type intentInput struct{ RawBody []byte }

type intentReplacement struct {
	LSPName
	RawBody []byte
}

type storedIntent struct {
	Status int
	Body   LSP
}

func (srv *server) intents(api huma.API) {
	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[intent.Intent](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "create-lsp", Method: http.MethodPost, Path: "/v1/lsps", DefaultStatus: http.StatusCreated,
		Summary:     "Store an intent, which the cluster initiates on its head end; 200 if it is stored already",
		RequestBody: rawBody(schema, "application/json"), SkipValidateBody: true, MaxBodyBytes: maxIntentBytes,
	}, func(ctx context.Context, in *intentInput) (*storedIntent, error) {
		return srv.storeIntent(ctx, in.RawBody, nil)
	})

	huma.Register(api, huma.Operation{
		OperationID: "put-lsp", Method: http.MethodPut, Path: "/v1/lsps/{pcc}/{name}", Summary: "Store an intent, in place of any of that name",
		RequestBody: rawBody(schema, "application/json"), SkipValidateBody: true, MaxBodyBytes: maxIntentBytes,
	}, func(ctx context.Context, in *intentReplacement) (*storedIntent, error) {
		return srv.storeIntent(ctx, in.RawBody, &in.LSPName)
	})

	huma.Register(api, huma.Operation{
		OperationID: "delete-lsp", Method: http.MethodDelete, Path: "/v1/lsps/{pcc}/{name}", Summary: "Remove an intent and its LSP",
	}, func(ctx context.Context, in *LSPName) (*struct{}, error) {
		_, l, err := srv.find(ctx, Consistency{}, *in)
		if err == nil {
			_, _, err = srv.write(ctx, intentEntry(&events.IntentChange{Pcc: l.PCC, Name: l.Name}))
		}
		return nil, err
	})
}

func intentEntry(change *events.IntentChange) *events.Entry {
	return &events.Entry{Kind: &events.Entry_Intent{Intent: change}}
}

// storeIntent takes the LSP's name from the route if there is one.
func (srv *server) storeIntent(ctx context.Context, data []byte, route *LSPName) (*storedIntent, error) {
	in, err := intent.Parse(data)
	if err != nil {
		return nil, invalid(err)
	}
	state, err := srv.read(ctx, Consistency{})
	if err != nil {
		return nil, err
	}
	if state.TopologyVersion() == 0 {
		return nil, errNoTopology
	}
	if route != nil {
		in.From, in.Name = cmp.Or(in.From, route.PCC), cmp.Or(in.Name, route.Name)
		if pccName(state, in.From) != pccName(state, route.PCC) || in.Name != route.Name {
			return nil, huma.Error422UnprocessableEntity(fmt.Sprintf("the body is about %q of %q, and the route about another", in.Name, in.From))
		}
	}
	change, err := in.Store(state.Graph())
	if err != nil {
		return nil, invalid(err)
	}
	change.Replace = route != nil
	if objection := srv.reconciler.Objection(state, change); objection != "" {
		return nil, huma.Error409Conflict(objection)
	}

	key, out := raftfsm.Key{PCC: change.Pcc, Name: change.Name}, &storedIntent{Status: http.StatusCreated}
	replaces := change.Replace && state.LSP(key) != nil
	state, outcome, err := srv.write(ctx, intentEntry(change))
	if err != nil {
		return nil, err
	}
	if outcome.Repeat || replaces {
		out.Status = http.StatusOK
	}
	if l := state.LSP(key); l != nil {
		out.Body = describeLSP(state, srv.cluster.Now(), l)
	} else { // it has been deleted already
		out.Body = LSP{PCC: key.PCC, Name: key.Name, Oper: "pending", Status: "removing", Nodes: []string{}, Links: []string{}, ERO: []string{}}
	}
	return out, nil
}
