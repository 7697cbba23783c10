package pcep

import "slices"

// GMPLSCapability is the GMPLS-CAPABILITY TLV (RFC 8779 section 2.1.2). Even
// with no flag set, it announces the extensions of that RFC.
type GMPLSCapability uint32

// The flags of [GMPLSCapability] (RFC 9504 section 6.2.1).
const (
	CanReportGMPLS GMPLSCapability = 1 << iota
	CanUpdateGMPLS
	CanInitiateGMPLS
)

// Type implements [TLV].
func (GMPLSCapability) Type() TLVType       { return TLVGMPLSCapability }
func (c GMPLSCapability) encode(e *encoder) { e.u32(uint32(c)) }

// Granularity is how much an ERO says (RFC 8779 section 2.2). Each includes those before it.
type Granularity uint8

// The routing granularities.
const (
	// GranularityUnstated is the reserved value: none is asked for, or it was not honoured.
	GranularityUnstated Granularity = iota
	GranularityNode
	GranularityLink
	GranularityLabel
)

const rpGranularityShift = 31 - 16

// Granularity returns the RG field.
func (f RPFlags) Granularity() Granularity { return Granularity(f >> rpGranularityShift & 3) }

// WithGranularity returns the flags with g in the RG field.
func (f RPFlags) WithGranularity(g Granularity) RPFlags {
	return f&^(3<<rpGranularityShift) | RPFlags(g&3)<<rpGranularityShift
}

// ExtendedFlags returns the LSP's extended flags, which are all clear if it has none.
func (o *LSP) ExtendedFlags() ExtendedFlags {
	flags, _ := FindTLV[ExtendedFlags](o.TLVs)
	return flags
}

// GMPLS returns the G flag (RFC 9504 section 6.2.3).
func (f ExtendedFlags) GMPLS() bool { return f.Has(0) }

// Bidirectional returns the B flag: the LSP is bidirectional and co-routed.
func (f ExtendedFlags) Bidirectional() bool { return f.Has(1) }

// Granularity returns the RG field.
func (f ExtendedFlags) Granularity() Granularity {
	return Granularity(bit(f.Has(2), 2) | bit(f.Has(3), 1))
}

// WithGMPLS returns a copy of f, which may be nil, with G set and B and RG as given.
func (f ExtendedFlags) WithGMPLS(bidirectional bool, g Granularity) ExtendedFlags {
	flags := make(ExtendedFlags, max(1, len(f)))
	copy(flags, f)
	flags[0] = flags[0]&(1<<28-1) | uint32(8|bit(bidirectional, 4)|uint8(g&3))<<28
	return flags
}

// FirstGMPLS returns the first object that uses an object type, a TLV or a
// subobject of RFC 8779, or nil. Section 2.1.2 allows one only if both speakers
// have sent [GMPLSCapability]. The RP's granularity does not count: section 2.2
// lets a speaker ignore it.
func (objects Objects) FirstGMPLS() Object {
	for _, object := range objects {
		var uses bool
		switch o := object.(type) {
		case *GeneralizedEndPoints:
			uses = true
		case *LSPA:
			_, uses = FindTLV[ProtectionAttribute](o.TLVs)
		case *IRO:
			uses = o.Route.constrainsLabels()
		case *XRO:
			uses = o.Route.constrainsLabels()
		default:
			uses = o.Kind().carriesTraffic()
		}
		if uses {
			return object
		}
	}
	return nil
}

func (r Route) constrainsLabels() bool {
	return slices.ContainsFunc(r, func(s Subobject) bool {
		exrs, _ := s.(ExclusionHop)
		_, isLabel := s.(LabelConstraint)
		return isLabel || exrs.Route.constrainsLabels()
	})
}
