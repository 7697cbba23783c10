package solver

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

// plan is a job's outcome: a response for each request and, if they have
// paths, what each needs held.
type plan struct {
	responses []pcep.Objects
	holds     []*events.Hold
}

// obstacle is why a request has no path, found without a search.
type obstacle struct {
	vector     pcep.NoPathVector
	constraint pcep.Object
}

func (s *Solver) solve(ctx context.Context, state *raftfsm.State, job sessions.Job) (plan, error) {
	session := state.Session(job.Session)
	if session == nil {
		return plan{}, errSessionEnded
	}
	net := s.networkOf(state.Graph())
	problem := pathcomp.Problem{Reserved: state.Reserved, Groups: groups(job)}
	obstacles, lsps := make([]obstacle, len(job.Requests)), make([]string, len(job.Requests))
	for i, r := range job.Requests {
		c := readConstraints(r.Objects)
		if obstacles[i] = net.resolve(r, &c, int(session.Up.MaxSids)); obstacles[i] != (obstacle{}) {
			continue
		}
		// Two requests of a set cannot both be about one LSP.
		if l := knownLSP(state, session.PCC, job.LSPs[i], r, &c); l != nil && !slices.Contains(lsps, l.Name) {
			lsps[i], c.request.Held, c.request.Current = l.Name, l.Booked(), state.Path(l).Arcs
		}
		problem.Requests = append(problem.Requests, c.request)
	}
	if len(problem.Requests) < len(job.Requests) {
		return plan{responses: noPaths(job.Requests, func(i int) obstacle { return obstacles[i] })}, nil
	}

	var result pathcomp.Result
	err := s.search(ctx, len(job.Requests), func(ctx context.Context) (err error) {
		if result, err = net.engine.Solve(ctx, problem); err != nil {
			return fmt.Errorf("%w: %w", events.ErrRefused, err)
		}
		return nil
	})
	if err != nil {
		return plan{}, err
	}
	if len(result.Paths) == 0 {
		s.cfg.Log.Debug("no path", "pcc", session.PCC, "request", job.Requests[0].RP.ID, "reason", result.Reason, "proven", result.Optimal)
		if !result.Optimal {
			return plan{responses: unavailable(job.Requests)}, nil
		}
		return plan{responses: noPaths(job.Requests, func(int) obstacle { return obstacle{} })}, nil
	}

	var p plan
	for i, path := range result.Paths {
		p.responses = append(p.responses, pathResponse(net.graph, job.Requests[i], path, len(job.Requests) > 1))
		p.holds = append(p.holds, holdFor(problem.Requests[i], path, lsps[i]))
	}
	return p, nil
}

func groups(job sessions.Job) (groups []pathcomp.Group) {
	for _, v := range job.Vectors {
		g := pathcomp.Group{Diversity: diversity(v.SVEC.Flags)}
		for i, r := range job.Requests {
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

// resolve completes a request's constraints with all that needs the topology.
func (n *network) resolve(r pcep.Request, c *constraints, maxSIDs int) (o obstacle) {
	var ok bool
	if c.request.From, ok = n.graph.NodeByAddr(r.EndPoints.Source); !ok {
		o.vector |= pcep.UnknownSource
	}
	if c.request.To, ok = n.graph.NodeByAddr(r.EndPoints.Destination); !ok {
		o.vector |= pcep.UnknownDestination
	}
	o.constraint = c.impossible
	for _, hop := range c.include {
		w, ok := waypoint(n.graph, hop)
		if !ok {
			o.constraint = pcep.First[*pcep.IRO](r.Objects)
			break
		}
		c.request.Via = append(c.request.Via, w)
	}
	if c.request.SR = r.RP.SetupType() == pcep.SetupSR; c.request.SR {
		c.request.MaxSIDs = cmp.Or(c.request.MaxSIDs, maxSIDs)
	} else {
		c.request.MaxSIDs, c.request.AvoidLinks = 0, n.unnamed
	}
	return o
}

func holdFor(r pathcomp.Request, path pathcomp.Path, lsp string) *events.Hold {
	h := &events.Hold{Lsp: lsp, Bandwidth: uint64(r.Bandwidth)}
	for _, a := range path.Arcs {
		h.Arcs = append(h.Arcs, int32(a))
		if r.Bidirectional {
			h.Arcs = append(h.Arcs, int32(a.Reverse()))
		}
	}
	slices.Sort(h.Arcs)
	return h
}
