package pcep

// The association types that this package has the TLVs of.
const (
	AssociationProtection AssociationType = 1 // RFC 8745
	AssociationDisjoint   AssociationType = 2 // RFC 8800
)

// Disjointness is the DISJOINTNESS-CONFIGURATION TLV (RFC 8800 section 5.2).
type Disjointness uint32

// The flags of [Disjointness] and [DisjointnessStatus].
const (
	DisjointLinks Disjointness = 1 << iota
	DisjointNodes
	DisjointSRLGs
	// DisjointShortest is the P flag: this LSP is placed first, as if it were alone.
	DisjointShortest
	// DisjointStrict is the T flag: no path is better than one that is not disjoint.
	DisjointStrict
)

// Type implements [TLV].
func (Disjointness) Type() TLVType       { return TLVDisjointness }
func (d Disjointness) encode(e *encoder) { e.u32(uint32(d)) }

// DisjointnessStatus is the DISJOINTNESS-STATUS TLV: what a computed path has achieved.
type DisjointnessStatus Disjointness

// Type implements [TLV].
func (DisjointnessStatus) Type() TLVType       { return TLVDisjointnessStatus }
func (s DisjointnessStatus) encode(e *encoder) { e.u32(uint32(s)) }
