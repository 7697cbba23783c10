package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/check"
	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/chaos/internal/load"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/internal/pce/api"
)

const pollInterval = 100 * time.Millisecond

// plan describes a run. Its seed fixes the network and the faults, but not how goroutines and packets interleave.
type plan struct {
	seed uint64
	size int
	// count faults are drawn from kinds. Each kind comes once before any comes again.
	kinds []kind
	count int
	// longest is how long a quarter of the faults last. The others are shorter.
	longest time.Duration
	// calm is how long the load runs before the first fault.
	calm time.Duration
	// patience is how long the cluster may take to recover.
	patience time.Duration
	progress io.Writer
}

type runner struct {
	plan
	lab    lab.Lab
	client *load.Client
	load   *load.Load
	random *rand.Rand

	members   []int
	faults    []history.Fault
	failovers []time.Duration
}

// run carries out a plan in a new lab. It also returns the events, to look into a violation with.
func run(ctx context.Context, l lab.Lab, p plan) (report, history.History) {
	r := &runner{plan: p, lab: l, client: load.NewClient(l.Access()), random: rand.New(rand.NewPCG(p.seed, 2))}
	defer r.client.Close()
	for i := range p.size {
		r.members = append(r.members, i)
	}
	began, w := time.Now(), world.New(p.seed)
	if err := r.prepare(ctx, w); err != nil {
		return report{Seed: p.seed, Nodes: p.size, Error: err.Error()}, history.History{}
	}
	r.load = load.Start(r.client, w, p.size, p.seed)
	err := r.torment(ctx)
	r.load.Quiesce()
	var final *history.Final
	if err == nil {
		final, err = r.settle(ctx, w)
	}
	h := r.load.Close()
	h.Faults, h.Final = r.faults, final
	return r.report(h, time.Since(began), err), h
}

func (r *runner) prepare(ctx context.Context, w *world.World) error {
	topology, err := w.Topology()
	if err != nil {
		return err
	}
	if _, err := r.awaitHealth(ctx); err != nil {
		return err
	}
	return r.await(ctx, func(ctx context.Context) error {
		return r.client.Call(ctx, 0, http.MethodPut, "/v1/topology", string(topology), nil)
	})
}

// torment injects the faults, each once the cluster has recovered from the last.
func (r *runner) torment(ctx context.Context) error {
	load.Sleep(ctx, r.calm)
	var deck []kind
	for n := range r.count {
		if len(deck) == 0 {
			deck = slices.Clone(r.kinds)
			r.random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		}
		if err := r.inject(ctx, deck[0]); err != nil {
			return fmt.Errorf("fault %d, %s: %w", n+1, deck[0].name, err)
		}
		f := r.faults[n]
		fmt.Fprintf(r.progress, "%s %3d/%d %s %v, over in %.1fs\n", f.Start.UTC().Format(time.TimeOnly), n+1, r.count, f.Kind, f.Victims, f.Recovered.Sub(f.Start).Seconds())
		deck = deck[1:]
	}
	return ctx.Err()
}

func (r *runner) inject(ctx context.Context, k kind) error {
	load.Sleep(ctx, time.Duration(200+r.random.IntN(400))*time.Millisecond)
	if err := r.await(ctx, r.load.AwaitSessions); err != nil {
		return err
	}
	leader, err := r.awaitHealth(ctx)
	if err != nil {
		return err
	}
	followers := without(r.members, leader)
	r.random.Shuffle(len(followers), func(i, j int) { followers[i], followers[j] = followers[j], followers[i] })
	f := &fault{runner: r, nodes: append([]int{leader}, followers...), lasts: r.longest}
	f.target = f.nodes[r.random.IntN(2)]
	if r.random.IntN(4) > 0 {
		f.lasts = time.Duration(float64(r.longest) * (0.1 + 0.3*r.random.Float64()))
	}
	r.faults = append(r.faults, history.Fault{Kind: k.name, Start: time.Now()})
	if err := k.inject(f, ctx); err != nil {
		return err
	}
	if _, err := r.awaitHealth(ctx); err != nil {
		return err
	}
	r.faults[len(r.faults)-1].Recovered = time.Now()
	return nil
}

// await tries until it succeeds or patience runs out. It then returns the last error that was not the deadline's.
func (r *runner) await(ctx context.Context, try func(context.Context) error) (last error) {
	ctx, cancel := context.WithTimeout(ctx, r.patience)
	defer cancel()
	for {
		err := try(ctx)
		if err == nil {
			return nil
		}
		if last == nil || ctx.Err() == nil {
			last = err
		}
		if !load.Sleep(ctx, pollInterval) {
			return fmt.Errorf("%w: %w", ctx.Err(), last)
		}
	}
}

// awaitHealth waits until the members are all ready, are the voters, and have one leader.
func (r *runner) awaitHealth(ctx context.Context) (leader int, err error) {
	err = r.await(ctx, func(ctx context.Context) error {
		leader = -1
		for _, node := range r.members {
			named, err := r.health(ctx, node)
			if err != nil {
				return fmt.Errorf("%s has not recovered: %w", lab.ID(node), err)
			}
			if leader >= 0 && named != leader {
				return errors.New("the nodes name different leaders")
			}
			leader = named
		}
		return nil
	})
	return leader, err
}

func (r *runner) health(ctx context.Context, node int) (leader int, err error) {
	var status api.ClusterStatus
	if err := errors.Join(r.client.Get(ctx, node, "/readyz", nil), r.client.Get(ctx, node, "/v1/cluster", &status)); err != nil {
		return 0, err
	}
	voters := 0
	for _, n := range status.Nodes {
		if n.Alive && (n.Role == "leader" || n.Role == "voter") {
			voters++
		} else if n.Role != "waiting" {
			return 0, fmt.Errorf("it sees %+v", n)
		}
	}
	i := slices.IndexFunc(r.members, func(m int) bool { return lab.ID(m) == status.Leader })
	if voters != len(r.members) || i < 0 {
		return 0, fmt.Errorf("it sees %d voters and the leader %q", voters, status.Leader)
	}
	return r.members[i], nil
}

// settle mends the links and waits for convergence. If that does not come, the checker says what is amiss.
func (r *runner) settle(ctx context.Context, w *world.World) (final *history.Final, err error) {
	err = r.await(ctx, func(ctx context.Context) error {
		for _, l := range w.LinksOf(world.Busy) {
			if err := r.client.Call(ctx, 0, http.MethodPatch, "/v1/links/"+l.Name, `{"state": "up"}`, nil); err != nil {
				return err
			}
		}
		return r.load.AwaitSessions(ctx)
	})
	if err != nil {
		return nil, err
	}
	err = r.await(ctx, func(ctx context.Context) error {
		now, err := r.load.Final(ctx)
		if err != nil {
			return err
		}
		final = now
		load.Sleep(ctx, 3*pollInterval) // for the events to be collected
		if !r.load.EndIf(func(h history.History) bool { h.Final = final; return check.Converged(h) }) {
			return errors.New("the cluster has not converged")
		}
		return nil
	})
	return final, err
}
