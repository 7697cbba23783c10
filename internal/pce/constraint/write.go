package constraint

import (
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
)

// Form is what [Set.Objects] needs to know of an LSP beyond its constraints.
type Form struct {
	// Generalized asks for the objects and TLVs of RFC 8779.
	Generalized bool
	// Priority is nil if none was stated.
	Priority *events.Priority
	// HadBandwidth says that the router must be told of a bandwidth even if it is zero.
	HadBandwidth bool
}

// Objects writes those constraints of a resolved set that a router needs in order to signal the LSP.
// The others are met by the ERO that goes with them.
func (s *Set) Objects(f Form) pcep.Objects {
	return slices.Concat(s.lspaObject(f), s.bandwidthObject(f), s.layerObjects())
}

func (s *Set) lspaObject(f Form) pcep.Objects {
	r := &s.Request
	lspa := &pcep.LSPA{ExcludeAny: uint32(r.ExcludeAny), IncludeAny: uint32(r.IncludeAny), IncludeAll: uint32(r.IncludeAll)}
	if r.Protected {
		lspa.Flags = pcep.LSPALocalProtection
	}
	if f.Generalized {
		protection := s.Protection
		for _, kind := range r.Transport.LinkProtection {
			protection.Link |= linkProtections[kind]
		}
		if protection != (pcep.ProtectionAttribute{}) {
			lspa.TLVs = pcep.TLVs{protection}
		}
	}
	if f.Priority == nil && reflect.ValueOf(*lspa).IsZero() {
		return nil
	}
	setup, hold := f.Priority.Levels()
	lspa.SetupPriority, lspa.HoldingPriority = uint8(setup), uint8(hold)
	return pcep.Objects{lspa}
}

func (s *Set) bandwidthObject(f Form) pcep.Objects {
	switch r := &s.Request; {
	case r.Bandwidth == 0 && !f.HadBandwidth && !(f.Generalized && r.Transport.Reverse != nil):
		return nil
	case f.Generalized:
		return pcep.Objects{&pcep.GeneralizedBandwidth{Traffic: intent.Traffic(r)}}
	default:
		return pcep.Objects{&pcep.Bandwidth{Rate: pcep.RateOf(uint64(r.Bandwidth))}}
	}
}

// layerObjects leaves the flags of INTER-LAYER to each path.
func (s *Set) layerObjects() (objects pcep.Objects) {
	t := s.Request.Transport
	if t == nil || s.Request.SR {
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
