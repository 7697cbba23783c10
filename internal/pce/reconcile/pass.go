package reconcile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	// A pass is proposed once it has passBytes of steps. With one more of
	// maxStepBytes it still fits an entry.
	passBytes, maxStepBytes = 128 << 10, 320 << 10
	// searchesPerStep bounds the time for one step, in budgets.
	searchesPerStep = 5
)

// pass works out decisions one after another, each on a draft that has those before it.
type pass struct {
	*route.Network
	*raftfsm.Draft
	cfg Config
	log *slog.Logger
	// now is the log's time when the pass began. deadline is when it should end, by this node's clock.
	now, deadline time.Time
	// ctx ends the searches, and budget is how long each may take.
	ctx    context.Context
	budget time.Duration
	// hurried gives up on an LSP as soon as a search for it is cut short. cut says that one was.
	hurried, cut bool
	// demand, if it is set, is an operator's reason to route LSPs again, and at once.
	demand string
	// ignoreBackoff ignores back-off and damping.
	ignoreBackoff bool
	// routine says that neither the LSP nor the topology has changed since its alarm was put in words.
	routine  bool
	flapping []ted.LinkID

	steps []*events.Step
	bytes int
	// done holds the LSPs that have been seen to.
	done map[raftfsm.Key]bool
	// later holds the LSPs to look at again, and when.
	later map[raftfsm.Key]time.Time
	// orphans holds since when initiated LSPs have had no owner. It outlives the pass.
	orphans map[raftfsm.Key]time.Time
	// withheld holds the LSPs whose update has been seen to cross a link that is down. No session
	// sends such an update, so it is issued again if the link comes back. It outlives the pass.
	withheld map[raftfsm.Key]bool
	// relieved holds the arcs whose surplus has been woken. It lasts until the state changes.
	relieved map[ted.ArcID]bool

	on      map[ted.ArcID][]*raftfsm.LSP
	surplus map[ted.ArcID]map[raftfsm.Key]bool
	groups  map[string]association.Members
}

func (s *Reconciler) newPass(ctx context.Context, state *raftfsm.State) *pass {
	now := s.cluster.Now()
	return &pass{
		Network: s.networks.Of(state.Graph()), Draft: state.Draft(now), cfg: s.cfg, log: s.cfg.Log, now: now, deadline: time.Now().Add(passTime),
		ctx: ctx, budget: s.cfg.Budget, flapping: state.Flapping(now),
		done: map[raftfsm.Key]bool{}, later: map[raftfsm.Key]time.Time{}, relieved: map[ted.ArcID]bool{}, withheld: map[raftfsm.Key]bool{},
		on: map[ted.ArcID][]*raftfsm.LSP{}, surplus: map[ted.ArcID]map[raftfsm.Key]bool{},
	}
}

// full reports whether it is time to propose the pass's steps.
func (r *pass) full() bool { return r.bytes >= passBytes || !time.Now().Before(r.deadline) }

// reconcile decides what an LSP needs, with those that are associated with it. If that
// was cut short in a hurried pass, it decides nothing and returns false.
func (r *pass) reconcile(k raftfsm.Key) bool {
	l := r.LSP(k)
	if l == nil || r.done[k] {
		return true
	}
	r.relieve(l)
	if !managed(l) {
		return true
	}
	whole := r.ctx
	var cancel context.CancelFunc
	r.ctx, cancel = context.WithTimeout(whole, searchesPerStep*max(r.budget, r.cfg.Budget))
	defer func() { cancel(); r.ctx = whole }()
	r.cut, r.groups = false, nil

	if s := r.read(l, false); !r.lifecycle(s) {
		if f := r.gather(s); !r.refuse(s) {
			f.arrange()
		}
	}
	if r.hurried && r.cut || whole.Err() != nil {
		return false
	}
	r.done[k] = true
	return true
}

// solve never fails: its problems come from the state, and an invalid one has no paths.
func (r *pass) solve(p pathcomp.Problem) pathcomp.Result {
	if r.hurried && r.cut {
		return pathcomp.Result{}
	}
	ctx, cancel := context.WithTimeout(r.ctx, r.budget)
	defer cancel()
	began := time.Now()
	result, err := r.Engine.Solve(ctx, p)
	if err != nil {
		return pathcomp.Result{Optimal: true, Reason: err.Error()}
	}
	// A hurried or interrupted search is made again, with its whole budget.
	r.cfg.Meter.Searched(meter.Steer, time.Since(began), !result.Optimal && !r.hurried && errors.Is(ctx.Err(), context.DeadlineExceeded))
	r.cut = r.cut || !result.Optimal
	return result
}

// take adds a step to the pass, if it fits.
func (r *pass) take(changes ...*events.Change) bool {
	if !slices.ContainsFunc(changes, func(c *events.Change) bool { return c.Order != nil || c.Finding != nil || c.Settle || c.Abandon }) {
		return true
	}
	step := &events.Step{Changes: changes}
	size := proto.Size(step)
	if size > maxStepBytes || !r.Take(step) {
		return false
	}
	r.steps, r.bytes = append(r.steps, step), r.bytes+size
	for _, c := range changes {
		if c.Order != nil {
			k := raftfsm.Key{PCC: c.Pcc, Name: c.Name}
			r.done[k] = true
			delete(r.withheld, k)
		}
	}
	return true
}

func (s *managedLSP) change() *events.Change {
	return &events.Change{Pcc: s.PCC, Name: s.Name, Basis: s.Revision()}
}

// postponed reports whether it is too soon to give an update, and then has the LSP looked at again.
func (r *pass) postponed(k raftfsm.Key, until time.Time) bool {
	if r.ignoreBackoff || !until.After(r.now) {
		return false
	}
	if at, known := r.later[k]; !known || until.Before(at) {
		r.later[k] = until
	}
	return true
}

// lspsOn may be behind the draft by this pass's own steps.
func (r *pass) lspsOn(a ted.ArcID) []*raftfsm.LSP {
	lsps, known := r.on[a]
	if !known {
		lsps = r.LSPsOn(a)
		r.on[a] = lsps
	}
	return lsps
}

// surplusOn returns the delegated LSPs that are too many for an arc: those of the
// lowest priority, until the others fit. Which they are does not depend on sessions.
func (r *pass) surplusOn(a ted.ArcID) map[raftfsm.Key]bool {
	if surplus, known := r.surplus[a]; known {
		return surplus
	}
	lsps := slices.DeleteFunc(slices.Clone(r.lspsOn(a)), func(l *raftfsm.LSP) bool { return l.Demand(a) == 0 })
	rank := func(l *raftfsm.LSP) int {
		if _, hold := l.Priority(); l.Delegated() {
			return int(hold)
		}
		return -1
	}
	slices.SortStableFunc(lsps, func(a, b *raftfsm.LSP) int { return cmp.Compare(rank(a), rank(b)) })
	surplus, free := map[raftfsm.Key]bool{}, r.Graph.Arc(a).Bandwidth
	for _, l := range lsps {
		if demand := l.Demand(a); demand > free && l.Delegated() {
			surplus[l.Key] = true
		} else {
			free -= min(free, demand)
		}
	}
	r.surplus[a] = surplus
	return surplus
}

// relieve has the LSPs looked at that must leave a link which l has overbooked. It does so
// once for each state, or two that cannot leave would wake each other for ever.
func (r *pass) relieve(l *raftfsm.LSP) {
	for _, a := range l.Arcs() {
		if r.relieved[a] || r.Load(a) <= r.Graph.Arc(a).Bandwidth {
			continue
		}
		r.relieved[a] = true
		for k := range r.surplusOn(a) {
			if c := r.LSP(k).Control(); k != l.Key && c.Phase == raftfsm.Idle && c.Finding.GetTrouble() == "" && !c.NotBefore.After(r.now) {
				if _, _, owned := r.LSP(k).Owner(); owned {
					r.later[k] = r.now
				}
			}
		}
	}
}

// stuck returns the alarm of an LSP that is too many for a link and cannot be moved off it, or "".
func (r *pass) stuck(s *managedLSP) string {
	var why string
	switch owner, _, owned := s.Owner(); {
	case !owned:
		return ""
	case !r.Session(owner).Synced:
		why = "its router has yet to report its LSPs"
	case s.From < 0 || !s.path.Complete:
		why = "the topology does not have all of its path"
	default:
		return ""
	}
	for _, a := range s.Used {
		if r.Load(a) > r.Graph.Arc(a).Bandwidth && r.surplusOn(a)[s.Key] {
			return fmt.Sprintf("link %q is overbooked; %s", r.Graph.Link(a.Link()).Name, why)
		}
	}
	return ""
}
