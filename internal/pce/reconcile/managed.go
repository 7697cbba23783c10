package reconcile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// managedLSP is an LSP as a pass sees it.
type managedLSP struct {
	*raftfsm.LSP
	association.Member
	ctl raftfsm.Control
	// path is the one that the LSP is heading for, and ero its hops.
	path raftfsm.Path
	ero  pcep.Route
	// report is the latest, decoded.
	report pcep.Report
	// session can give the LSP a path now. If there is none, blocked may say why
	// in a way that the operator should hear of.
	session *raftfsm.Session
	blocked string
	// refusals are the groups that it does not suit.
	refusals map[string]pcep.ErrorCode

	// The rest is set only if there is a session.
	intended
	cost uint64
	// fault is why the LSP needs another path. resend is why it needs an update even
	// if it keeps this one, and due why a better one is to be looked for.
	fault, resend, due string
	// same is the path that a layered LSP has, with its slots, if that is to be sent again.
	same *pathcomp.Path
}

// intended is what an LSP asks of its path.
type intended struct {
	constraint.Set
	// plane is nil if the constraints could not be read.
	plane *dataplane.Plane
	// attributes are sent with each path.
	attributes pcep.Objects
	color      uint32
	// ends are those of a GMPLS intent.
	ends        *pcep.GeneralizedEndPoints
	granularity pcep.Granularity
	// impossible says that a constraint rules out every path.
	impossible bool
}

// intendedOf reads an LSP's constraints, or says why no path can be computed for it.
func (r *pass) intendedOf(s *managedLSP) (w intended, blocked string) {
	if s.Intent() != nil {
		return r.fromIntent(s.LSP)
	}
	report := s.Latest()
	if s.From < 0 || s.report.LSP == nil {
		return w, "the topology does not have its end points"
	}
	for _, o := range s.report.Intended() {
		switch o := o.(type) {
		case *pcep.SRP, *pcep.LSP, *pcep.ERO, *pcep.RRO, *pcep.Association, *pcep.Vendor, *pcep.EndPoints:
		case *pcep.RawObject:
			if o.Class != pcep.ClassBandwidth { // some routers add one of a type of their own
				w.attributes = append(w.attributes, o)
			}
		default:
			w.attributes = append(w.attributes, o)
		}
	}
	// A router may state only what the LSP has.
	if traffic := s.report.Traffic(); traffic != nil && (pcep.Request{Objects: w.attributes}).Traffic() == nil {
		w.attributes = append(w.attributes, &pcep.GeneralizedBandwidth{Traffic: *traffic})
	}
	c := constraint.Read(slices.DeleteFunc(append(pcep.Objects{s.report.LSP}, w.attributes...), func(o pcep.Object) bool {
		return o.Kind().Class == pcep.ClassServerIndication
	}))
	a := c.Alone()
	c.Request.From, c.Request.To, c.Request.Split = s.From, s.To, pathcomp.Split{}
	c.Request.Bandwidth = cmp.Or(c.Request.Bandwidth, ted.Bandwidth(report.Bandwidth))
	w.impossible = !c.Resolve(r.Network, nil) || len(c.Impossible) > 0 || c.Hopeless != 0
	if fault := cmp.Or(c.Unsupported, a.Unsupported); fault != nil {
		return w, "it has a mandatory constraint that is not supported: " + fault.Detail
	}
	constraint.AvoidLSPs(r.State, s.Key, &c.Request, c.Exclude) // one that is not there has nothing to avoid
	w.attributes = slices.DeleteFunc(w.attributes, func(o pcep.Object) bool {
		of, _ := o.(*pcep.OF)
		return slices.Contains(c.Repeated, o) && !slices.Contains(a.Lower, of)
	})
	c.Lower = c.LayerObjectives(r.Network, a.Lower)
	w.Set, w.plane, w.granularity = c.Set, dataplane.Of(report.Setup()), c.Granularity
	return w, ""
}

func newManagedLSP(state *raftfsm.State, l *raftfsm.LSP) *managedLSP {
	s := &managedLSP{LSP: l, ctl: l.Control()}
	if l.Reported() {
		s.report = l.Latest().Decode()
	}
	s.path, s.ero = route.Heading(state, l, s.report)
	s.Member = *association.MemberOf(state, l, s.path)
	return s
}

// read returns what a pass needs to know of an LSP, with its path judged. With pretend, so is one that we cannot update.
func (r *pass) read(l *raftfsm.LSP, pretend bool) *managedLSP {
	s := newManagedLSP(r.State, l)
	owner, _, owned := l.Owner()
	session := r.Session(owner)
	switch {
	case s.toBeRemoved() || s.ctl.Phase == raftfsm.Issued && !s.replaceable(owned):
		return s
	case l.Reported() && !pretend && (!owned || !session.Synced):
		return s
	}
	s.intended, s.blocked = r.intendedOf(s)
	if s.blocked != "" {
		if l.Intent() == nil && s.From < 0 && len(s.ero) > 0 {
			s.blocked = "" // it has a path, in a part of the network that we do not know
		}
		return s
	}
	if !l.Reported() {
		session, s.blocked = r.initiator(s)
		if session == nil {
			return s
		}
	}
	if session == nil {
		session = &raftfsm.Session{Up: new(events.SessionUp)}
	} else if l.Reported() && !pretend && !takesUpdates(session, l) {
		s.blocked = "its router does not take updates of GMPLS LSPs"
		return s
	}
	s.session = session
	s.Limit(r.Network, s.plane, s.demanded(), session)
	r.judge(s)
	return s
}

// toBeRemoved reports whether the LSP is to be removed, perhaps to be initiated anew.
func (s *managedLSP) toBeRemoved() bool {
	return s.Intent() != nil && (s.ctl.Removing || s.Reported() && s.ctl.Initiated != s.Intent().Identity)
}

// replaceable reports whether a new path may overtake the update that has been issued.
func (s *managedLSP) replaceable(owned bool) bool {
	kind := s.ctl.Order.Kind
	return owned && kind.SetsPath()
}

// withdrawn reports whether the router has been told that there is no path, or is about to be.
func (s *managedLSP) withdrawn() bool {
	if o := s.ctl.Order; o != nil && o.Kind.SetsPath() {
		return o.Kind == events.Order_WITHDRAW
	}
	return s.ctl.Withdrawn && s.Reported()
}

func (s *managedLSP) updating() bool { return s.ctl.Order != nil && s.ctl.Order.Kind.Routes() }

// initiator picks the session on which to initiate an LSP. After a failure it is the router's next.
func (r *pass) initiator(s *managedLSP) (*raftfsm.Session, string) {
	var able []*raftfsm.Session
	why := "its router has no session"
	for session := range r.SessionsOf(s.PCC) {
		switch {
		case !session.Up.Initiate:
			why = "its router does not take PCE-initiated LSPs"
		case !takesInitiations(session, s.LSP):
			why = "its router does not take PCE-initiated GMPLS LSPs"
		case !slices.Contains(session.Up.SetupTypes, byte(s.plane.Setup)):
			why = fmt.Sprintf("its router does not support the setup type %v", s.plane.Setup)
		case !session.Synced:
			why = "its router has yet to report its LSPs"
		case s.ctl.Phase == raftfsm.Staged && uint64(session.ID) == s.ctl.Order.Session:
			return session, ""
		default:
			able = append(able, session)
		}
	}
	if len(able) == 0 {
		return nil, why
	}
	// A router delegates to the PCE that it prefers.
	const sample = 64
	looked, first := 0, -1
	for l := range r.LSPsOf(s.PCC) {
		owner, _, _ := l.Owner()
		first = slices.IndexFunc(able, func(session *raftfsm.Session) bool { return session.ID == owner })
		looked++
		if first >= 0 || looked == sample {
			break
		}
	}
	return able[(max(first, 0)+s.ctl.Failures)%len(able)], ""
}

// judge says what, if anything, is wrong with the path that an LSP is heading for.
// Whatever it can find fault with, [raftfsm.State.Content] must not pass.
func (r *pass) judge(s *managedLSP) {
	s.Request.Held, s.due = s.Booked(), s.ctl.Due
	route.EditTransport(&s.Request, func(t *pathcomp.Transport) { t.Owned = r.Owned(s.LSP) })
	s.fault = r.faultOf(s)
	r.KeepWholeLabels(&s.Request, s.Choices, r.Taken)
	if s.ctl.Phase != raftfsm.Issued || !s.updating() {
		delete(r.withheld, s.Key)
	} else if slices.ContainsFunc(s.Used, func(a ted.ArcID) bool { return r.Graph.Link(a.Link()).State == ted.Down }) {
		r.withheld[s.Key] = true
	}
	switch {
	case s.ctl.Amended && s.Intent() != nil:
		s.resend, s.due = "its intent has changed", "its intent has changed"
	case s.ctl.Phase == raftfsm.Lapsed || r.withheld[s.Key]:
		s.resend = s.ctl.Order.Cause
	case s.updating():
		if s.ctl.Order.Bandwidth != uint64(s.Request.Bandwidth) {
			s.resend = "its bandwidth has changed"
		}
	case s.Intent() == nil && s.path.Complete && !s.Latest().Down() && !(s.Has(s.Request.Bandwidth) && s.hasTraffic()):
		s.resend = "it does not have the bandwidth that it asks for"
	}
	if s.resend != "" && s.fault == "" && s.layered() && s.path.Complete {
		r.relabel(s)
	}
}

func (r *pass) faultOf(s *managedLSP) (fault string) {
	// What the LSP has on a link counts as free for it, unless it must leave.
	for _, a := range s.Arcs() {
		capacity := r.Graph.Arc(a).Bandwidth
		if r.Reserved(a) > capacity && s.withdrawn() {
			delete(s.Request.Held, a)
		} else if r.Load(a) > capacity && r.surplusOn(a)[s.Key] {
			delete(s.Request.Held, a)
			fault = fmt.Sprintf("link %q is overbooked", r.Graph.Link(a.Link()).Name)
		}
	}
	switch {
	case !s.Reported() && !s.updating():
		return "it is yet to be initiated"
	case s.withdrawn() || len(s.ero) == 0:
		return "it has no path"
	case s.ctl.Due == raftfsm.Relabelled:
		return s.ctl.Due
	case !s.path.Complete:
		return r.faultOfUnresolved(s)
	case s.impossible:
		return "no path can meet its constraints"
	case s.Request.MaxSIDs != 0 && len(s.ero) > s.Request.MaxSIDs:
		return fmt.Sprintf("it has %d SIDs, above its depth of %d", len(s.ero), s.Request.MaxSIDs)
	}
	// A link that we could not name in an ERO is no fault in a path that the router has.
	check := s.asItIs()
	if !s.plane.Segments {
		check.AvoidLinks = check.AvoidLinks[:len(check.AvoidLinks)-len(r.Unnamed)]
	}
	if !s.adminUp() && s.Latest().Down() {
		check.Bandwidth = 0 // it is shut, and needs none
	}
	var broken string
	s.cost, broken = r.Engine.Verify(&check, s.path.Used, r.Reserved)
	if broken != "" && (fault == "" || !r.InService(s.Used)) {
		return broken
	}
	// A router signals no path again until it is told to (RFC 8231 section 6.2).
	if fault == "" && !s.updating() && s.plane.Signalled && s.Latest().Down() && s.adminUp() {
		return "the router reports it down"
	}
	return fault
}

// faultOfUnresolved judges a path that the topology cannot follow all the way. To move
// traffic for that alone would be to act on ignorance.
func (r *pass) faultOfUnresolved(s *managedLSP) string {
	for _, a := range s.Used {
		if link := r.Graph.Link(a.Link()); link.State != ted.Up {
			return fmt.Sprintf("link %q is %v", link.Name, link.State)
		}
	}
	if s.updating() {
		return "the topology no longer has the path that it was given"
	}
	if s.Latest().Down() && s.adminUp() {
		return cmp.Or(s.due, "the router reports it down")
	}
	return s.due
}

// adminUp reports whether the LSP is meant to be up. One that an operator has
// shut on its router stays shut.
func (s *managedLSP) adminUp() bool {
	return s.Intent() != nil || s.report.LSP != nil && s.report.LSP.Flags&pcep.LSPAdminUp != 0
}

// carries reports whether the LSP can have traffic on its path.
func (s *managedLSP) carries(g *ted.Graph) bool {
	return len(s.Used) > 0 && (s.path.Complete || s.due == "") && !s.withdrawn() && (s.updating() || !s.Latest().Down()) &&
		!slices.ContainsFunc(s.Used, func(a ted.ArcID) bool { return g.Link(a.Link()).State == ted.Down })
}
