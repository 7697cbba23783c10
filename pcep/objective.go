package pcep

// Objective is the code of an objective function.
type Objective uint16

// The objective functions.
const (
	// MinCostPath is MCP (RFC 5541).
	MinCostPath Objective = 1
	// MinLoadPath is MLP (RFC 5541).
	MinLoadPath Objective = 2
	// MaxResidualPath is MBP (RFC 5541).
	MaxResidualPath Objective = 3
	// MinConsumption is MBC (RFC 5541). It and the rest are for a set of paths.
	MinConsumption Objective = 4
	// MinPeakLoad is MLL (RFC 5541).
	MinPeakLoad Objective = 5
	// MinCumulativeCost is MCC (RFC 5541).
	MinCumulativeCost Objective = 6
	// MinSharedLinks is MSL (RFC 8800).
	MinSharedLinks Objective = 15
	// MinSharedSRLGs is MSS (RFC 8800).
	MinSharedSRLGs Objective = 16
	// MinSharedNodes is MSN (RFC 8800).
	MinSharedNodes Objective = 17
)

// OF is the objective function object (RFC 5541 section 3.1).
type OF struct {
	Header
	Code Objective
	TLVs TLVs
}

// Kind implements [Object].
func (*OF) Kind() Kind { return Kind{ClassOF, 1} }

func (o *OF) encode(e *encoder) {
	e.u16(uint16(o.Code))
	e.u16(0)
	e.tlvs(o.TLVs)
}

func (o *OF) decode(d *decoder) {
	o.Code = Objective(d.u16())
	d.skip(2)
	o.TLVs = d.tlvs()
}

// ObjectiveList is the OF-List TLV (RFC 5541 section 2.1).
type ObjectiveList []Objective

// Type implements [TLV].
func (ObjectiveList) Type() TLVType       { return TLVObjectiveList }
func (l ObjectiveList) encode(e *encoder) { encodeList(e, l) }
