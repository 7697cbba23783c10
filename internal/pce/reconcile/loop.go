package reconcile

import (
	"context"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	// passTime is how long decisions are gathered before they are proposed.
	passTime = 40 * time.Millisecond
	// quickBudget is what a search gets before it is left until last.
	quickBudget = 100 * time.Millisecond
	// LSPs with alarms are tried again after any change, but at most once in
	// retryInterval, and in at most one part in retryShare of the time.
	retryInterval, retryShare = 200 * time.Millisecond, 10
	// errorPause follows a proposal that failed.
	errorPause = 100 * time.Millisecond
)

// loop is the leader's loop. All that it decides follows from the state, so a
// new leader, which looks at every LSP, does only what the last one would have.
// Its times are the log's, like those in the state.
type loop struct {
	*Reconciler
	watch   *raftfsm.Watch
	state   *raftfsm.State
	backlog *backlog
	// These two are as in [pass].
	orphans  map[raftfsm.Key]time.Time
	withheld map[raftfsm.Key]bool
	// relieved is that of the passes at one log index.
	relieved      map[ted.ArcID]bool
	relievedIndex uint64

	// The LSPs with alarms were last tried on this graph, and at this log index.
	triedGraph *ted.Graph
	triedIndex uint64
	retryAt    time.Time
}

// Lead keeps the network as it should be, until ctx ends. It is for the leader,
// once that has applied all that its predecessors committed.
func (s *Reconciler) Lead(ctx context.Context) {
	w := &loop{
		Reconciler: s, watch: s.cluster.FSM().Watch(), backlog: newBacklog(),
		orphans: map[raftfsm.Key]time.Time{}, withheld: map[raftfsm.Key]bool{},
	}
	defer w.watch.Close()
	defer s.cfg.Meter.Queued(meter.Backlog, 0)
	for survey, how := true, unseen; ctx.Err() == nil; {
		var keys []raftfsm.Key
		var all bool
		w.state, keys, all = w.watch.Take()
		if all || w.state.Paused() {
			survey, how = true, changed
		}
		if w.state.Paused() || w.state.TopologyVersion() == 0 {
			w.wait(ctx, time.Time{})
			continue
		}
		if survey {
			for l := range w.state.LSPs(raftfsm.Key{}) {
				w.consider(l, how)
			}
			survey = false
		}
		for _, k := range append(keys, w.backlog.due(w.cluster.Now())...) {
			if l := w.state.LSP(k); l != nil {
				w.consider(l, changed)
			} else {
				delete(w.orphans, k)
				delete(w.withheld, k)
			}
		}
		next := w.retry()
		s.cfg.Meter.Queued(meter.Backlog, w.backlog.tasks.Len())
		if w.backlog.tasks.Len() > 0 {
			w.work(ctx)
			continue
		}
		if r, ok := w.backlog.reminders.Min(); ok && (next.IsZero() || r.at.Before(next)) {
			next = r.at
		}
		w.wait(ctx, next)
	}
}

// managed reports whether the leader has any say about an LSP.
func managed(l *raftfsm.LSP) bool {
	return l.Delegated() || l.Intent() != nil || len(l.Groups()) > 0 || l.Control().Finding != nil
}

// consider puts an LSP in the backlog, unless there can be nothing to do for it.
func (w *loop) consider(l *raftfsm.LSP, how urgency) {
	if w.state.Content(l) {
		return
	}
	concerns := managed(l)
	if !concerns {
		for _, a := range l.Arcs() {
			concerns = concerns || w.state.Load(a) > w.state.Graph().Arc(a).Bandwidth
		}
	}
	if concerns && w.state.Stranded(l) && (how == changed || l.Control().Finding.GetTrouble() == "") {
		w.backlog.add(l, stranded)
	} else if concerns {
		w.backlog.add(l, how)
	}
}

// retry puts the LSPs with alarms in the backlog if something has changed, or returns when it will.
func (w *loop) retry() (at time.Time) {
	if w.state.Index() == w.triedIndex && w.state.Graph() == w.triedGraph {
		return at
	}
	if w.state.Graph() == w.triedGraph && w.cluster.Now().Before(w.retryAt) {
		return w.retryAt
	}
	how := alarmed
	if w.state.Graph() != w.triedGraph {
		how = unseen
	}
	for l := range w.state.Troubled(raftfsm.Key{}) {
		w.backlog.add(l, how)
	}
	w.triedGraph, w.triedIndex, w.retryAt = w.state.Graph(), w.state.Index(), w.cluster.Now().Add(retryInterval)
	return at
}

// wait returns when the state changes, or at the given time if that is not zero.
func (w *loop) wait(ctx context.Context, until time.Time) {
	var timeout <-chan time.Time
	if !until.IsZero() {
		timeout = time.After(until.Sub(w.cluster.Now()))
	}
	select {
	case <-w.watch.Changed():
	case <-timeout:
	case <-ctx.Done():
	}
}

// work does one pass of the backlog, and commits it.
func (w *loop) work(ctx context.Context) {
	r := w.newPass(ctx, w.state)
	if w.relievedIndex != w.state.Index() {
		w.relieved, w.relievedIndex = r.relieved, w.state.Index()
	}
	r.orphans, r.withheld, r.relieved = w.orphans, w.withheld, w.relieved
	for first := true; !r.full() && ctx.Err() == nil; first = false {
		t, ok := w.backlog.tasks.Min()
		if !ok || t.urgency == hard && !first {
			break
		}
		w.backlog.take()
		began := time.Now()
		if !w.reconcile(r, t) && r.LSP(t.Key) != nil {
			w.backlog.add(r.LSP(t.Key), hard)
		}
		if t.urgency >= alarmed {
			w.retryAt = w.retryAt.Add(retryShare * time.Since(began))
		}
	}
	for k, at := range r.later {
		w.backlog.remind(k, at)
	}
	if len(r.steps) > 0 {
		w.propose(ctx, r.steps)
	}
}

func (w *loop) reconcile(r *pass, t task) bool {
	r.routine = t.urgency >= alarmed
	if t.urgency != hard {
		r.hurried, r.budget = w.cfg.Budget > quickBudget, min(w.cfg.Budget, quickBudget)
		return r.reconcile(t.Key)
	}
	// A long search must not keep the LSPs on a failed link waiting.
	whole := r.ctx
	ctx, cancel := context.WithCancel(whole)
	defer func() { cancel(); r.ctx = whole }()
	go func(state *raftfsm.State) {
		for graph, err := state.Graph(), error(nil); err == nil && state.Graph() == graph; {
			state, err = w.cluster.FSM().Await(ctx, state.Index()+1)
		}
		cancel()
	}(w.state)
	before := len(r.steps)
	r.ctx, r.hurried, r.budget = ctx, false, w.cfg.Budget
	if r.reconcile(t.Key) {
		return true
	}
	r.steps = r.steps[:before]
	r.deadline = time.Time{} // the draft has had steps that are dropped, so the pass is over
	return false
}

// propose commits steps. The LSPs of any that is not taken are looked at again.
func (w *loop) propose(ctx context.Context, steps []*events.Step) {
	outcome, err := w.cluster.Propose(ctx, &events.Entry{Kind: &events.Entry_Plan{Plan: &events.Plan{Steps: steps}}})
	again := w.cluster.Now()
	if err != nil {
		again = again.Add(errorPause)
		if ctx.Err() == nil {
			w.cfg.Log.Warn("decisions could not be committed", "error", err)
		}
	} else if outcome.Verdict == events.Verdict_APPLIED {
		all := steps
		steps = nil
		for _, i := range outcome.Skipped {
			steps = append(steps, all[i])
		}
	}
	for _, step := range steps {
		for _, c := range step.Changes {
			w.backlog.remind(raftfsm.Key{PCC: c.Pcc, Name: c.Name}, again)
		}
	}
}
