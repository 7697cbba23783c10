package gmpls

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// Load is what a traffic spec stands for.
type Load struct {
	Bandwidth ted.Bandwidth
	Signal    ted.Signal
	// Layer is the one that such traffic is usually switched in.
	Layer ted.Layer
}

// The signal types of RFC 4606 section 2.1, RFC 4328 section 3.2.1 and RFC 7139 section 5.
var (
	sdhContainers = []ted.Container{1: ted.VC11, ted.VC12, ted.VT3, ted.VC2, ted.VC3, ted.VC4}
	sdhFrames     = map[uint8]uint16{7: 1, 8: 1, 9: 4, 10: 16, 11: 64, 12: 256} // by the VC-4s that they fill
	otnContainers = []ted.Container{1: ted.ODU1, ted.ODU2, ted.ODU3, ted.ODU4, 10: ted.ODU0, ted.ODU2e}
	channelRates  = map[uint8]ted.Bandwidth{6: 2500e6, 7: 10e9, 8: 40e9, 9: 100e9}
)

const (
	flexCBR, flexResizable, flexGFP = 20, 21, 22
	standardConcatenation           = 1
	// mostBandwidth is the topology's limit.
	mostBandwidth = 1e15
)

// ReadSpec returns false for a spec that is nil, or whose type or value is not understood.
func ReadSpec(spec pcep.TrafficSpec) (Load, bool) {
	switch s := spec.(type) {
	case pcep.IntservSpec:
		return scalar(s.Rate, ted.PSC)
	case pcep.EthernetSpec:
		return readEthernet(s)
	case pcep.SDHSpec:
		return readSDH(s)
	case pcep.G709Spec:
		if s.Signal > 3 && channelRates[s.Signal] == 0 {
			return Load{}, false
		}
		return readOTN(pcep.OTNSpec{Signal: s.Signal, NVC: s.NVC, Multiplier: s.Multiplier})
	case pcep.OTNSpec:
		return readOTN(s)
	}
	return Load{}, false
}

func scalar(rate pcep.Rate, layer ted.Layer) (Load, bool) {
	bits, ok := rate.BitsPerSecond()
	return Load{Bandwidth: ted.Bandwidth(bits), Layer: layer}, ok && bits <= mostBandwidth
}

// readEthernet books the committed rates, and not the excess ones (RFC 8779 section 2.4).
func readEthernet(s pcep.EthernetSpec) (Load, bool) {
	var committed pcep.Rate
	profiles := 0
	for _, tlv := range s.TLVs {
		if profile, ok := tlv.Profile(); ok && profile.CIR < 0 {
			return Load{}, false
		} else if ok {
			committed, profiles = committed+profile.CIR, profiles+1
		}
	}
	load, ok := scalar(committed, ted.L2SC)
	return load, ok && profiles > 0
}

func signalled(s ted.Signal, components, multiplier uint16) (Load, bool) {
	count := uint32(max(components, 1)) * uint32(multiplier)
	s.Count = uint16(count)
	if s.Container == 0 || count == 0 || count > math.MaxUint16 || !s.Valid() || s.Rate() > mostBandwidth {
		return Load{}, false
	}
	return Load{s.Rate(), s, s.Layer()}, true
}

func readSDH(s pcep.SDHSpec) (Load, bool) {
	if vc4s := sdhFrames[s.Signal]; vc4s != 0 {
		return signalled(ted.Signal{Container: ted.VC4, Contiguous: vc4s}, s.NVC, s.Multiplier)
	}
	if int(s.Signal) >= len(sdhContainers) || s.RCC != 0 && (s.RCC&standardConcatenation == 0 || s.NCC == 0) {
		return Load{}, false
	}
	signal := ted.Signal{Container: sdhContainers[s.Signal], Contiguous: 1}
	if s.RCC != 0 {
		signal.Contiguous = s.NCC
	}
	return signalled(signal, s.NVC, s.Multiplier)
}

func readOTN(s pcep.OTNSpec) (Load, bool) {
	switch load, ok := scalar(s.Rate, ted.OTN); {
	case channelRates[s.Signal] != 0:
		// An LSP has one channel.
		return Load{Bandwidth: channelRates[s.Signal], Layer: ted.LSC}, s.NVC <= 1 && s.Multiplier == 1
	case s.Signal >= flexCBR && (s.NVC != 0 || s.Multiplier != 1):
		return Load{}, false
	case s.Signal == flexCBR:
		load.Signal.Container = ted.ODUflex
		return load, ok && load.Bandwidth > 0
	case s.Signal == flexResizable || s.Signal == flexGFP:
		// Its rate is one of those of so many slots (RFC 7139 section 5.2).
		slots := 1
		for slots <= mostGFPSlots && load.Bandwidth > gfpRate(slots)+gfpRate(slots)/5000 {
			slots++
		}
		load.Bandwidth = ted.Bandwidth(slots) * ted.OTN.SlotRate()
		return load, ok && s.Rate > 0 && slots <= mostGFPSlots
	case int(s.Signal) >= len(otnContainers):
		return Load{}, false
	}
	return signalled(ted.Signal{Container: otnContainers[s.Signal], Contiguous: 1}, s.NVC, s.Multiplier)
}

const mostGFPSlots = 80

func gfpRate(slots int) ted.Bandwidth {
	switch {
	case slots <= 8:
		return ted.Bandwidth(slots) * 1_249_409_620
	case slots <= 32:
		return ted.Bandwidth(slots) * 1_254_703_729
	}
	return ted.Bandwidth(slots) * 1_301_709_251
}

// Spec returns the spec by which an LSP of the load's layer is signalled.
func (l Load) Spec() pcep.TrafficSpec {
	signal := l.Signal
	if signal.Container == 0 && l.Layer == ted.TDM {
		signal = ted.Signal{Container: ted.VC4, Count: uint16(ted.TDM.SlotsFor(l.Bandwidth))}
	}
	components, multiplier := signal.Count, uint16(1)
	if components <= 1 {
		components = 0
	} else if signal.Contiguous > 1 || !slices.Contains([]ted.Container{ted.ODU1, ted.ODU2, ted.ODU3}, signal.Container) && signal.Layer() == ted.OTN {
		components, multiplier = 0, signal.Count // these have no virtual concatenation
	}
	switch {
	case signal.Layer() == ted.TDM:
		spec := pcep.SDHSpec{Signal: uint8(slices.Index(sdhContainers, signal.Container)), NVC: components, Multiplier: multiplier}
		if signal.Contiguous > 1 {
			spec.RCC, spec.NCC = standardConcatenation, signal.Contiguous
		}
		return spec
	case signal.Container == ted.ODUflex:
		return pcep.OTNSpec{Signal: flexCBR, Multiplier: 1, Rate: pcep.RateOf(uint64(l.Bandwidth))}
	case signal.Layer() == ted.OTN:
		return pcep.OTNSpec{Signal: uint8(slices.Index(otnContainers, signal.Container)), NVC: components, Multiplier: multiplier}
	case l.Layer == ted.OTN:
		return l.Like(pcep.OTNSpec{Signal: flexGFP, Multiplier: 1})
	case l.Layer == ted.L2SC:
		const frames, mtu = 2, 1500
		return l.Like(pcep.EthernetSpec{Granularity: frames, MTU: mtu})
	}
	return l.Like(pcep.IntservSpec{})
}

// Like returns the spec for the load, which is a part of what whole stands for.
func (l Load) Like(whole pcep.TrafficSpec) pcep.TrafficSpec {
	rate := pcep.RateOf(uint64(l.Bandwidth))
	if all, ok := ReadSpec(whole); ok && all.Bandwidth == l.Bandwidth {
		return whole
	}
	switch s := whole.(type) {
	case pcep.IntservSpec:
		s.Rate, s.PeakRate = rate, max(s.PeakRate, rate)
		return s
	case pcep.EthernetSpec:
		var profile pcep.EthernetProfile
		if i := slices.IndexFunc(s.TLVs, isProfile); i >= 0 {
			profile, _ = s.TLVs[i].Profile()
		}
		profile.CIR = rate
		s.TLVs = append([]pcep.EthernetTLV{profile.TLV()}, slices.DeleteFunc(slices.Clone(s.TLVs), isProfile)...)
		return s
	case pcep.SDHSpec:
		s.NVC, s.Multiplier = l.counts(s.NVC)
		return s
	case pcep.G709Spec:
		if channelRates[s.Signal] == 0 {
			s.NVC, s.Multiplier = l.counts(s.NVC)
		}
		return s
	case pcep.OTNSpec:
		if s.Signal >= flexResizable {
			s.Rate = pcep.RateOf(uint64(gfpRate(ted.OTN.SlotsFor(l.Bandwidth))))
		} else if channelRates[s.Signal] == 0 && s.Signal != flexCBR {
			s.NVC, s.Multiplier = l.counts(s.NVC)
		}
		return s
	}
	return whole
}

func isProfile(tlv pcep.EthernetTLV) bool {
	_, ok := tlv.Profile()
	return ok
}

// counts returns the load's NVC and multiplier. It is concatenated if the whole, which has nvc, is.
func (l Load) counts(nvc uint16) (components, multiplier uint16) {
	if nvc == 0 {
		return 0, max(l.Signal.Count, 1)
	}
	return max(l.Signal.Count, 1), 1
}
