// Package request answers the path requests of routers (PCReq) and of the API, from the replicated state.
//
// For a job of PCEP requests, a planner builds a problem for pathcomp, and turns the result into responses.
// If those promise bandwidth or labels, the leader commits a temporary reservation before they are sent.
package request

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"slices"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/pce/constraint"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

// maxWait is how long a job may wait for a leader or a processor, beyond its
// budget, before it is answered with "PCE currently unavailable".
const maxWait = 10 * time.Second

// Cluster is what the server needs of the cluster.
type Cluster interface {
	FSM() *raftfsm.FSM
	// UpToDate reports whether the FSM has all that the leader had a moment ago.
	UpToDate() bool
	// Now returns the time that the state's deadlines run on.
	Now() time.Time
	CallLeader(ctx context.Context, verb string, request []byte, attempt time.Duration) ([]byte, error)
	HandleAsLeader(verb string, h events.Handler)
	Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error)
}

// Config holds the server's settings.
type Config struct {
	// HoldTime is how long promised bandwidth is held. Zero turns reservations off.
	HoldTime time.Duration
	// LabelHoldTime takes its place for a path with channels or slots, if it is longer.
	LabelHoldTime time.Duration
	// Budget is how long one search may run.
	Budget time.Duration
	Log    *slog.Logger
	// Processors is how many searches run at once. Zero is as many as Go has.
	Processors int
	// Meter may be nil.
	Meter meter.Meter
}

// Server implements [sessions.Computer].
type Server struct {
	cfg      Config
	cluster  Cluster
	networks *route.Cache
	turns    turns
	// waiting counts the searches that are between turns.
	waiting waiting
}

// New returns a server, and has it serve the other nodes while this one leads.
func New(cfg Config, cluster Cluster, networks *route.Cache) *Server {
	cfg.Meter = meter.Or(cfg.Meter)
	s := &Server{cfg: cfg, cluster: cluster, networks: networks, turns: newTurns(cmp.Or(cfg.Processors, runtime.GOMAXPROCS(0)), cfg.Budget)}
	cluster.HandleAsLeader(verbCompute, s.serveRelayed)
	return s
}

// Query answers a path query from the given state. It reserves nothing.
func (s *Server) Query(ctx context.Context, state *raftfsm.State, q pathcomp.Query) (answer pathcomp.Answer, err error) {
	q, err = constraint.WithoutLSPs(state, q)
	if err != nil {
		return answer, err
	}
	ctx, cancel := context.WithTimeout(ctx, s.cfg.Budget+maxWait)
	defer cancel()
	err = s.search(ctx, meter.Query, 0, func(ctx context.Context) (proven bool, err error) {
		answer, err = s.networks.Of(state.Graph()).Engine.Answer(ctx, q, state)
		return answer.Optimal, err
	})
	return answer, err
}

// Compute answers a job. A single request that reserves nothing is solved
// here, so long as this node is up to date; all else is the leader's.
func (s *Server) Compute(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	limited, cancel := context.WithTimeout(ctx, s.cfg.Budget+maxWait)
	defer cancel()

	var responses []pcep.Objects
	var err error
	reserves := s.cfg.HoldTime > 0 && slices.ContainsFunc(job.Requests, mayReserve)
	if reserves || len(job.Vectors) > 0 || slices.ContainsFunc(job.Requests, namesGroup) || !s.cluster.UpToDate() {
		responses, err = s.relay(limited, job)
	} else {
		responses, err = s.computeHere(limited, job)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if fault, refused := errors.AsType[*pcep.Error](err); refused {
		return nil, fault
	}
	if err != nil {
		s.cfg.Log.Warn("a request could not be computed", "session", job.Session, "error", err)
		return unavailable(job.Requests), nil
	}
	return responses, nil
}

// mayReserve reports whether the answer to a request could promise bandwidth or a label.
func mayReserve(r pcep.Request) bool {
	return r.Rate() > 0 || r.RP.Flags.Granularity() == pcep.GranularityLabel || r.Objects.FirstGMPLS() != nil ||
		pcep.First[*pcep.InterLayer](r.Objects) != nil || pcep.First[*pcep.SwitchLayer](r.Objects) != nil
}

func (s *Server) computeHere(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	state, err := s.cluster.FSM().Await(ctx, job.After)
	if err != nil {
		return nil, err
	}
	p, err := s.solve(ctx, state, job, false)
	return p.responses, err
}
