package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/chaos/internal/load"
)

// fault is one injection. Its methods return once it has been undone.
type fault struct {
	*runner
	// nodes are the members in a random order, but with the leader first.
	nodes []int
	// target is the leader or a follower, with even odds.
	target int
	lasts  time.Duration
}

type kind struct {
	name   string
	inject func(*fault, context.Context) error
}

var kinds = []kind{
	{"kill-leader", (*fault).killLeader},
	{"kill-follower", func(f *fault, ctx context.Context) error { return f.kill(ctx, f.minority(1)...) }},
	{"kill-all", func(f *fault, ctx context.Context) error { return f.kill(ctx, f.nodes...) }},
	{"pause", (*fault).pause},
	{"partition-leader", func(f *fault, ctx context.Context) error { return f.isolate(ctx, lab.AllPlanes, 1, f.minority(0)...) }},
	{"partition-minority", func(f *fault, ctx context.Context) error { return f.isolate(ctx, lab.AllPlanes, 1, f.minority(1)...) }},
	{"partition-one-way", (*fault).oneWay},
	{"partition-bridge", (*fault).bridge},
	{"packet-loss", func(f *fault, ctx context.Context) error { return f.isolate(ctx, lab.AllPlanes, 0.2, f.target) }},
	{"cut-nats", func(f *fault, ctx context.Context) error { return f.isolate(ctx, lab.NATS, 1, f.target) }},
	{"cut-raft", func(f *fault, ctx context.Context) error { return f.isolate(ctx, lab.Raft, 1, f.target) }},
	{"wipe", (*fault).wipe},
	{"membership", (*fault).membership},
	{"transfer", (*fault).transfer},
	{"reconnect-storm", (*fault).storm},
}

// minority returns as many nodes as the cluster can do without, from the given position on.
func (f *fault) minority(from int) []int { return f.nodes[from : from+len(f.nodes)/2] }

func without(nodes []int, these ...int) []int {
	return slices.DeleteFunc(slices.Clone(nodes), func(n int) bool { return slices.Contains(these, n) })
}

// harm notes nodes that may lose their sessions.
func (f *fault) harm(nodes ...int) {
	record := &f.faults[len(f.faults)-1]
	for _, n := range nodes {
		if !slices.Contains(record.Victims, lab.ID(n)) {
			record.Victims = append(record.Victims, lab.ID(n))
		}
	}
}

func (f *fault) kill(ctx context.Context, nodes ...int) error {
	f.harm(nodes...)
	if _, err := f.lab.Kill(nodes...); err != nil {
		return err
	}
	load.Sleep(ctx, f.lasts)
	return f.lab.Start(nodes...)
}

func (f *fault) killLeader(ctx context.Context) error {
	leader := f.nodes[0]
	f.harm(leader)
	died, err := f.lab.Kill(leader)
	if err != nil {
		return err
	}
	waiting, cancel := context.WithTimeout(ctx, f.patience)
	defer cancel()
	decided, ok := f.load.AwaitDecision(waiting, f.nodes[1:])
	if !ok {
		return fmt.Errorf("the survivors decided nothing: %w", waiting.Err())
	}
	f.failovers = append(f.failovers, decided.Sub(died))
	load.Sleep(ctx, time.Until(died.Add(f.lasts)))
	return f.lab.Start(leader)
}

func (f *fault) pause(ctx context.Context) error {
	f.harm(f.target)
	return f.endure(ctx, f.lab.Pause(f.target))
}

// endure heals the cluster when the fault has lasted long enough, or could not be injected.
func (f *fault) endure(ctx context.Context, err error) error {
	if err == nil {
		load.Sleep(ctx, f.lasts)
	}
	return errors.Join(err, f.lab.Heal())
}

func cuts(from, to []int, planes lab.Planes, loss float64) (all []lab.Cut) {
	for _, a := range from {
		for _, b := range to {
			all = append(all, lab.Cut{From: a, To: b, Planes: planes, Loss: loss})
		}
	}
	return all
}

func (f *fault) sever(ctx context.Context, a, b []int, planes lab.Planes, loss float64) error {
	return f.endure(ctx, f.lab.Cut(append(cuts(a, b, planes, loss), cuts(b, a, planes, loss)...)...))
}

func (f *fault) isolate(ctx context.Context, planes lab.Planes, loss float64, nodes ...int) error {
	f.harm(nodes...)
	return f.sever(ctx, nodes, without(f.nodes, nodes...), planes, loss)
}

// oneWay makes a node mute or deaf.
func (f *fault) oneWay(ctx context.Context) error {
	f.harm(f.target)
	from, to := []int{f.target}, without(f.nodes, f.target)
	if f.random.IntN(2) == 0 {
		from, to = to, from
	}
	return f.endure(ctx, f.lab.Cut(cuts(from, to, lab.AllPlanes, 1)...))
}

// bridge parts two halves, one with the leader, which both still reach the last node.
func (f *fault) bridge(ctx context.Context) error {
	a, b := f.minority(0), f.minority(len(f.nodes)/2)
	f.harm(slices.Concat(a, b)...)
	return f.sever(ctx, a, b, lab.AllPlanes, 1)
}

// wipe loses one disk. No other can be lost until its node is a voter again.
func (f *fault) wipe(ctx context.Context) error {
	if err := f.scrap(f.target); err != nil {
		return err
	}
	load.Sleep(ctx, f.lasts)
	return f.lab.Start(f.target)
}

func (f *fault) scrap(node int) error {
	f.harm(node)
	if _, err := f.lab.Kill(node); err != nil {
		return err
	}
	return f.lab.Wipe(node)
}

// membership takes three nodes to five and back, or five to three and back. The
// leader may be among those that are removed.
func (f *fault) membership(ctx context.Context) error {
	if f.size == lab.Slots {
		leaving := []int{f.target, without(f.nodes[1:], f.target)[0]}
		if err := f.shrink(ctx, leaving); err != nil {
			return err
		}
		load.Sleep(ctx, f.lasts)
		return f.grow(ctx, leaving)
	}
	spares := []int{3, 4}
	if err := f.grow(ctx, spares); err != nil {
		return err
	}
	if f.target == f.nodes[0] {
		if err := f.handTo(ctx, spares[0]); err != nil {
			return err
		}
	}
	load.Sleep(ctx, f.lasts)
	return f.shrink(ctx, spares)
}

func (f *fault) grow(ctx context.Context, nodes []int) error {
	if err := f.lab.Start(nodes...); err != nil {
		return err
	}
	f.members = append(f.members, nodes...)
	_, err := f.awaitHealth(ctx)
	return err
}

func (f *fault) shrink(ctx context.Context, nodes []int) error {
	for _, node := range nodes {
		f.harm(node)
		f.members = without(f.members, node)
		err := f.await(ctx, func(ctx context.Context) error {
			err := f.client.Call(ctx, f.members[0], http.MethodDelete, "/v1/cluster/nodes/"+lab.ID(node), "", nil)
			if load.StatusOf(err) == http.StatusNotFound {
				return nil // an earlier try has done it
			}
			return err
		})
		if err == nil {
			err = f.scrap(node)
		}
		if err != nil {
			return fmt.Errorf("removing %s: %w", lab.ID(node), err)
		}
	}
	return nil
}

func (f *fault) transfer(ctx context.Context) error { return f.handTo(ctx, f.nodes[1]) }

func (f *fault) handTo(ctx context.Context, node int) error {
	return f.await(ctx, func(ctx context.Context) error {
		return f.client.Call(ctx, node, http.MethodPut, "/v1/cluster/leader", fmt.Sprintf(`{"id": %q}`, lab.ID(node)), nil)
	})
}

// storm drops sessions at any age, also in the middle of their synchronization.
func (f *fault) storm(ctx context.Context) error {
	for range 1 + f.lasts/(300*time.Millisecond) {
		f.load.Reconnect()
		load.Sleep(ctx, time.Duration(200+f.random.IntN(200))*time.Millisecond)
	}
	return nil
}
