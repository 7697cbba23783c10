package reconcile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// ErrConflict wraps the errors that say why the state does not allow what an operator asks.
var ErrConflict = errors.New("it cannot be done")

// Move is what a decision does, or would do, to one LSP.
type Move struct {
	raftfsm.Key
	Graph *ted.Graph
	// From and To are the old and the new path. To is empty for an LSP that is left without one.
	From, To raftfsm.Path
	Cause    string
}

// moves returns those of a pass's steps, given the state that it began with.
func (r *pass) moves(before *raftfsm.State, steps []*events.Step) (moves []Move) {
	for _, step := range steps {
		for _, c := range step.Changes {
			if k := (raftfsm.Key{PCC: c.Pcc, Name: c.Name}); c.Order != nil && c.Order.Kind.SetsPath() {
				moves = append(moves, Move{k, r.Graph, before.Heading(before.LSP(k)), r.Heading(r.LSP(k)), c.Order.Cause})
			}
		}
	}
	return moves
}

func byPriority(lsps []*raftfsm.LSP) {
	slices.SortFunc(lsps, func(a, b *raftfsm.LSP) int {
		first, _ := a.Priority()
		second, _ := b.Priority()
		return cmp.Or(cmp.Compare(first, second), a.Compare(b.Key))
	})
}

// turn waits until no other long task of an operator's is running on this node.
func (s *Reconciler) turn(ctx context.Context) (release func(), err error) {
	select {
	case s.operator <- struct{}{}:
		return func() { <-s.operator }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Reoptimize moves LSPs to their best paths, in the order of priority and each with
// its groups, or with dryRun says where they would go. It stops when ctx ends, and
// returns how many it has not come to. Decisions are worked out on this node, and
// the state machine checks them as it does the leader's.
func (s *Reconciler) Reoptimize(ctx context.Context, state *raftfsm.State, lsps []*raftfsm.LSP, dryRun bool) (moves []Move, left int, err error) {
	lsps = slices.DeleteFunc(slices.Clone(lsps), (*raftfsm.LSP).Deleted)
	release, err := s.turn(ctx)
	if err != nil {
		return nil, len(lsps), nil // the time is up
	}
	defer release()
	byPriority(lsps)
	// An LSP that changes while its step is on its way is tried again, a few times.
	const tries = 3
	done, tried := map[raftfsm.Key]bool{}, map[raftfsm.Key]int{}
	for len(lsps) > 0 && ctx.Err() == nil {
		r := s.newPass(ctx, state)
		r.demand, r.ignoreBackoff, r.done = "an operator has asked for reoptimization", true, done
		for len(lsps) > 0 && (dryRun || !r.full()) && r.reconcile(lsps[0].Key) {
			lsps = lsps[1:]
		}
		if dryRun {
			return r.moves(state, r.steps), len(lsps), nil
		}
		taken, skipped, next, err := s.commit(ctx, r.steps)
		if err != nil {
			return moves, len(lsps), err
		}
		moves, state = append(moves, r.moves(state, taken)...), next
		for _, step := range skipped {
			for _, c := range step.Changes {
				k := raftfsm.Key{PCC: c.Pcc, Name: c.Name}
				delete(done, k)
				if tried[k] == tries {
					left++
				} else if l := state.LSP(k); l != nil {
					tried[k], lsps = tried[k]+1, append(lsps, l)
				}
			}
		}
	}
	return moves, left + len(lsps), nil
}

// commit has the leader append steps, and returns a state that has them.
func (s *Reconciler) commit(ctx context.Context, steps []*events.Step) (taken, skipped []*events.Step, state *raftfsm.State, err error) {
	if len(steps) == 0 {
		return nil, nil, s.cluster.FSM().State(), nil
	}
	// What has been worked out is committed even if the time for working is over.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitTime)
	defer cancel()
	outcome, err := s.cluster.Commit(ctx, &events.Entry{Nonce: rand.Uint64(), Kind: &events.Entry_Plan{Plan: &events.Plan{Steps: steps}}})
	if err != nil {
		return nil, nil, nil, err
	}
	if outcome.Verdict != events.Verdict_APPLIED {
		return nil, nil, nil, fmt.Errorf("%w: %s", ErrConflict, outcome.Reason)
	}
	for i, step := range steps {
		if slices.Contains(outcome.Skipped, uint32(i)) {
			skipped = append(skipped, step)
		} else {
			taken = append(taken, step)
		}
	}
	state, err = s.cluster.FSM().Await(ctx, outcome.Index)
	return taken, skipped, state, err
}

// Impact is what a failure would mean for an LSP.
type Impact struct {
	Move
	// Hit says that its path has a failed link. Otherwise it moves to make room.
	Hit bool
	// Ours says that the cluster would move it. Otherwise To is a path that its router could take.
	Ours bool
	// Reason says why To is empty.
	Reason string
}

// WhatIf says what the cluster would do if links went down. It stops when ctx
// ends, and returns how many of the LSPs on them it has not come to.
func (s *Reconciler) WhatIf(ctx context.Context, state *raftfsm.State, links []ted.LinkID) (impacts []Impact, left int, err error) {
	changes, hit := map[ted.LinkID]ted.LinkChange{}, map[raftfsm.Key]*raftfsm.LSP{}
	for _, link := range links {
		changes[link] = ted.LinkChange{State: new(ted.Down)}
		for _, a := range []ted.ArcID{link.Forward(), link.Forward().Reverse()} {
			for _, l := range state.LSPsOn(a) {
				if hit[l.Key] == nil && !l.Deleted() && slices.Contains(state.Heading(l).Used, a) {
					hit[l.Key] = l
				}
			}
		}
	}
	release, err := s.turn(ctx)
	if err != nil {
		return nil, len(hit), nil // the time is up
	}
	defer release()
	r := s.newPass(ctx, state)
	if err := r.ChangeLinks(changes); err != nil {
		return nil, 0, err
	}
	r.Network, r.ignoreBackoff = r.After(r.Draft.Graph()), true
	lsps := slices.Collect(maps.Values(hit))
	byPriority(lsps)
	// An LSP that is not ours gets what is left once ours have moved.
	slices.SortStableFunc(lsps, func(a, b *raftfsm.LSP) int { return compareFlags(!owned(a), !owned(b)) })
	seen := 0
	var others []Impact
	for ; seen < len(lsps) && r.reconcile(lsps[seen].Key); seen++ {
		if l := lsps[seen]; !owned(l) {
			others = append(others, r.prospect(state, r.LSP(l.Key)))
		}
	}

	moved := map[raftfsm.Key]Move{}
	for _, m := range r.moves(state, r.steps) {
		moved[m.Key] = m
	}
	for _, l := range slices.DeleteFunc(lsps[:seen], func(l *raftfsm.LSP) bool { return !owned(l) }) {
		impacts = append(impacts, r.impact(state, l.Key, moved[l.Key].Cause, true))
		delete(moved, l.Key)
	}
	impacts = append(impacts, others...)
	for _, k := range slices.SortedFunc(maps.Keys(moved), raftfsm.Key.Compare) {
		impacts = append(impacts, r.impact(state, k, moved[k].Cause, hit[k] != nil))
	}
	return impacts, len(hit) - seen, nil
}

func owned(l *raftfsm.LSP) bool {
	_, _, ok := l.Owner()
	return ok
}

// impact reads from the draft where one of our LSPs ends up. One with no update
// may have been taken around the failure by the IGP.
func (r *pass) impact(before *raftfsm.State, k raftfsm.Key, cause string, hit bool) Impact {
	l := r.LSP(k)
	i := Impact{Move: Move{k, r.Graph, before.Heading(before.LSP(k)), r.Heading(l), cause}, Hit: hit, Ours: true}
	if !i.To.Complete || slices.ContainsFunc(i.To.Used, func(a ted.ArcID) bool { return r.Graph.Link(a.Link()).State == ted.Down }) {
		i.To, i.Reason = raftfsm.Path{}, cmp.Or(l.Control().Finding.GetTrouble(), cause, "it cannot be given a path just now")
	}
	return i
}

// prospect looks for a path for an LSP that only its router can move.
func (r *pass) prospect(before *raftfsm.State, l *raftfsm.LSP) Impact {
	i := Impact{Move: Move{Key: l.Key, Graph: r.Graph, From: before.Heading(before.LSP(l.Key))}, Hit: true}
	s := r.read(l, true)
	if s.session == nil {
		i.Reason = cmp.Or(s.blocked, "no path can be computed for it")
		return i
	}
	result := r.solve(r.asking(s.Request))
	if len(result.Paths) == 0 || s.impossible {
		i.Reason = cmp.Or(result.Reason, "one of its constraints rules out every path")
		return i
	}
	i.To = raftfsm.Path{Nodes: []ted.NodeID{s.Request.From}, Arcs: result.Paths[0].Arcs, Complete: true}
	for _, a := range i.To.Arcs {
		i.To.Nodes = append(i.To.Nodes, r.Graph.Arc(a).To)
	}
	return i
}
