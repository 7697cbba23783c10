package main

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/check"
	"github.com/pcenode/pcenode/chaos/internal/history"
)

// report is the outcome of one run.
type report struct {
	Seed    uint64         `json:"seed"`
	Nodes   int            `json:"nodes"`
	Seconds float64        `json:"seconds"`
	Faults  map[string]int `json:"faults"`
	check.Result
	// Elections counts Raft's terms after the first that was seen.
	Elections uint64          `json:"elections"`
	Failover  distribution    `json:"failover_seconds"`
	Timeline  []history.Fault `json:"timeline"`
	// Error says why the run failed, if not by a violation.
	Error string `json:"error,omitempty"`
}

func (r *runner) report(h history.History, took time.Duration, err error) report {
	out := report{Seed: r.seed, Nodes: r.size, Seconds: took.Seconds(), Faults: map[string]int{}, Result: check.All(h), Timeline: h.Faults}
	for _, f := range h.Faults {
		out.Faults[f.Kind]++
	}
	for _, s := range h.Statuses {
		out.Elections = max(out.Elections, s.Term-min(s.Term, h.Statuses[0].Term))
	}
	for _, d := range r.failovers {
		out.Failover.add(d.Seconds())
	}
	if err != nil {
		out.Error = err.Error()
	} else if r.count == 0 && out.Elections > 0 {
		out.Error = "there was an election with no fault"
	}
	return out
}

func (r report) passed() bool { return r.Error == "" && len(r.Violations) == 0 }

func (r report) print(w io.Writer) {
	fmt.Fprintf(w, "\nSeed %d, %d nodes: %d faults and %d elections in %.0f s\n", r.Seed, r.Nodes, len(r.Timeline), r.Elections, r.Seconds)
	printCounts(w, "Faults", r.Faults)
	printCounts(w, "Checked", r.Checked)
	r.Failover.print(w)
	for _, v := range r.Violations {
		fmt.Fprintf(w, "VIOLATION [%v] %s\n", v.Promise, v.Detail)
	}
	if r.Error != "" {
		fmt.Fprintln(w, "ERROR", r.Error)
	}
}

func printCounts(w io.Writer, title string, counts map[string]int) {
	if len(counts) > 0 {
		fmt.Fprintln(w, title)
	}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(w, "%8d  %s\n", counts[name], name)
	}
}

// campaign is the outcome of several runs.
type campaign struct {
	Lab      string       `json:"lab"`
	Faults   int          `json:"faults"`
	Failed   int          `json:"failed_runs"`
	Failover distribution `json:"failover_seconds"`
	Runs     []report     `json:"runs"`
}

func (c *campaign) add(r report) {
	c.Runs, c.Faults = append(c.Runs, r), c.Faults+len(r.Timeline)
	c.Failover.add(r.Failover.Samples...)
	if !r.passed() {
		c.Failed++
	}
}

func (c *campaign) print(w io.Writer) {
	fmt.Fprintf(w, "\nRuns: %d, with %d faults. Failed: %d.\n", len(c.Runs), c.Faults, c.Failed)
	c.Failover.print(w)
}

// distribution has its percentiles by nearest rank.
type distribution struct {
	Min     float64   `json:"min"`
	Median  float64   `json:"median"`
	P90     float64   `json:"p90"`
	P99     float64   `json:"p99"`
	Max     float64   `json:"max"`
	Samples []float64 `json:"samples"`
}

func (d *distribution) add(samples ...float64) {
	d.Samples = append(d.Samples, samples...)
	if len(d.Samples) == 0 {
		return
	}
	slices.Sort(d.Samples)
	at := func(share float64) float64 { return d.Samples[int(math.Ceil(share*float64(len(d.Samples))))-1] }
	d.Min, d.Median, d.P90, d.P99, d.Max = d.Samples[0], at(0.5), at(0.9), at(0.99), at(1)
}

func (d *distribution) print(w io.Writer) {
	if len(d.Samples) > 0 {
		fmt.Fprintf(w, "Failover in seconds, of %d: min %.2f, median %.2f, p90 %.2f, p99 %.2f, max %.2f\n", len(d.Samples), d.Min, d.Median, d.P90, d.P99, d.Max)
	}
}
