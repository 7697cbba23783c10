package request

import (
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/pcep"
)

// CheckRequest implements [sessions.Computer].
func (*Server) CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error {
	if _, fault := r.Ends(); fault != nil {
		return fault
	}
	c := constraint.Read(r.Objects)
	if c.Unsupported != nil {
		c.Unsupported.RPs = []*pcep.RP{r.RP}
		return c.Unsupported
	}
	if maxSIDs != 0 && c.Request.MaxSIDs > maxSIDs {
		return r.Refuse(pcep.CodeMSDExceeded, "") // RFC 8664 section 4.5
	}
	return nil
}

// CheckVector implements [sessions.Computer].
func (*Server) CheckVector(v pcep.Vector) *pcep.Error { return constraint.CheckVector(v) }

// CheckJob implements [sessions.Computer].
func (*Server) CheckJob(vectors []pcep.Vector, requests []pcep.Request) *pcep.Error {
	return constraint.ReadObjectives(vectors, requests).Unsupported
}

// Objectives implements [sessions.Computer].
func (*Server) Objectives() []pcep.Objective { return constraint.Supported() }
