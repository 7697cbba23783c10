package reconcile

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// Routers take an SR policy's color from Cisco's vendor object, as a TLV of type 1.
	ciscoEnterprise, ciscoColorHeader = 9, 1<<16 | 4
	// maxUpdateBytes leaves room in a message for its header and the SRP.
	maxUpdateBytes = pcep.MaxMessageLen - 32
)

// newUpdate returns nil if the objects do not fit a message.
func (r *pass) newUpdate(s *managedLSP, kind events.Order_Kind, session events.SessionID, cause string, objects ...pcep.Object) *events.Order {
	wire, err := pcep.Objects(objects).AppendBinary(nil)
	if err != nil || len(wire) > maxUpdateBytes {
		r.log.Warn("an update does not fit a PCEP message", "pcc", s.PCC, "lsp", s.Name)
		return nil
	}
	o := &events.Order{Kind: kind, Session: uint64(session), Cause: cause, Objects: wire, TimeoutNanos: int64(r.cfg.UpdateTimeout), Gmpls: isGMPLS(s.LSP)}
	if s.Reported() {
		o.SetupType = s.Latest().SetupType
	} else if s.plane != nil {
		o.SetupType = uint32(s.plane.Setup)
	}
	return o
}

func (s *managedLSP) lspObject(flags pcep.LSPFlags) *pcep.LSP {
	if s.adminUp() {
		flags |= pcep.LSPAdminUp
	}
	return &pcep.LSP{Flags: flags}
}

// bareUpdate returns an update that leaves the path as it is.
func (r *pass) bareUpdate(s *managedLSP, kind events.Order_Kind, session events.SessionID, cause string) *events.Order {
	if kind == events.Order_REMOVE || kind == events.Order_ADOPT {
		// FRR deletes nothing without the D flag.
		return r.newUpdate(s, kind, session, cause, s.lspObject(pcep.LSPDelegate))
	}
	// The RFCs would have an empty ERO here, but FRR reads any PCUpd as a new path.
	ero := new(pcep.ERO)
	if s.updating() && s.ctl.Phase == raftfsm.Issued {
		ero.Route = s.ctl.Order.Route()
	} else if s.report.ERO != nil {
		ero.Route = s.report.ERO.Route
	}
	w, _ := r.intendedOf(s) // as much as can be read
	return r.newUpdate(s, kind, session, cause, slices.Concat(s.head(s.lspObject(0), &w, w.granularity), pcep.Objects{ero}, w.echoed(nil)).AsUpdate()...)
}

func (r *pass) refusal(s *managedLSP, g raftfsm.Group, code pcep.ErrorCode) *events.Order {
	return r.newUpdate(s, events.Order_REFUSE, s.Sessions()[0], refusalText(g.Name, code), &pcep.ErrorObject{Code: code}, new(pcep.LSP))
}

// pathUpdate returns the update that gives an LSP a path. Without one, it
// repeats the route that the LSP has.
func (f *joint) pathUpdate(s *managedLSP, path *pathcomp.Path, cause string) *events.Order {
	x := &route.Explicit{Path: &pathcomp.Path{Arcs: s.path.Arcs}, Network: f.Network}
	path = cmp.Or(path, s.same)
	if path != nil {
		chosen, _ := f.Chosen(path, &s.Request, s.Choices, f.Taken)
		x = f.WithLabels(path, &s.Request, f.labels, chosen)
	}
	granularity := x.Granularity(route.GranularityFor(s.session, s.granularity))
	ero := &pcep.ERO{Route: s.ero}
	if recorded := !s.updating() && (s.report.ERO == nil || len(s.report.ERO.Route) == 0); path != nil || recorded && !s.plane.Segments {
		ero.Route = x.Hops(s.plane, granularity) // a recorded route is no ERO
	}
	lsp, rest := s.lspObject(pcep.LSPDelegate), slices.Concat(pcep.Objects{ero}, f.associations(s, false), s.echoed(x))
	if !s.Reported() {
		lsp.TLVs = pcep.TLVs{pcep.SymbolicName(s.Name)}
	}

	kind, objects := events.Order_UPDATE, slices.Concat(s.head(lsp, &s.intended, granularity), rest).AsUpdate()
	if !s.Reported() {
		if s.ends == nil {
			ends, _ := intent.EndPoints(f.Graph, s.Request.From, s.Request.To) // the LSP would be blocked
			objects = append(objects, ends)
		}
		kind, objects = events.Order_INITIATE, objects.AsInitiation()
		if s.color != 0 {
			data := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, ciscoColorHeader), s.color)
			objects = append(objects, &pcep.Vendor{Enterprise: ciscoEnterprise, Data: data})
		}
	}
	o := f.newUpdate(s, kind, s.session.ID, cause, objects...)
	if o == nil {
		return nil
	}
	o.Bandwidth = uint64(s.Request.Bandwidth)
	if x.Layout != nil && granularity != pcep.GranularityLabel && (len(x.Slots) > 0 || granularity == pcep.GranularityNode) {
		var err error
		o.Booked, err = (pcep.Objects{&pcep.ERO{Route: x.Hops(s.plane, pcep.GranularityLabel)}}).AppendBinary(nil)
		if err != nil {
			return nil
		}
	}
	return o
}

// withdrawal returns the update that leaves an LSP without a path (RFC 8800 section 5.6).
func (f *joint) withdrawal(s *managedLSP, cause string, notDisjoint bool) *events.Order {
	lsp := s.lspObject(pcep.LSPDelegate)
	if notDisjoint {
		lsp.TLVs = pcep.TLVs{pcep.NoDisjointPath}
	}
	owner, _, _ := s.Owner()
	objects := slices.Concat(s.head(lsp, &s.intended, s.granularity), f.associations(s, true), pcep.Objects{new(pcep.ERO)}, s.echoed(nil))
	o := f.newUpdate(s, events.Order_WITHDRAW, owner, cause, objects.AsUpdate()...)
	if o != nil {
		o.Preempts = !notDisjoint
	}
	return o
}

// associations returns the ASSOCIATION objects for an update. A router is sent
// only those of types that it has offered, or has used for this LSP itself.
func (f *joint) associations(s *managedLSP, pathless bool) (objects pcep.Objects) {
	for _, g := range s.Joined {
		if h := assoctype.Of(g.Type); s.Intent() == nil && h.HasStatus || s.Intent() != nil && h.OfferedBy(s.session.Up) {
			objects = append(objects, s.WithStatus(f.Graph, slices.Concat(f.disjoint, f.waived), g, !pathless))
		}
	}
	if s.Intent() == nil || !s.ctl.Amended && s.ctl.Phase == raftfsm.Idle {
		return objects
	}
	for _, a := range s.Latest().Groups() {
		if assoctype.Of(a.Type) != nil && !slices.ContainsFunc(s.Joined, func(g raftfsm.Group) bool { return g.Group() == a.Group() }) {
			objects = append(objects, &pcep.Association{Flags: pcep.AssociationRemove, Type: a.Type, ID: a.ID, Source: a.Source, TLVs: a.TLVs})
		}
	}
	return objects
}

// echoed returns the attributes to send, since a PCUpd must have all that the LSP
// is to keep (RFC 8231 section 6.2). They tell of path, if that is set.
func (w *intended) echoed(path *route.Explicit) (objects pcep.Objects) {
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
				if value, ok := path.Metric(o.Type); ok {
					m.Value = value
				}
			}
			objects = append(objects, &m)
		case *pcep.InterLayer:
			if path != nil && path.Layout != nil {
				o = path.InterLayer(false)
			}
			objects = append(objects, o)
		case *pcep.OF, *pcep.LSPA, *pcep.IRO, *pcep.XRO, *pcep.Adaptation, *pcep.ServerIndication:
			objects = append(objects, o)
		}
	}
	if !hasBandwidth && w.Request.Bandwidth > 0 {
		objects = append(objects, &pcep.Bandwidth{Rate: pcep.RateOf(uint64(w.Request.Bandwidth))})
	}
	return objects
}
