package solver

import (
	"fmt"

	"github.com/pcenode/pcenode/pcep"
)

// CheckRequest implements [sessions.Computer].
func (*Solver) CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error {
	if _, fault := r.Ends(); fault != nil {
		return fault
	}
	c := readConstraints(r.Objects)
	if c.unsupported != nil {
		c.unsupported.RPs = []*pcep.RP{r.RP}
		return c.unsupported
	}
	if maxSIDs != 0 && c.request.MaxSIDs > maxSIDs {
		return r.Refuse(pcep.CodeMSDExceeded, "") // RFC 8664 section 4.5
	}
	return nil
}

// CheckVector implements [sessions.Computer].
func (*Solver) CheckVector(v pcep.Vector) *pcep.Error {
	// Link direction, partial path and domain diversity are assigned flags, so
	// unlike the unassigned ones they cannot be ignored.
	const otherDiversity pcep.SVECFlags = 0x38
	var c constraints
	if v.SVEC.Flags&otherDiversity != 0 {
		c.refuse(v.SVEC, pcep.CodeUnsupportedParameter, fmt.Sprintf("SVEC flags %#x", uint32(v.SVEC.Flags)))
	}
	for _, object := range v.Objects {
		switch o := object.(type) {
		case *pcep.OF, *pcep.XRO, *pcep.Vendor, *pcep.RawObject:
			c.object(o)
		case *pcep.Metric:
			if _, known := cumulative[o.Type]; !known {
				c.refuse(o, pcep.CodeUnsupportedParameter, fmt.Sprintf("metric type %d for a whole set", o.Type))
			}
		default:
			c.refuse(o, pcep.CodeUnsupportedParameter, o.Kind().Class.String()+" for a whole set")
		}
	}
	return c.unsupported
}

// CheckJob implements [sessions.Computer].
func (*Solver) CheckJob(vectors []pcep.Vector, requests []pcep.Request) *pcep.Error {
	return readAims(vectors, requests).unsupported
}
