package intent

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const maxAvoidedLSPs = 16

var granularities = map[string]pcep.Granularity{"node": pcep.GranularityNode, "link": pcep.GranularityLink, "label": pcep.GranularityLabel}

// GMPLS reports whether the intent is for a GMPLS LSP.
func (in *Intent) GMPLS() bool { return in.Setup == "gmpls" }

// RouteGranularity returns how much its ERO is to say, if it states that.
func (in *Intent) RouteGranularity() pcep.Granularity { return granularities[in.Granularity] }

// defaultSetup is "gmpls" for what nothing else can signal.
func (in *Intent) defaultSetup() string {
	if in.Signal != "" || in.Layer != "" && !strings.EqualFold(strings.TrimSpace(in.Layer), ted.PSC.String()) {
		return "gmpls"
	}
	return "rsvp"
}

func (in *Intent) checkGMPLS(r *pathcomp.Request) error {
	switch _, known := granularities[in.Granularity]; {
	case len(in.AvoidLSPs) > maxAvoidedLSPs:
		return fmt.Errorf("avoid_lsps: there are %d; the limit is %d", len(in.AvoidLSPs), maxAvoidedLSPs)
	case in.Granularity != "" && !known:
		return fmt.Errorf("granularity: %q is not known: use node, link or label", in.Granularity)
	case in.GMPLS():
		return nil
	case in.Bidirectional:
		return errors.New(`bidirectional: an RSVP-TE or SR LSP goes one way; store an intent for each, or use the setup "gmpls"`)
	case in.Granularity != "" || in.Payload != 0:
		return errors.New(`setup: granularity and payload apply only when it is "gmpls"`)
	case r.Transport != nil && r.Transport.Layer != ted.PSC:
		return fmt.Errorf(`setup: an LSP of the %v layer needs "gmpls"`, r.Transport.Layer)
	}
	return nil
}

// signalled gives a GMPLS request the traffic that its specs will stand for, which
// is what its router will report: a bandwidth on slots becomes a whole number of them.
func signalled(r *pathcomp.Request) error {
	t := r.Transport
	exact := func(field string, traffic pathcomp.Traffic) (pathcomp.Traffic, error) {
		load, ok := gmpls.ReadSpec(gmpls.Load{Bandwidth: traffic.Bandwidth, Signal: traffic.Signal, Layer: t.Layer}.Spec())
		// The count of VC-4s stops at more than any link has.
		if !ok || t.Layer == ted.TDM && traffic.Signal.Container == 0 && traffic.Bandwidth > ted.Bandwidth(load.Signal.Count+1)*ted.TDM.SlotRate() {
			return traffic, fmt.Errorf("%s: one LSP of the %v layer cannot carry %v", field, t.Layer, traffic.Bandwidth)
		}
		return pathcomp.Traffic{Bandwidth: load.Bandwidth, Signal: load.Signal}, nil
	}
	forward, err := exact("bandwidth", pathcomp.Traffic{Bandwidth: r.Bandwidth, Signal: t.Signal})
	r.Bandwidth, t.Signal = forward.Bandwidth, forward.Signal
	if err != nil || t.Reverse == nil {
		return err
	}
	*t.Reverse, err = exact("reverse_bandwidth", *t.Reverse)
	if err != nil {
		return err
	}
	if specs := Traffic(r); reflect.TypeOf(specs.Forward) != reflect.TypeOf(cmp.Or(specs.Reverse, specs.Forward)) {
		return errors.New("reverse_signal: both directions need a signal of the same technology")
	}
	return nil
}

// Traffic returns the specs of a GMPLS request.
func Traffic(r *pathcomp.Request) pcep.Traffic {
	t := r.Transport
	traffic := pcep.Traffic{Forward: gmpls.Load{Bandwidth: r.Bandwidth, Signal: t.Signal, Layer: t.Layer}.Spec()}
	if back := t.Reverse; back != nil && *back != (pathcomp.Traffic{Bandwidth: r.Bandwidth, Signal: t.Signal}) {
		traffic.Reverse = gmpls.Load{Bandwidth: back.Bandwidth, Signal: back.Signal, Layer: t.Layer}.Spec()
	}
	return traffic
}

// GeneralizedEndPoints returns the END-POINTS of a GMPLS intent's LSP, whose request is r.
func (in *Intent) GeneralizedEndPoints(g *ted.Graph, r *pathcomp.Request) (*pcep.GeneralizedEndPoints, error) {
	ends, err := EndPoints(g, r.From, r.To)
	if err != nil {
		return nil, err
	}
	request := []pcep.Restriction{{Request: &pcep.LabelRequest{Layer: gmpls.WireLayer(r.Transport.Layer), Payload: in.Payload}}}
	return pcep.Ends{
		Source:      pcep.Endpoint{Addr: ends.Source, Restrictions: request},
		Destination: pcep.Endpoint{Addr: ends.Destination, Restrictions: request},
	}.Object(), nil
}
