package request

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

// plan is a job's outcome: a response for each request and, if they have
// paths, what each needs held, followed by the reservations of split requests' further paths.
type plan struct {
	responses []pcep.Objects
	holds     []*events.Hold
}

// obstacle is why a request has no path.
type obstacle struct {
	vector   pcep.NoPathVector
	culprits pcep.Objects
}

func (o obstacle) stands() bool { return o.vector != 0 || len(o.culprits) > 0 }

// planner solves one job against one state.
type planner struct {
	*route.Network
	state   *raftfsm.State
	session *raftfsm.Session
	job     sessions.Job
	// now returns the log's time.
	now func() time.Time
	// holding says that the plan's reservations are wanted. Otherwise they are nil.
	holding bool
	constraint.Objectives
	groups
	members []member
}

// member is one request of a job.
type member struct {
	asked pcep.Request
	constraint.Reading
	// unresolved is the set as it was read, which is how it can be compared with that of a report.
	unresolved constraint.Set
	obstacle
	// shared is what the request's SVECs exclude.
	shared pcep.Route
	// known is the LSP that the request is about. lsp is the same, while the member is planned as that LSP.
	known, lsp *raftfsm.LSP
	// again says that the router asks only because it has moved the LSP's delegation.
	again bool
	// bothWays says that a label which the IRO lists must be free in both directions of its link.
	bothWays bool
}

func (m *member) plane() *dataplane.Plane { return dataplane.Of(m.asked.RP.SetupType()) }

func (s *Server) solve(ctx context.Context, state *raftfsm.State, job sessions.Job, holding bool) (out plan, err error) {
	p := &planner{Network: s.networks.Of(state.Graph()), state: state, session: state.Session(job.Session), job: job, now: s.cluster.Now, holding: holding}
	if p.session == nil {
		return plan{}, errSessionEnded
	}
	err = s.search(ctx, meter.Request, priorityOf(job.Requests), func(ctx context.Context) (bool, error) {
		// A search changes the members, so each turn reads its own.
		if fault := p.readJob(); fault != nil {
			return false, fault
		}
		var result pathcomp.Result
		out, result, err = p.plan(ctx)
		if err != nil {
			return false, fmt.Errorf("%w: %w", events.ErrRefused, err)
		}
		if result.Reason != "" {
			s.cfg.Log.Debug("no path", "pcc", p.session.PCC, "request", job.Requests[0].RP.ID, "reason", result.Reason, "proven", result.Optimal)
		}
		return result.Optimal, nil
	})
	return out, err
}

// readJob sets the planner's objectives, members and groups.
func (p *planner) readJob() (fault *pcep.Error) {
	earlier := p.members
	p.Objectives, p.members = constraint.ReadObjectives(p.job.Vectors, p.job.Requests), make([]member, len(p.job.Requests))
	for i, r := range p.job.Requests {
		m := &p.members[i]
		m.asked, m.shared = r, p.sharedExclusions(r.RP.ID)
		p.resolve(m, r.Objects)
		if m.Unsupported != nil {
			return m.Unsupported
		}
		if !m.stands() {
			// The search of a large router's LSPs is too long to repeat in each turn.
			if earlier == nil {
				m.known, m.again = p.knownLSP(p.job.LSPs[i], m)
			} else {
				m.known, m.again = earlier[i].known, earlier[i].again
			}
			if m.known == nil && p.session.Up.Gmpls && m.lacksState() {
				return &pcep.Error{Code: pcep.CodeNoStateToReoptimize}
			}
			// Two requests of a set cannot both be about one LSP.
			if !slices.ContainsFunc(p.members[:i], func(o member) bool { return o.lsp == m.known }) {
				m.lsp = m.known
			}
		}
		if m.mismatched() {
			m.vector |= pcep.ProtectionMismatch
		}
	}
	p.groups, fault = p.associate(p.members)
	return fault
}

func (p *planner) plan(ctx context.Context) (out plan, result pathcomp.Result, err error) {
	if slices.ContainsFunc(p.members, member.stands) {
		return p.noPaths(), result, nil
	}
	if out, ok := p.repeat(); ok {
		return out, result, nil
	}

	result, err = p.search(ctx)
	switch {
	case err != nil:
		return plan{}, result, err
	case !result.Optimal && (len(result.Paths) == 0 || p.Exceeded(result.Cost)):
		return plan{responses: unavailable(p.job.Requests)}, result, nil
	case len(result.Paths) == 0:
		for i := range p.members {
			m := &p.members[i]
			m.culprits = p.culprits(ctx, *m)
			if len(m.culprits) == 0 && p.lacksOnlyDiversity(ctx, i) {
				m.vector |= pcep.NoDisjointPath
			}
			m.vector |= p.lacking(ctx, m)
		}
		return p.noPaths(), result, nil
	case p.Exceeded(result.Cost):
		return p.noPaths(), result, nil
	}
	return p.answer(result.Paths), result, nil
}

func (p *planner) answer(paths []pathcomp.Path) (out plan) {
	var further []*events.Hold
	p.assignPaths(paths)
	labels := gmpls.NewWriter(p.Graph, p.state.Taken)
	offers := make([][]offer, len(p.members))
	// Those that list their labels go first, or another might be given their tributary ports.
	for _, lists := range []bool{true, false} {
		for i := range paths {
			if m := &p.members[paths[i].Request]; lists == (len(m.Choices) > 0) {
				request := p.requestOf(m)
				chosen, _ := p.Chosen(&paths[i], &request, m.Choices, p.state.Taken)
				offers[paths[i].Request] = append(offers[paths[i].Request], p.offerOf(m, p.WithLabels(&paths[i], &request, labels, chosen)))
			}
		}
	}
	for i, own := range offers {
		out.responses, out.holds = append(out.responses, p.response(i, own)), append(out.holds, own[0].hold)
		for _, o := range own[1:] {
			further = append(further, o.hold)
		}
	}
	out.responses[0], out.holds = append(p.setObjects(paths), out.responses[0]...), append(out.holds, further...)
	// A response cannot span messages, which very many long paths, or long labels, would need.
	if (len(paths) > 1 || paths[0].Layout != nil) && slices.ContainsFunc(out.responses, tooLong) {
		return plan{responses: unavailable(p.job.Requests)}
	}
	return out
}

func (p *planner) sharedExclusions(id pcep.RequestID) (shared pcep.Route) {
	for _, v := range p.job.Vectors {
		if xro := pcep.First[*pcep.XRO](v.Objects); xro != nil && slices.Contains(v.SVEC.Requests, id) {
			shared = append(shared, xro.Route...)
		}
	}
	return shared
}

// resolve reads a member's constraints from objects, with all that needs the topology.
func (p *planner) resolve(m *member, objects pcep.Objects) {
	m.Reading, m.obstacle = constraint.Read(objects), obstacle{}
	m.unresolved = m.Set
	r := &m.Request
	ends, _ := m.asked.Ends() // the session has checked them
	var ok bool
	r.From, ok = p.EndNode(ends.Source)
	if !ok {
		m.vector |= pcep.UnknownSource
	}
	r.To, ok = p.EndNode(ends.Destination)
	if !ok {
		m.vector |= pcep.UnknownDestination
	}
	if m.vector != 0 {
		return
	}
	m.culprits = m.Impossible
	if !m.Resolve(p.Network, m.shared) {
		m.culprits = append(m.Impossible, pcep.First[*pcep.IRO](objects)) //nolint:gocritic // Impossible is not used again
	}
	if unknown := constraint.AvoidLSPs(p.state, raftfsm.Key{PCC: p.session.PCC}, r, slices.Concat(m.Exclude, m.shared)); unknown != "" {
		m.Reject(nil, pcep.CodeUnknownExcludedLSP, unknown) // RFC 9504 section 7.3
	}
	m.vector = m.Hopeless
	if !m.NamesMetric {
		r.Metric = p.Metric
	}
	m.Limit(p.Network, m.plane(), m.Granularity, p.session)
}

func (p *planner) problem(members []member, groups []pathcomp.Group) pathcomp.Problem {
	problem := pathcomp.Problem{Reserved: p.state.Reserved, Taken: p.state.Taken, Groups: groups}
	for i := range members {
		problem.Requests = append(problem.Requests, p.requestOf(&members[i]))
	}
	return problem
}

// requestOf returns a member's request, with what its LSP has.
func (p *planner) requestOf(m *member) pathcomp.Request {
	r := m.Request
	if m.lsp != nil {
		r.Held, r.Current = m.lsp.Booked(), p.state.Heading(m.lsp).Arcs
		r.Split.MaxPaths = 1
	}
	route.EditTransport(&r, func(t *pathcomp.Transport) { t.Owned = p.owned(m) })
	p.NarrowLabels(&r, m.Choices, p.state.Taken, !m.bothWays)
	return r
}

// search solves the job. An LSP that exists stays one if it can. Split, it is
// so many new ones, which share nothing with the old.
func (p *planner) search(ctx context.Context) (pathcomp.Result, error) {
	problem := p.problem(p.members, p.diverse())
	problem.Objective, problem.LayerObjectives = p.Objective, p.members[0].LayerObjectives(p.Network, p.Lower)
	result, err := p.solveDiverse(ctx, problem)
	for i := range p.members {
		if m := &p.members[i]; err == nil && len(result.Paths) == 0 && m.lsp != nil && m.Splits() {
			m.lsp = nil
			return p.search(ctx)
		}
	}
	for i := range result.Paths {
		path := &result.Paths[i]
		m := &p.members[path.Request]
		if _, whole := p.Chosen(path, &problem.Requests[path.Request], m.Choices, p.state.Taken); !whole && m.bothWays {
			return pathcomp.Result{Optimal: true, Reason: "no label that is listed can be had whole"}, nil
		} else if !whole {
			m.bothWays = true
			return p.search(ctx)
		}
	}
	return result, err
}

// diverse returns what the job's SVECs, and its kinds of protection, keep apart.
func (p *planner) diverse() []pathcomp.Group {
	groups := protectionPairs(p.members)
	for _, v := range p.job.Vectors {
		g := pathcomp.Group{Diversity: diversity(v.SVEC.Flags)}
		for i, r := range p.job.Requests {
			if slices.Contains(v.SVEC.Requests, r.RP.ID) {
				g.Members = append(g.Members, i)
			}
		}
		if g.Diversity != 0 && len(g.Members) > 1 {
			groups = append(groups, g)
		}
	}
	return groups
}

func diversity(flags pcep.SVECFlags) (d pathcomp.Diversity) {
	if flags&pcep.SVECLinkDiverse != 0 {
		d |= pathcomp.LinkDiverse
	}
	if flags&pcep.SVECNodeDiverse != 0 {
		d |= pathcomp.NodeDiverse
	}
	if flags&pcep.SVECSRLGDiverse != 0 {
		d |= pathcomp.SRLGDiverse
	}
	return d
}
