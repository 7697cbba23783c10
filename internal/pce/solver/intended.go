package solver

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// intended returns what an LSP's intent wants, or says why no path can be computed for it.
func (r *round) intended(l *raftfsm.LSP) (w wants, blocked string) {
	stored := l.Intent()
	in, err := intent.Decode(stored)
	in.From = l.PCC
	if err == nil { // the topology may have renamed the router
		w.request, err = in.Request(r.graph)
	}
	if err == nil && in.GMPLS() {
		w.ends, err = in.GeneralizedEndPoints(r.graph, &w.request)
	} else if err == nil {
		_, err = intent.EndPoints(r.graph, w.request.From, w.request.To)
	}
	if err != nil {
		return w, "its intent does not fit the topology: " + err.Error()
	}
	w.request.Bandwidth, w.color, w.granularity = ted.Bandwidth(stored.Bandwidth), in.Color, in.RouteGranularity()
	if w.request.SR {
		w.setup = pcep.SetupSR
	}
	for _, name := range in.AvoidLSPs {
		// One that is not there has nothing to avoid (RFC 9504 section 7.3).
		avoidLSPs(r.State, l.Key, &w.request, pcep.Route{pcep.LSPHop{Symbol: pcep.SymbolicName(name)}})
	}
	w.attributes = slices.Concat(intendedLSPA(l, &w.request), intendedBandwidth(l, &w.request), intendedLayers(&w.request))
	return w, ""
}

func intendedLSPA(l *raftfsm.LSP, r *pathcomp.Request) pcep.Objects {
	stored := l.Intent()
	lspa := &pcep.LSPA{ExcludeAny: uint32(r.ExcludeAny), IncludeAny: uint32(r.IncludeAny), IncludeAll: uint32(r.IncludeAll)}
	setup, hold := stored.Priority.Levels()
	lspa.SetupPriority, lspa.HoldingPriority = uint8(setup), uint8(hold)
	if r.Protected {
		lspa.Flags = pcep.LSPALocalProtection
	}
	if stored.Gmpls {
		protection := guardOf(l)
		for _, kind := range r.Transport.LinkProtection {
			protection.Link |= linkProtections[kind]
		}
		if protection != (pcep.ProtectionAttribute{}) {
			lspa.TLVs = pcep.TLVs{protection}
		}
	}
	if stored.Priority == nil && !r.Protected && r.ExcludeAny|r.IncludeAny|r.IncludeAll == 0 && lspa.TLVs == nil {
		return nil
	}
	return pcep.Objects{lspa}
}

func intendedBandwidth(l *raftfsm.LSP, r *pathcomp.Request) pcep.Objects {
	switch stored := l.Intent(); {
	case r.Bandwidth == 0 && l.Latest().GetBandwidth() == 0 && !(stored.Gmpls && r.Transport.Reverse != nil):
		return nil
	case stored.Gmpls:
		return pcep.Objects{&pcep.GeneralizedBandwidth{Traffic: intent.Traffic(r)}}
	default:
		return pcep.Objects{&pcep.Bandwidth{Rate: pcep.RateOf(stored.Bandwidth)}}
	}
}

// intendedLayers leaves the flags of INTER-LAYER to each path.
func intendedLayers(r *pathcomp.Request) (objects pcep.Objects) {
	t := r.Transport
	if t == nil || r.SR {
		return nil
	}
	if t.Crossing != pathcomp.OneLayer {
		objects = append(objects, new(pcep.InterLayer))
	}
	if t.Client != nil {
		objects = append(objects, &pcep.Adaptation{Layer: pcep.Layer{Switching: gmpls.WireLayer(*t.Client).Switching}})
	}
	return objects
}
