package sessions

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/pcep"
)

// These bound the association groups of one LSP.
const maxGroups, maxAssociationBytes = 64, 16 << 10

// IDRange is a run of association IDs, written as "100-199".
type IDRange struct{ First, Last uint16 }

// MarshalText implements [encoding.TextMarshaler].
func (r IDRange) MarshalText() ([]byte, error) {
	if r == (IDRange{}) {
		return nil, nil
	}
	return fmt.Appendf(nil, "%d-%d", r.First, r.Last), nil
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *IDRange) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*r = IDRange{}
		return nil
	}
	from, to, _ := strings.Cut(string(text), "-")
	first, firstErr := strconv.ParseUint(from, 10, 16)
	last, lastErr := strconv.ParseUint(to, 10, 16)
	if firstErr != nil || lastErr != nil || first == 0 || first > last || uint16(last) == pcep.AllAssociations {
		return fmt.Errorf("%q is not a range within 1-65534", text)
	}
	*r = IDRange{uint16(first), uint16(last)}
	return nil
}

func (r IDRange) associationRange() pcep.AssociationRange {
	return pcep.AssociationRange{Type: pcep.AssociationDisjoint, Start: r.First, Count: r.Last - r.First + 1}
}

// takeAssociationTypes reads what the peer says of groups. It must list the
// disjoint type (RFC 8800 section 5.1), and need not the other (RFC 8745 section 3.1).
func (s *session) takeAssociationTypes(open *pcep.Open) *pcep.Error {
	types, listed := pcep.FindTLV[pcep.AssociationTypes](open.TLVs)
	s.peer.DisjointGroups = slices.Contains(types, pcep.AssociationDisjoint)
	s.peer.ProtectionGroups = !listed || slices.Contains(types, pcep.AssociationProtection)

	// RFC 8697 section 5.1. A protection group has no range.
	all, _ := pcep.FindTLV[pcep.AssociationRanges](open.TLVs)
	ranges := slices.DeleteFunc(slices.Clone(all), func(r pcep.AssociationRange) bool { return r.Type != pcep.AssociationDisjoint })
	slices.SortFunc(ranges, func(a, b pcep.AssociationRange) int { return cmp.Compare(a.Start, b.Start) })
	free := 1
	for _, r := range ranges {
		end := int(r.Start) + int(r.Count)
		if int(r.Start) < free || r.Count == 0 || end > int(pcep.AllAssociations) {
			return &pcep.Error{Code: pcep.CodeInvalidOpen, Detail: fmt.Sprintf("the range of %d association IDs from %d", r.Count, r.Start)}
		}
		free = end
	}
	return nil
}

// checkAssociation returns what is wrong with joining a group, whoever else is in it.
func checkAssociation(a *pcep.Association) pcep.ErrorCode {
	h := assoctype.Of(a.Type)
	switch {
	case h == nil:
		return pcep.CodeUnsupportedAssociation // RFC 8697 section 6.4
	case a.ID == 0 || a.ID == pcep.AllAssociations:
		return pcep.CodeAssociationOutOfRange // RFC 8697 section 6.1
	}
	return h.Check(a)
}

// memberships are the groups of one LSP.
type memberships struct {
	groups []*pcep.Association
	bytes  int
}

// leave reports whether the LSP was in any of the groups that a names.
func (m *memberships) leave(a *pcep.Association) bool {
	before, all := len(m.groups), a.ID == pcep.AllAssociations
	m.groups = slices.DeleteFunc(m.groups, func(old *pcep.Association) bool {
		ends := old.Type == a.Type && old.Source == a.Source && (all || old.ID == a.ID && old.Group() == a.Group())
		if ends {
			m.bytes -= encodedLen(pcep.Objects{old})
		}
		return ends
	})
	return all || len(m.groups) < before
}

// take applies one ASSOCIATION object. A group of a type that we do not support
// is kept, for the operator to see, but the router must know that no path heeds it.
func (m *memberships) take(a *pcep.Association) pcep.ErrorCode {
	code := checkAssociation(a)
	supported := code != pcep.CodeUnsupportedAssociation
	switch {
	case a.Flags&pcep.AssociationRemove != 0:
		if known := m.leave(a); !supported {
			return code
		} else if !known {
			return pcep.CodeUnknownAssociation
		}
		return 0
	case code != 0 && supported:
		return code
	case a.ID != pcep.AllAssociations:
		m.leave(a)
	}
	size := encodedLen(pcep.Objects{a})
	if len(m.groups) == maxGroups || m.bytes+size > maxAssociationBytes {
		return pcep.CodeTooManyAssociations
	}
	m.groups, m.bytes = append(m.groups, a), m.bytes+size
	return code
}

// associations returns the groups that an LSP is in after a report, encoded, and
// the error that the report has earned, if any.
func (t *lspTable) associations(name string, r pcep.Report) (encoded []byte, fault pcep.ErrorCode) {
	lsp := t.byID[t.byName[name]]
	if r.LSP.Flags&pcep.LSPSync != 0 {
		lsp.associations = nil // a synchronization lists them all
	}
	if pcep.First[*pcep.Association](r.Objects) == nil {
		return lsp.associations, 0
	}
	var m memberships
	earlier, _ := pcep.DecodeObjects(lsp.associations) // we encoded them
	for i, object := range append(earlier, r.Objects...) {
		if a, ok := object.(*pcep.Association); ok {
			if code := m.take(a); i >= len(earlier) && code != 0 && (fault == 0 || fault == pcep.CodeUnsupportedAssociation) {
				fault = code
			}
		}
	}
	for _, a := range m.groups {
		encoded, _ = pcep.Objects{a}.AppendBinary(encoded) // it was decoded
	}
	return encoded, fault
}

// checkRequestGroups refuses a request for a group that no LSP could join.
func checkRequestGroups(r *pcep.Request) *pcep.Error {
	count := 0
	for _, o := range r.Objects {
		a, ok := o.(*pcep.Association)
		if !ok {
			continue
		}
		code := checkAssociation(a)
		count++
		if code == 0 && count > maxGroups {
			code = pcep.CodeTooManyAssociations
		}
		if code != 0 {
			return r.Refuse(code, fmt.Sprintf("type %d", a.Type))
		}
	}
	return nil
}

// impliedVectors ties together the requests of a message that name one group, so
// that they are solved as a set.
func impliedVectors(requests []pcep.Request) (vectors []pcep.Vector) {
	positions := map[pcep.AssociationGroup]int{}
	for _, r := range requests {
		for _, o := range r.Objects {
			a, ok := o.(*pcep.Association)
			if !ok || r.RP == nil || checkAssociation(a) != 0 {
				continue
			}
			i, known := positions[a.Group()]
			if !known {
				i, positions[a.Group()], vectors = len(vectors), len(vectors), append(vectors, pcep.Vector{SVEC: new(pcep.SVEC)})
			}
			if svec := vectors[i].SVEC; !slices.Contains(svec.Requests, r.RP.ID) {
				svec.Requests = append(svec.Requests, r.RP.ID)
			}
		}
	}
	return slices.DeleteFunc(vectors, func(v pcep.Vector) bool { return len(v.SVEC.Requests) < 2 })
}
