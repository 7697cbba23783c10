package solver

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// Routers take an SR policy's color from Cisco's vendor object, as a TLV of type 1.
	ciscoEnterprise, ciscoColorHeader = 9, 1<<16 | 4
	// maxOrderBytes leaves room in a message for its header and the SRP.
	maxOrderBytes = pcep.MaxMessageLen - 32
)

// order returns nil if the objects do not fit a message.
func (r *round) order(s *subject, kind events.Order_Kind, session events.SessionID, cause string, objects ...pcep.Object) *events.Order {
	wire, err := pcep.Objects(objects).AppendBinary(nil)
	if err != nil || len(wire) > maxOrderBytes {
		r.log.Warn("an order does not fit a PCEP message", "pcc", s.PCC, "lsp", s.Name)
		return nil
	}
	o := &events.Order{Kind: kind, Session: uint64(session), Cause: cause, Objects: wire, TimeoutNanos: int64(r.cfg.UpdateTimeout), Gmpls: isGMPLS(s.LSP)}
	o.SetupType = uint32(s.setup)
	if s.Reported() {
		o.SetupType = s.Latest().SetupType
	}
	return o
}

func (s *subject) lspObject(flags pcep.LSPFlags) *pcep.LSP {
	if s.adminUp() {
		flags |= pcep.LSPAdminUp
	}
	return &pcep.LSP{Flags: flags}
}

// bareOrder returns an order that leaves the path as it is.
func (r *round) bareOrder(s *subject, kind events.Order_Kind, session events.SessionID, cause string) *events.Order {
	if kind == events.Order_REMOVE || kind == events.Order_ADOPT {
		// FRR deletes nothing without the D flag.
		return r.order(s, kind, session, cause, s.lspObject(pcep.LSPDelegate))
	}
	// The RFCs would have an empty ERO here, but FRR reads any PCUpd as a new path.
	ero := new(pcep.ERO)
	if s.ordered() && s.ctl.Phase == raftfsm.Issued {
		ero.Route = s.ctl.Order.Route()
	} else if s.report.ERO != nil {
		ero.Route = s.report.ERO.Route
	}
	w, _ := r.wantsOf(s) // as much as can be read
	return r.order(s, kind, session, cause, slices.Concat(s.head(s.lspObject(0), &w, w.granularity), pcep.Objects{ero}, w.echoed(nil)).AsUpdate()...)
}

func (r *round) refusal(s *subject, g raftfsm.Group, code pcep.ErrorCode) *events.Order {
	return r.order(s, events.Order_REFUSE, s.Sessions()[0], refusalText(g.Name, code), &pcep.ErrorObject{Code: code}, new(pcep.LSP))
}

// pathOrder returns the order that gives a subject a path. Without one, it
// repeats the route that the subject has.
func (f *family) pathOrder(s *subject, path *pathcomp.Path, cause string) *events.Order {
	x := &explicit{Path: &pathcomp.Path{Arcs: s.path.Arcs}, network: f.network}
	path = cmp.Or(path, s.same)
	if path != nil {
		chosen, _ := f.chosen(path, &s.request, s.choices, f.Taken)
		x = f.spellOut(path, &s.request, f.labels, chosen)
	}
	granularity := x.granularity(wanted(s.session, s.granularity))
	ero := &pcep.ERO{Route: s.route()}
	if recorded := !s.ordered() && (s.report.ERO == nil || len(s.report.ERO.Route) == 0); path != nil || recorded && !s.request.SR {
		ero.Route = x.route(granularity) // a recorded route is no ERO
	}
	lsp, rest := s.lspObject(pcep.LSPDelegate), slices.Concat(pcep.Objects{ero}, f.associations(s, false), s.echoed(x))
	if !s.Reported() {
		lsp.TLVs = pcep.TLVs{pcep.SymbolicName(s.Name)}
	}

	kind, objects := events.Order_UPDATE, slices.Concat(s.head(lsp, &s.wants, granularity), rest).AsUpdate()
	if !s.Reported() {
		if s.ends == nil {
			ends, _ := intent.EndPoints(f.graph, s.request.From, s.request.To) // the subject would be blocked
			objects = append(objects, ends)
		}
		kind, objects = events.Order_INITIATE, objects.AsInitiation()
		if s.color != 0 {
			data := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, ciscoColorHeader), s.color)
			objects = append(objects, &pcep.Vendor{Enterprise: ciscoEnterprise, Data: data})
		}
	}
	o := f.order(s, kind, s.session.ID, cause, objects...)
	if o == nil {
		return nil
	}
	o.Bandwidth = uint64(s.request.Bandwidth)
	if x.Layout != nil && granularity != pcep.GranularityLabel && (len(x.slots) > 0 || granularity == pcep.GranularityNode) {
		var err error
		o.Booked, err = (pcep.Objects{&pcep.ERO{Route: x.route(pcep.GranularityLabel)}}).AppendBinary(nil)
		if err != nil {
			return nil
		}
	}
	return o
}

// withdrawal returns the order that leaves a subject without a path (RFC 8800 section 5.6).
func (f *family) withdrawal(s *subject, cause string, notDisjoint bool) *events.Order {
	lsp := s.lspObject(pcep.LSPDelegate)
	if notDisjoint {
		lsp.TLVs = pcep.TLVs{pcep.NoDisjointPath}
	}
	owner, _, _ := s.Owner()
	objects := slices.Concat(s.head(lsp, &s.wants, s.granularity), f.associations(s, true), pcep.Objects{new(pcep.ERO)}, s.echoed(nil))
	o := f.order(s, events.Order_WITHDRAW, owner, cause, objects.AsUpdate()...)
	if o != nil {
		o.Preempts = !notDisjoint
	}
	return o
}

// associations returns the ASSOCIATION objects for an order. A router is sent
// only those of types that it has offered, or has used for this LSP itself.
func (f *family) associations(s *subject, pathless bool) (objects pcep.Objects) {
	for _, g := range s.groups {
		lacking := pathcomp.Diversity(diversityFlags | pcep.DisjointShortest)
		if !pathless {
			lacking = shortfall(f.graph, slices.Concat(f.ties, f.waived), &s.party, g.Name)
		}
		disjoint := g.Type == pcep.AssociationDisjoint
		if s.Intent() == nil && disjoint || s.Intent() != nil && (disjoint && s.session.Up.DisjointGroups || !disjoint && s.session.Up.ProtectionGroups) {
			objects = append(objects, withStatus(g, lacking))
		}
	}
	if s.Intent() == nil || !s.ctl.Amended && s.ctl.Phase == raftfsm.Idle {
		return objects
	}
	for _, a := range s.Latest().Groups() {
		ours := a.Type == pcep.AssociationDisjoint || a.Type == pcep.AssociationProtection
		if ours && !slices.ContainsFunc(s.groups, func(g raftfsm.Group) bool { return g.Group() == a.Group() }) {
			objects = append(objects, &pcep.Association{Flags: pcep.AssociationRemove, Type: a.Type, ID: a.ID, Source: a.Source, TLVs: a.TLVs})
		}
	}
	return objects
}

// echoed returns the attributes to send, since a PCUpd must have all that the LSP
// is to keep (RFC 8231 section 6.2). They tell of path, if that is set.
func (w *wants) echoed(path *explicit) (objects pcep.Objects) {
	hasBandwidth := false
	for _, object := range w.attributes {
		switch o := object.(type) {
		case *pcep.Bandwidth:
			if !o.Existing {
				objects, hasBandwidth = append(objects, &pcep.Bandwidth{Header: o.Header, Rate: max(o.Rate, 0)}), true
			}
		case *pcep.GeneralizedBandwidth:
			if !o.Existing {
				objects, hasBandwidth = append(objects, o), true
			}
		case *pcep.Metric:
			m := *o
			if path != nil && o.Flags&pcep.MetricBound == 0 {
				if value, ok := path.metric(o.Type); ok {
					m.Value = value
				}
			}
			objects = append(objects, &m)
		case *pcep.InterLayer:
			if path != nil && path.Layout != nil {
				o = path.interLayer(false)
			}
			objects = append(objects, o)
		case *pcep.OF, *pcep.LSPA, *pcep.IRO, *pcep.XRO, *pcep.Adaptation, *pcep.ServerIndication:
			objects = append(objects, o)
		}
	}
	if !hasBandwidth && w.request.Bandwidth > 0 {
		objects = append(objects, &pcep.Bandwidth{Rate: pcep.RateOf(uint64(w.request.Bandwidth))})
	}
	return objects
}
