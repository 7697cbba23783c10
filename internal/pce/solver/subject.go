package solver

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// subject is an LSP as a round sees it.
type subject struct {
	*raftfsm.LSP
	party
	ctl  raftfsm.Control
	path raftfsm.Path
	// report is the latest, decoded.
	report pcep.Report
	// session can give the LSP a path now. If there is none, blocked may say why
	// in a way that the operator should hear of.
	session *raftfsm.Session
	blocked string
	// refusals are the groups that it does not suit.
	refusals map[string]pcep.ErrorCode

	// The rest is set only if there is a session.
	wants
	cost uint64
	// fault is why the LSP needs another path. resend is why it needs an order even
	// if it keeps this one, and due why a better one is to be looked for.
	fault, resend, due string
	// same is the path that a layered LSP has, with its slots, if that is to be sent again.
	same *pathcomp.Path
}

// wants is what an LSP asks of its path.
type wants struct {
	request   pathcomp.Request
	objective pathcomp.Objective
	lower     []pathcomp.LayerObjective
	setup     pcep.SetupType
	// attributes are sent with each path.
	attributes pcep.Objects
	color      uint32
	// ends are those of a GMPLS intent.
	ends        *pcep.GeneralizedEndPoints
	granularity pcep.Granularity
	choices     []choice
	// impossible says that a constraint rules out every path.
	impossible bool
}

func endsOf(state *raftfsm.State, l *raftfsm.LSP) (from, to ted.NodeID, ok bool) {
	if l.Intent() == nil {
		return state.Ends(l)
	}
	in, _ := intent.Decode(l.Intent()) // one that cannot be read has no known end
	from, fromOK := state.Graph().FindNode(l.PCC)
	to, toOK := state.Graph().FindNode(in.To)
	return from, to, fromOK && toOK
}

func partyOf(state *raftfsm.State, l *raftfsm.LSP, path raftfsm.Path) *party {
	from, to, known := endsOf(state, l)
	if !known {
		from, to = -1, -1
	}
	return &party{from: from, to: to, used: path.Used, guard: guardOf(l)}
}

// wantsOf reads an LSP's constraints, or says why no path can be computed for it.
func (r *round) wantsOf(s *subject) (w wants, blocked string) {
	if s.Intent() != nil {
		return r.intended(s.LSP)
	}
	report := s.Latest()
	if s.from < 0 || s.report.LSP == nil {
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
	c := readConstraints(slices.DeleteFunc(append(pcep.Objects{s.report.LSP}, w.attributes...), func(o pcep.Object) bool {
		return o.Kind().Class == pcep.ClassServerIndication
	}))
	var a aims
	a.chooseObjective(wishes(nil, nil, []constraints{c}), false)
	a.chooseLower([]constraints{c})
	c.request.From, c.request.To, c.request.Split = s.from, s.to, pathcomp.Split{}
	c.request.Bandwidth = cmp.Or(c.request.Bandwidth, ted.Bandwidth(report.Bandwidth))
	w.impossible = !r.locate(&c, nil) || len(c.impossible) > 0 || c.hopeless != 0
	if fault := cmp.Or(c.unsupported, a.unsupported); fault != nil {
		return w, "it has a mandatory constraint that is not supported: " + fault.Detail
	}
	avoidLSPs(r.State, s.Key, &c.request, c.exclude) // one that is not there has nothing to avoid
	w.attributes = slices.DeleteFunc(w.attributes, func(o pcep.Object) bool {
		of, _ := o.(*pcep.OF)
		return slices.Contains(c.repeated, o) && !slices.Contains(a.lower, of)
	})
	w.request, w.objective, w.setup = c.request, a.objective, report.Setup()
	w.lower, w.granularity, w.choices = r.layerObjectives(&c.request, a.lower), c.granularity, c.choices
	return w, ""
}

func newSubject(state *raftfsm.State, l *raftfsm.LSP) *subject {
	s := &subject{LSP: l, ctl: l.Control(), path: state.Heading(l)}
	if l.Reported() {
		s.report = l.Latest().Decode()
		if s.ctl.Withdrawn && s.ctl.Order == nil && l.Latest().Down() {
			s.path = raftfsm.Path{}
		}
	}
	s.party = *partyOf(state, l, s.path)
	return s
}

// read returns an LSP as a subject, judged. With pretend, so is one that nobody can order.
func (r *round) read(l *raftfsm.LSP, pretend bool) *subject {
	s := newSubject(r.State, l)
	owner, _, owned := l.Owner()
	session := r.Session(owner)
	switch {
	case s.doomed() || s.ctl.Phase == raftfsm.Issued && !s.replaceable(owned):
		return s
	case l.Reported() && !pretend && (!owned || !session.Synced):
		return s
	}
	s.wants, s.blocked = r.wantsOf(s)
	if s.blocked != "" {
		if l.Intent() == nil && s.from < 0 && len(s.route()) > 0 {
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
	r.suit(&s.request, s.setup, s.demanded(), session)
	r.judge(s)
	return s
}

// doomed reports whether the LSP is to be removed, perhaps to be initiated anew.
func (s *subject) doomed() bool {
	return s.Intent() != nil && (s.ctl.Removing || s.Reported() && s.ctl.Initiated != s.Intent().Identity)
}

// replaceable reports whether a new path may overtake the order that has been issued.
func (s *subject) replaceable(owned bool) bool {
	kind := s.ctl.Order.Kind
	return owned && kind.SetsPath()
}

// withdrawn reports whether the router has been told that there is no path, or is about to be.
func (s *subject) withdrawn() bool {
	if o := s.ctl.Order; o != nil && o.Kind.SetsPath() {
		return o.Kind == events.Order_WITHDRAW
	}
	return s.ctl.Withdrawn && s.Reported()
}

func (s *subject) ordered() bool { return s.ctl.Order != nil && s.ctl.Order.Kind.Routes() }

// route returns the explicit route of the path that the LSP is heading for, or failing that its recorded one.
func (s *subject) route() pcep.Route {
	if !s.ordered() && s.report.ERO != nil && len(s.report.ERO.Route) > 0 {
		return s.report.ERO.Route
	}
	return s.path.Route
}

// initiator picks the session on which to initiate an LSP. After a failure it is the router's next.
func (r *round) initiator(s *subject) (*raftfsm.Session, string) {
	var able []*raftfsm.Session
	why := "its router has no session"
	for session := range r.SessionsOf(s.PCC) {
		switch {
		case !session.Up.Initiate:
			why = "its router does not take PCE-initiated LSPs"
		case !takesInitiations(session, s.LSP):
			why = "its router does not take PCE-initiated GMPLS LSPs"
		case !slices.Contains(session.Up.SetupTypes, byte(s.setup)):
			why = fmt.Sprintf("its router does not support the setup type %v", s.setup)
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

// judge says what, if anything, is wrong with the path that a subject is heading for.
// Whatever it can find fault with, [raftfsm.State.Content] must not pass.
func (r *round) judge(s *subject) {
	s.request.Held, s.due = s.Booked(), s.ctl.Due
	editTransport(&s.request, func(t *pathcomp.Transport) { t.Owned = r.Owned(s.LSP) })
	s.fault = r.faultOf(s)
	r.keepWhole(&s.request, s.choices, r.Taken)
	if s.ctl.Phase != raftfsm.Issued || !s.ordered() {
		delete(r.withheld, s.Key)
	} else if slices.ContainsFunc(s.used, func(a ted.ArcID) bool { return r.graph.Link(a.Link()).State == ted.Down }) {
		r.withheld[s.Key] = true
	}
	switch {
	case s.ctl.Amended && s.Intent() != nil:
		s.resend, s.due = "its intent has changed", "its intent has changed"
	case s.ctl.Phase == raftfsm.Lapsed || r.withheld[s.Key]:
		s.resend = s.ctl.Order.Cause
	case s.ordered():
		if s.ctl.Order.Bandwidth != uint64(s.request.Bandwidth) {
			s.resend = "its bandwidth has changed"
		}
	case s.Intent() == nil && s.path.Complete && !s.Latest().Down() && !(s.Has(s.request.Bandwidth) && s.hasTraffic()):
		s.resend = "it does not have the bandwidth that it asks for"
	}
	if s.resend != "" && s.fault == "" && s.layered() && s.path.Complete {
		r.relabel(s)
	}
}

func (r *round) faultOf(s *subject) (fault string) {
	// What the LSP has on a link counts as free for it, unless it must leave.
	for _, a := range s.Arcs() {
		capacity := r.graph.Arc(a).Bandwidth
		if r.Reserved(a) > capacity && s.withdrawn() {
			delete(s.request.Held, a)
		} else if r.Load(a) > capacity && r.surplusOn(a)[s.Key] {
			delete(s.request.Held, a)
			fault = fmt.Sprintf("link %q is overbooked", r.graph.Link(a.Link()).Name)
		}
	}
	route := s.route()
	switch {
	case !s.Reported() && !s.ordered():
		return "it is yet to be initiated"
	case s.withdrawn() || len(route) == 0:
		return "it has no path"
	case s.ctl.Due == raftfsm.Relabelled:
		return s.ctl.Due
	case !s.path.Complete:
		return r.faultOfStray(s)
	case s.impossible:
		return "no path can meet its constraints"
	case s.request.MaxSIDs != 0 && len(route) > s.request.MaxSIDs:
		return fmt.Sprintf("it has %d SIDs, above its depth of %d", len(route), s.request.MaxSIDs)
	}
	// A link that we could not name in an ERO is no fault in a path that the router has.
	check := s.asItIs()
	if !check.SR {
		check.AvoidLinks = check.AvoidLinks[:len(check.AvoidLinks)-len(r.unnamed)]
	}
	if !s.adminUp() && s.Latest().Down() {
		check.Bandwidth = 0 // it is shut, and needs none
	}
	var broken string
	s.cost, broken = r.engine.Verify(&check, s.path.Used, r.Reserved)
	if broken != "" && (fault == "" || !r.inService(s.used)) {
		return broken
	}
	// A router signals no path again until it is told to (RFC 8231 section 6.2).
	if fault == "" && !s.ordered() && s.setup != pcep.SetupSR && s.Latest().Down() && s.adminUp() {
		return "the router reports it down"
	}
	return fault
}

// faultOfStray judges a path that the topology cannot follow all the way. To move
// traffic for that alone would be to act on ignorance.
func (r *round) faultOfStray(s *subject) string {
	for _, a := range s.used {
		if link := r.graph.Link(a.Link()); link.State != ted.Up {
			return fmt.Sprintf("link %q is %v", link.Name, link.State)
		}
	}
	if s.ordered() {
		return "the topology no longer has the path that it was given"
	}
	if s.Latest().Down() && s.adminUp() {
		return cmp.Or(s.due, "the router reports it down")
	}
	return s.due
}

func (n *network) inService(arcs []ted.ArcID) bool {
	return !slices.ContainsFunc(arcs, func(a ted.ArcID) bool { return n.graph.Link(a.Link()).State != ted.Up })
}

// adminUp reports whether the LSP is meant to be up. One that an operator has
// shut on its router stays shut.
func (s *subject) adminUp() bool {
	return s.Intent() != nil || s.report.LSP != nil && s.report.LSP.Flags&pcep.LSPAdminUp != 0
}

// carries reports whether the LSP can have traffic on its path.
func (s *subject) carries(g *ted.Graph) bool {
	return len(s.used) > 0 && (s.path.Complete || s.due == "") && !s.withdrawn() && (s.ordered() || !s.Latest().Down()) &&
		!slices.ContainsFunc(s.used, func(a ted.ArcID) bool { return g.Link(a.Link()).State == ted.Down })
}
