// Package solver decides paths from the replicated state.
//
// For a PCEP request, a planner turns it into a problem for pathcomp and the
// result into a response, and has the leader commit a hold for whatever
// bandwidth that promises.
//
// For the LSPs that are delegated or intended, the leader's steward works through
// a backlog in rounds. A round reads each LSP as a subject, gathers the family
// that groups tie it to, places that, and commits the orders as one step.
package solver

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

// patience is how long a job may wait for a leader or a processor, beyond its
// budget, before it is answered with "PCE currently unavailable".
const patience = 10 * time.Second

// Cluster is what the solver needs of the cluster.
type Cluster interface {
	FSM() *raftfsm.FSM
	// UpToDate reports whether the FSM has all that the leader had a moment ago.
	UpToDate() bool
	// Now returns the time that the state's deadlines run on.
	Now() time.Time
	CallLeader(ctx context.Context, verb string, request []byte, attempt time.Duration) ([]byte, error)
	HandleAsLeader(verb string, h events.Handler)
	Commit(ctx context.Context, e *events.Entry) (*events.Outcome, error)
	Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error)
}

// Config holds the solver's settings.
type Config struct {
	// HoldTime is how long promised bandwidth is held. Zero turns holds off.
	HoldTime time.Duration
	// LabelHoldTime takes its place for a path with channels or slots, if it is longer.
	LabelHoldTime time.Duration
	// Budget is how long one search may run.
	Budget time.Duration
	// UpdateTimeout is how long a router has to carry out an order.
	UpdateTimeout time.Duration
	Log           *slog.Logger
	// Processors is how many searches run at once. Zero is as many as Go has.
	Processors int
	// Meter may be nil.
	Meter meter.Meter
}

// Solver implements [sessions.Computer].
type Solver struct {
	cfg     Config
	cluster Cluster
	network atomic.Pointer[network]
	lanes   lanes
	// waiting counts the searches that are between turns.
	waiting waiting
	// operator admits one reoptimization or what-if at a time.
	operator chan struct{}
}

// New returns a solver, and has it serve the other nodes while this one leads.
func New(cfg Config, cluster Cluster) *Solver {
	cfg.Meter = meter.Or(cfg.Meter)
	s := &Solver{cfg: cfg, cluster: cluster, lanes: newLanes(cmp.Or(cfg.Processors, runtime.GOMAXPROCS(0)), cfg.Budget), operator: make(chan struct{}, 1)}
	cluster.HandleAsLeader(verbCompute, s.serveRelayed)
	return s
}

// Query answers a path query from the given state. It reserves nothing.
func (s *Solver) Query(ctx context.Context, state *raftfsm.State, q pathcomp.Query) (answer pathcomp.Answer, err error) {
	q, err = withoutLSPs(state, q)
	if err != nil {
		return answer, err
	}
	ctx, cancel := context.WithTimeout(ctx, s.cfg.Budget+patience)
	defer cancel()
	err = s.search(ctx, meter.Query, 0, func(ctx context.Context) (proven bool, err error) {
		answer, err = s.networkOf(state.Graph()).engine.Answer(ctx, q, state)
		return answer.Optimal, err
	})
	return answer, err
}

// Compute answers a job. A single request that reserves nothing is solved
// here, so long as this node is up to date; all else is the leader's.
func (s *Solver) Compute(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	limited, cancel := context.WithTimeout(ctx, s.cfg.Budget+patience)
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

func (s *Solver) computeHere(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	state, err := s.cluster.FSM().Await(ctx, job.After)
	if err != nil {
		return nil, err
	}
	p, err := s.solve(ctx, state, job, false)
	return p.responses, err
}
