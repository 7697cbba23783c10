package console

import (
	"fmt"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/sim/loadgen"
)

// Bench adds what a bench has measured.
func (p *Page) Bench(r loadgen.Result) {
	p.Field("Load", fmt.Sprintf("%s with %s, on %s to %s", terminal.Counted(r.Sync.Routers, "router"), terminal.Counted(r.Sync.LSPs, "LSP"),
		terminal.Counted(r.Sync.Sessions, "session"), terminal.Counted(r.Nodes, "node")))
	p.Field("Sync", synced(r.Sync))
	if r.Reconnect != nil {
		p.Field("Reconnect", synced(*r.Reconnect))
	}
	if q := r.Requests; q != nil {
		p.Field("Requests", fmt.Sprintf("%d in %.2f s, %.0f a second", q.Requests, q.Seconds, float64(q.Requests)/q.Seconds))
		p.Field("Solver alone", fmt.Sprintf("%.0f a second on %s here; the cluster has %.2f of that",
			float64(q.Requests)/q.SolverSeconds, terminal.Counted(q.Processors, "processor"), q.SolverSeconds/q.Seconds))
	}
	latency := r.Latency
	if c := r.Churn; c != nil {
		p.Field("Churn", fmt.Sprintf("%d changes in %.0f s, %.0f a second, with %s and %s",
			c.Changes, c.Seconds, float64(c.Changes)/c.Seconds, terminal.Counted(c.Requests, "bandwidth request"), terminal.Counted(c.Reconnects, "reconnect")))
		latency = &c.Latencies
	}
	if latency != nil {
		p.Field("Probed", r.Probed.String())
		p.Field("Commit", times(latency.Commit))
		p.Field("Diverse pair", times(latency.Pair))
	}
	p.Field("No path", some(r.NoPaths, "of the requests had none"))
	p.Field("Updates", some(r.Orders, "were sent and not carried out, as the LSPs overbook links"))
	if r.Terms == 0 {
		p.Field("Elections", "none")
	} else {
		p.Field("Elections", fmt.Sprint("the term rose by ", r.Terms))
	}
}

func synced(s loadgen.Synced) string {
	return fmt.Sprintf("%.2f s", s.Seconds) + when(s.LSPs > 0, fmt.Sprintf(", %.0f LSPs a second", float64(s.LSPs)/s.Seconds))
}

func times(t loadgen.Times) string {
	return fmt.Sprintf("median %.1f ms, 99th percentile %.1f ms, worst %.1f ms, of %d", t.Median, t.P99, t.Worst, t.Samples)
}
