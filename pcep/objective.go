package pcep

// Objective is the code of an objective function.
type Objective uint16

// The objective functions.
const (
	// MinCostPath is MCP (RFC 5541).
	MinCostPath Objective = 1
	// MinCumulativeCost is MCC (RFC 5541), for a set of paths.
	MinCumulativeCost Objective = 6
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
