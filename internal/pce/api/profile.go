package api

import (
	"bytes"
	"context"
	"net/http"
	"runtime"
	"runtime/pprof"
	"time"

	"github.com/danielgtaylor/huma/v2"
)

type profileInput struct {
	Kind    string `path:"kind" enum:"cpu,heap,goroutine"`
	Seconds int    `query:"seconds" minimum:"1" maximum:"120" default:"10" doc:"How long the processor is sampled"`
}

type profileOutput struct {
	ContentType string `header:"Content-Type"`
	Body        []byte
}

// A profile is posted for, since it costs the node time: that leaves it to admins, and in the log.
func (*server) profile(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "take-profile", Method: http.MethodPost, Path: "/v1/profiles/{kind}", Summary: "A profile of this node, for go tool pprof",
		Responses: map[string]*huma.Response{"200": {Description: "A profile", Content: map[string]*huma.MediaType{binaryType: {}}}},
	}, func(ctx context.Context, in *profileInput) (*profileOutput, error) {
		var profile bytes.Buffer
		if in.Kind == "heap" {
			runtime.GC() // or it is as of the last one
		}
		if in.Kind != "cpu" {
			err := pprof.Lookup(in.Kind).WriteTo(&profile, 0)
			return &profileOutput{binaryType, profile.Bytes()}, err
		}
		if err := pprof.StartCPUProfile(&profile); err != nil {
			return nil, huma.Error409Conflict("another profile is being taken")
		}
		select {
		case <-time.After(time.Duration(in.Seconds) * time.Second):
		case <-ctx.Done():
		}
		pprof.StopCPUProfile()
		return &profileOutput{binaryType, profile.Bytes()}, nil
	})
}
