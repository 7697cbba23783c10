package sessions

import (
	"math"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// updateBatch is how many updates are taken from one state.
	updateBatch = 64
	// maxAwaited is how many of the latest SRP-IDs are still recognised in an answer.
	maxAwaited = 1 << 18
)

// awaited are the messages with an SRP that the router may yet answer. Only an
// LSP's latest counts (RFC 8231 section 7.2).
type awaited struct {
	last   pcep.SRPID
	byName map[string]sent
	names  map[pcep.SRPID]string
}

type sent struct {
	id    pcep.SRPID
	setup pcep.SetupType
	kind  events.Order_Kind
	// serial is zero for the trigger of a resynchronization, which is no update.
	serial uint64
}

// add returns the SRP of the next message, which is about the LSP with the given name, if any.
func (a *awaited) add(name string, m sent) *pcep.SRP {
	if a.byName == nil {
		a.byName, a.names = map[string]sent{}, map[pcep.SRPID]string{}
	}
	a.last = a.last%(math.MaxUint32-1) + 1 // the two ends of the range are reserved
	a.forget(a.names[a.last-maxAwaited])
	m.id = a.last
	if name != "" {
		a.forget(name)
		a.byName[name], a.names[m.id] = m, name
	}
	srp := &pcep.SRP{ID: m.id}
	if m.setup != pcep.SetupRSVP { // the default (RFC 8408 section 4)
		srp.TLVs = pcep.TLVs{m.setup}
	}
	return srp
}

func (a *awaited) forget(name string) {
	delete(a.names, a.byName[name].id)
	delete(a.byName, name)
}

// answered returns the message that a report of an LSP answers, if any.
func (a *awaited) answered(name string, r pcep.Report) (sent, bool) {
	m, ok := a.byName[name]
	return m, ok && r.SRP != nil && r.SRP.ID == m.id
}

// returned reports whether the last word on an LSP gave its delegation back.
func (a *awaited) returned(name string) bool { return a.byName[name].kind == events.Order_RETURN }

// Wake tells a session that it has new updates in its [Journal].
func (srv *Server) Wake(id events.SessionID) {
	if s := srv.session(id); s != nil {
		s.wake()
	}
}

func (srv *Server) session(id events.SessionID) *session {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return srv.byID[id]
}

func (s *session) wake() {
	select {
	case s.updatesDue <- struct{}{}:
	default:
	}
}

// sendUpdates sends each of the session's updates once. It is not the reader's
// work, since a router may read nothing until we have read its answers.
func (s *session) sendUpdates() {
	for after := uint64(0); ; {
		select {
		case <-s.updatesDue:
		case <-s.ctx.Done():
			return
		}
		updates := s.journal.Orders(s.ctx, s.id, after, updateBatch)
		if len(updates) == updateBatch {
			s.wake()
		}
		for _, o := range updates {
			m, ready := s.prepare(o)
			if !ready {
				break // the end of the synchronization wakes us
			}
			after = o.Serial
			if m.Objects != nil {
				s.out.send(m)
			}
		}
	}
}

var srpFlags = map[events.Order_Kind]pcep.SRPFlags{events.Order_REMOVE: pcep.SRPRemove, events.Order_REQUEST: pcep.SRPControl}

// prepare returns an update's message. That is empty if the router has since said
// something that voids the update, which the fold will learn from the report, or
// if the session has no capability for it.
func (s *session) prepare(o events.IssuedOrder) (m pcep.Message, ready bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sync != synced && s.sync != syncSkipped {
		return m, false
	}
	objects := o.Decode()
	lsp := pcep.First[*pcep.LSP](objects)
	id, known := s.lsps.byName[o.Name]
	switch delegated := s.lsps.byID[id].delegated; {
	case lsp == nil, !s.maySend(o), known == (o.Kind == events.Order_INITIATE), o.Kind.NeedsOwner() && !delegated,
		delegated && (o.Kind == events.Order_REQUEST || o.Kind == events.Order_ADOPT):
		return m, true
	}

	lsp.ID = id
	result := &events.OrderResult{Name: o.Name, Order: o.Serial}
	if o.Kind != events.Order_REFUSE {
		srp := s.awaited.add(o.Name, sent{setup: pcep.SetupType(o.SetupType), kind: o.Kind, serial: o.Serial})
		srp.Flags, result.SrpId = srpFlags[o.Kind], uint32(srp.ID)
		objects = slices.Insert(objects, 0, pcep.Object(srp))
	}
	if o.Kind == events.Order_REFUSE || o.Kind == events.Order_RETURN {
		// This must precede the router's answer. It fails only as the session ends.
		_, _ = s.journal.Append(s.ctx, &events.SessionEvent{Session: uint64(s.id), Kind: &events.SessionEvent_Result{Result: result}})
	}
	return pcep.NewMessage(o.Kind.Message(), objects...), true
}
