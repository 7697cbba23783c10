package sessions

import (
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// refused takes the errors of a PCErr that are about updates. An error follows the
// SRPs that it is about (RFC 8231 section 6.3), but FRR puts it first; and one
// with no SRP may be followed by the LSP object.
func (s *session) refused(objects pcep.Objects) {
	var code pcep.ErrorCode
	var names []string
	flush := func() {
		for _, name := range names {
			if m := s.awaited.byName[name]; m.serial != 0 && code != 0 {
				s.awaited.forget(name)
				s.record(&events.SessionEvent{Kind: &events.SessionEvent_Result{Result: &events.OrderResult{
					Name: name, Order: m.serial, SrpId: uint32(m.id), ErrorCode: uint32(code),
				}}})
			}
		}
		names = nil
	}
	bySRP, srpLast := pcep.First[*pcep.SRP](objects) != nil, false
	for _, object := range objects {
		switch o := object.(type) {
		case *pcep.SRP:
			names, srpLast = append(names, s.awaited.names[o.ID]), true
		case *pcep.LSP:
			if !bySRP {
				names = append(names, s.lsps.byID[o.ID].name)
			}
		case *pcep.ErrorObject:
			if _, errorsLead := objects[0].(*pcep.ErrorObject); errorsLead {
				flush()
				code = o.Code
			} else if srpLast {
				code = o.Code
				flush()
			}
			srpLast = false
		}
	}
	flush()
}

// noteAnswer stops waiting for the router once it has no more to say of an update.
func (s *session) noteAnswer(r *events.Report, asked sent, answers bool) {
	id, exists := s.lsps.byName[r.Name]
	if lsp := s.lsps.byID[id]; exists && answers && r.Delegate && (asked.kind == events.Order_INITIATE || asked.kind == events.Order_ADOPT) {
		lsp.initiated = true
		s.lsps.byID[id] = lsp
	}
	up := r.OperState() == pcep.OperUp || r.OperState() == pcep.OperActive
	returned := asked.kind == events.Order_RETURN && !r.Delegate
	if returned || answers && (up || !exists || asked.serial == 0 || !asked.kind.Routes()) || !exists && asked.kind != events.Order_INITIATE {
		s.awaited.forget(r.Name)
	}
}

// noteMisdirected tells of a report that has the SRP-ID of another LSP's initiation.
// That is no answer, since a backup is also sent the SRP-IDs of the primary.
func (s *session) noteMisdirected(name string, r pcep.Report) {
	if r.SRP == nil {
		return
	}
	if meant := s.awaited.names[r.SRP.ID]; meant != name && s.awaited.byName[meant].kind == events.Order_INITIATE {
		result := &events.OrderResult{Name: meant, Order: s.awaited.byName[meant].serial, Other: name}
		s.record(&events.SessionEvent{Kind: &events.SessionEvent_Result{Result: result}})
	}
}

// noteCreated keeps track of whether the session has the delegation of any LSP with the C flag.
func (s *session) noteCreated(name string, has bool) {
	if s.created == nil && has {
		s.created = map[string]bool{}
	}
	if has {
		s.created[name] = true
	} else {
		delete(s.created, name)
	}
	s.delegatesInitiated.Store(len(s.created) > 0)
}
