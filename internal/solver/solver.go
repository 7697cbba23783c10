// Package solver answers path requests from the replicated state. It turns
// PCEP requests into problems for pathcomp and the results into responses, and
// has the leader commit a hold for whatever bandwidth a response promises.
package solver

import (
	"context"
	"log/slog"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// patience is how long a job may wait for a leader or a processor, beyond its
// budget, before it is answered with "PCE currently unavailable".
const patience = 10 * time.Second

// Cluster is what the solver needs of the cluster.
type Cluster interface {
	FSM() *raftfsm.FSM
	InTouch() bool
	CallLeader(ctx context.Context, verb string, request []byte, attempt time.Duration) ([]byte, error)
	HandleAsLeader(verb string, h events.Handler)
	Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error)
}

// Config holds the solver's settings.
type Config struct {
	// HoldTime is how long promised bandwidth is held. Zero turns holds off.
	HoldTime time.Duration
	// Budget is how long one search may run.
	Budget time.Duration
	Log    *slog.Logger
}

// Solver implements [sessions.Computer].
type Solver struct {
	cfg     Config
	cluster Cluster
	network atomic.Pointer[network]
	lanes   lanes
}

// New returns a solver, and has it serve the other nodes while this one leads.
func New(cfg Config, cluster Cluster) *Solver {
	s := &Solver{cfg: cfg, cluster: cluster, lanes: newLanes(runtime.GOMAXPROCS(0), cfg.Budget)}
	cluster.HandleAsLeader(verbCompute, s.serveRelayed)
	return s
}

// network is what is worked out once for each topology.
type network struct {
	engine *pathcomp.Engine
	graph  *ted.Graph
	// unnamed are the links that an RSVP-TE ERO cannot name.
	unnamed []ted.LinkID
}

func (s *Solver) networkOf(g *ted.Graph) *network {
	n := s.network.Load()
	if n != nil && n.graph == g {
		return n
	}
	next := &network{engine: pathcomp.New(g), graph: g, unnamed: unnamedLinks(g)}
	if n != nil {
		next.engine = n.engine.For(g)
	}
	s.network.Store(next)
	return next
}

// Query answers a path query from the given state. It reserves nothing.
func (s *Solver) Query(ctx context.Context, state *raftfsm.State, q pathcomp.Query) (answer pathcomp.Answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, s.cfg.Budget+patience)
	defer cancel()
	err = s.lanes.run(ctx, 0, func(ctx context.Context) (err error) {
		answer, err = s.networkOf(state.Graph()).engine.Answer(ctx, q, state.Reserved)
		return err
	})
	return answer, err
}

// Compute answers a job. A single request that reserves nothing is solved
// here, so long as this node is in touch; all else is the leader's.
func (s *Solver) Compute(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	limited, cancel := context.WithTimeout(ctx, s.cfg.Budget+patience)
	defer cancel()

	var responses []pcep.Objects
	var err error
	reserves := s.cfg.HoldTime > 0 && slices.ContainsFunc(job.Requests, func(r pcep.Request) bool { return r.Rate() > 0 })
	if reserves || len(job.Vectors) > 0 || !s.cluster.InTouch() {
		responses, err = s.relay(limited, job)
	} else {
		responses, err = s.computeHere(limited, job)
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		s.cfg.Log.Warn("a request could not be computed", "session", job.Session, "error", err)
		return unavailable(job.Requests), nil
	}
	return responses, nil
}

func (s *Solver) computeHere(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	state, err := s.cluster.FSM().Await(ctx, job.After)
	if err != nil {
		return nil, err
	}
	p, err := s.solve(ctx, state, job)
	return p.responses, err
}
