// Chaos breaks a cluster on purpose under a steady load, and checks what its
// routers and clients saw against the seven promises. Run it from the repository's root:
//
//	go run ./chaos -nodes 3,5 -seed 1 -seeds 10     # in this process
//	go run ./chaos -lab docker                      # in containers, as root
//	go run ./chaos -only kill-leader -faults 100    # failover times
//	go run ./chaos -faults 0 -calm 10m              # fails on any election
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
)

type options struct {
	plan
	lab, out string
	sizes    []int
	seeds    uint64
	compose  lab.Compose
}

func main() {
	o, err := parse(os.Args[1:])
	if err == nil {
		ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
		err = o.runAll(ctx)
		stop()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "chaos:", err)
		os.Exit(1)
	}
}

func parse(args []string) (o options, err error) {
	flags := flag.NewFlagSet("chaos", flag.ExitOnError)
	flags.StringVar(&o.lab, "lab", "process", "where the nodes run: process or docker")
	nodes := flags.String("nodes", "3", "the cluster's size: 3, 5 or 3,5")
	flags.Uint64Var(&o.seed, "seed", 0, "the first seed, or 0 for a random one")
	flags.Uint64Var(&o.seeds, "seeds", 1, "how many seeds to run, each on a new cluster")
	flags.IntVar(&o.count, "faults", 2*len(kinds), "faults in each run; with 0, an election fails the run")
	only := flags.String("only", "", "the kinds of fault, with commas, of: "+kindNames())
	flags.DurationVar(&o.longest, "longest", 8*time.Second, "how long a fault lasts at most")
	flags.DurationVar(&o.calm, "calm", 2*time.Second, "how long the load runs before the first fault")
	flags.DurationVar(&o.patience, "patience", 2*time.Minute, "how long the cluster may take to recover")
	flags.StringVar(&o.out, "out", "chaos-out", "the directory for report.json, and for the logs and events of runs that fail")
	flags.StringVar(&o.compose.Dir, "compose", "deploy/compose", "the directory of the Compose cluster")
	flags.StringVar(&o.compose.Project, "project", "pcenode-chaos", "the name of the Compose project to make")
	flags.StringVar(&o.compose.Subnet, "subnet", "172.28.7", "the first three octets of its network")
	_ = flags.Parse(args) // it exits

	o.seed, o.progress = cmp.Or(o.seed, 1+rand.Uint64N(1e9)), os.Stdout
	o.sizes = map[string][]int{"3": {3}, "5": {5}, "3,5": {3, 5}}[*nodes]
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("%q is not a flag", flags.Arg(0))
	case o.sizes == nil:
		return o, fmt.Errorf("-nodes: %q is not 3, 5 or 3,5", *nodes)
	case o.lab != "process" && o.lab != "docker":
		return o, fmt.Errorf("-lab: %q is not process or docker", o.lab)
	case o.count < 0 || o.seeds == 0:
		return o, errors.New("-faults must be at least 0, and -seeds at least 1")
	}
	o.kinds, err = kindsNamed(*only)
	return o, err
}

func kindNames() string {
	var names []string
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return strings.Join(names, ", ")
}

// kindsNamed returns all kinds for an empty list.
func kindsNamed(list string) (named []kind, err error) {
	if list == "" {
		return kinds, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		i := slices.IndexFunc(kinds, func(k kind) bool { return k.name == name })
		if i < 0 {
			return nil, fmt.Errorf("-only: %q is not one of %s", name, kindNames())
		}
		named = append(named, kinds[i])
	}
	return named, nil
}

func (o options) runAll(ctx context.Context) error {
	if err := os.MkdirAll(o.out, 0o755); err != nil {
		return err
	}
	all, path := campaign{Lab: o.lab}, filepath.Join(o.out, "report.json")
	for n := range o.seeds {
		for _, size := range o.sizes {
			p := o.plan
			p.seed, p.size = o.seed+n, size
			r, err := o.runOne(ctx, p)
			if err != nil {
				r.Error = strings.TrimPrefix(r.Error+"; "+err.Error(), "; ")
			}
			r.print(os.Stdout)
			all.add(r)
			if err := errors.Join(writeJSON(path, all), ctx.Err()); err != nil {
				return err
			}
		}
	}
	all.print(os.Stdout)
	if all.Failed > 0 {
		return fmt.Errorf("not every run passed: see %s", o.out)
	}
	fmt.Println("The report is in", path)
	return nil
}

func (o options) runOne(ctx context.Context, p plan) (report, error) {
	fmt.Printf("\nStarting %d nodes for seed %d\n", p.size, p.seed)
	stem := filepath.Join(o.out, fmt.Sprintf("seed-%d-nodes-%d", p.seed, p.size))
	log, err := os.Create(stem + ".log")
	if err != nil {
		return report{Seed: p.seed, Nodes: p.size}, err
	}
	defer log.Close()
	var l lab.Lab
	if o.lab == "docker" {
		l, err = lab.InDocker(o.compose, p.size, log)
	} else {
		l, err = lab.InProcess(p.size, log)
	}
	if err != nil {
		return report{Seed: p.seed, Nodes: p.size}, err
	}
	r, h := run(ctx, l, p)
	err = l.Close()
	if err == nil && r.passed() {
		return r, os.Remove(log.Name())
	}
	return r, errors.Join(err, writeEvents(stem+".events.json", h))
}

func writeEvents(path string, h history.History) error {
	var log []any
	for _, index := range slices.Sorted(maps.Keys(h.Events)) {
		log = append(log, h.Events[index])
	}
	return writeJSON(path, log)
}

func writeJSON(path string, v any) error {
	data, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(data, '\n'), 0o644)
}
