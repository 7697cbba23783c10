package pcep

// SVECFlags say how the paths of a synchronized set depend on each other.
type SVECFlags uint32

// The flags of an SVEC object.
const (
	SVECLinkDiverse SVECFlags = 1 << iota
	SVECNodeDiverse
	SVECSRLGDiverse
)

const svecFlagBits = 1<<24 - 1

// SVEC is the synchronization vector object (RFC 5440 section 7.13).
type SVEC struct {
	Header
	// Flags has 24 bits.
	Flags    SVECFlags
	Requests []RequestID
}

// Kind implements [Object].
func (*SVEC) Kind() Kind { return Kind{ClassSVEC, 1} }

func (o *SVEC) encode(e *encoder) {
	e.u32(uint32(o.Flags & svecFlagBits))
	for _, id := range o.Requests {
		e.u32(uint32(id))
	}
}

func (o *SVEC) decode(d *decoder) {
	o.Flags = SVECFlags(d.u32() & svecFlagBits)
	for len(d.b) > 0 {
		o.Requests = append(o.Requests, RequestID(d.u32()))
	}
}
