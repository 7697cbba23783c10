// Package reconcile keeps delegated and intended LSPs on paths that meet their constraints.
//
// The leader works through a backlog of LSPs in passes. For each, a pass reads its constraints and judges its path,
// gathers the LSPs that are associated with it, and finds paths for them together. The updates that follow
// are one step of a log entry, which the state machine takes whole or not at all.
package reconcile

import (
	"context"
	"log/slog"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/raftfsm"
)

// Cluster is what the reconciler needs of the cluster.
type Cluster interface {
	FSM() *raftfsm.FSM
	// Now returns the time that the state's deadlines run on.
	Now() time.Time
	Commit(ctx context.Context, e *events.Entry) (*events.Outcome, error)
	Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error)
}

// Config holds the reconciler's settings.
type Config struct {
	// Budget is how long one search may run.
	Budget time.Duration
	// UpdateTimeout is how long a router has to carry out an update.
	UpdateTimeout time.Duration
	Log           *slog.Logger
	// Meter may be nil.
	Meter meter.Meter
}

// Reconciler decides the updates that routers are sent. [Reconciler.Lead] runs on the leader. The methods that
// serve an operator run on any PCE node.
type Reconciler struct {
	cfg      Config
	cluster  Cluster
	networks *route.Cache
	// operator admits one reoptimization or what-if at a time.
	operator chan struct{}
}

// New returns a reconciler, which does nothing until it is asked.
func New(cfg Config, cluster Cluster, networks *route.Cache) *Reconciler {
	cfg.Meter = meter.Or(cfg.Meter)
	return &Reconciler{cfg: cfg, cluster: cluster, networks: networks, operator: make(chan struct{}, 1)}
}
