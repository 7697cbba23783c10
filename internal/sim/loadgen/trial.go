package loadgen

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"slices"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// loopbackSources are Linux's to use without any setup.
var loopbackSources = netip.MustParsePrefix("127.200.0.0/16")

// Result has a part for each thing that a [Trial] has measured.
type Result struct {
	Nodes     int        `json:"nodes"`
	Sync      Synced     `json:"sync"`
	Reconnect *Synced    `json:"reconnect,omitempty"`
	Requests  *Answered  `json:"requests,omitempty"`
	Latency   *Latencies `json:"latency,omitempty"`
	Churn     *Churned   `json:"churn,omitempty"`
	// Probed is the PCE that the latencies are of.
	Probed netip.AddrPort `json:"probed,omitzero"`
	// The routers' paths are valid, so they get no Orders unless they overbook a link.
	Orders  int `json:"orders"`
	NoPaths int `json:"no_paths"`
	// Terms is by how much Raft's term rose, which it does with each election.
	Terms uint64 `json:"terms"`
}

// Trial is one run against a cluster, whose API gives the topology and, unless they are set, the PCEs.
type Trial struct {
	Config
	// Force runs beside other routers. Keep leaves the LSPs in the cluster.
	Force, Keep bool
}

// Scenario measures a fleet that has synchronized. follower is a PCE that does not lead, if there is one.
type Scenario func(ctx context.Context, f *Fleet, follower netip.AddrPort, result *Result) error

// Run synchronizes the routers, runs a scenario and takes the LSPs out again, even if ctx has ended.
func (t Trial) Run(ctx context.Context, c *client.Client, scenario Scenario) (result Result, err error) {
	before, err := c.Summary(ctx)
	if err != nil {
		return result, err
	}
	if before.Sessions > 0 && !t.Force {
		return result, errors.New("routers are connected to this cluster, and the bench's LSPs would take bandwidth and time from theirs: --force runs it all the same")
	}
	status, err := c.Cluster(ctx)
	if err != nil {
		return result, err
	}
	t.Graph, err = c.Graph(ctx)
	if err != nil {
		return result, err
	}
	follower, err := t.findPCEs(status)
	if err != nil {
		return result, err
	}
	f, err := New(t.Config)
	if err != nil {
		return result, err
	}
	defer f.Close()

	result.Nodes = len(t.PCEs)
	result.Sync, err = f.Sync(ctx)
	if err == nil {
		err = scenario(ctx, f, follower, &result)
	}
	if result.Latency != nil || result.Churn != nil {
		result.Probed = follower
	}
	if err == nil {
		err = t.verify(ctx, c, status.Term, &result)
	}
	result.Orders, result.NoPaths = int(f.orders.Load()), int(f.noPaths.Load())
	if !t.Keep && f.began {
		err = errors.Join(err, f.Clear(context.WithoutCancel(ctx)))
	}
	return result, err
}

func (t *Trial) findPCEs(status api.ClusterStatus) (follower netip.AddrPort, err error) {
	var leader netip.AddrPort
	given := len(t.PCEs) > 0
	for _, n := range status.Nodes {
		pce, err := netip.ParseAddrPort(n.PCEP)
		if !given && (err != nil || !n.Alive) {
			return follower, fmt.Errorf("%s is not alive: name the nodes to use with --pce", n.ID)
		} else if !given {
			t.PCEs = append(t.PCEs, pce)
		}
		if n.ID == status.Leader {
			leader = pce
		}
	}
	if !t.Source.IsValid() && runtime.GOOS == "linux" && !slices.ContainsFunc(t.PCEs, func(p netip.AddrPort) bool { return !p.Addr().IsLoopback() || !p.Addr().Is4() }) {
		t.Source = loopbackSources
	}
	return t.PCEs[max(0, slices.IndexFunc(t.PCEs, func(p netip.AddrPort) bool { return p != leader }))], nil
}

// verify holds the cluster's own account against the routers'.
func (t *Trial) verify(ctx context.Context, c *client.Client, term uint64, result *Result) error {
	sum, err := c.Summary(ctx)
	if err != nil {
		return err
	}
	live, sessions := sum.LSPs-sum.StaleLSPs-sum.LSPsByOper["pending"], result.Sync.Sessions+len(t.PCEs)
	if live < t.LSPs || sum.Sessions < sessions || !t.Force && (live != t.LSPs || sum.Sessions != sessions) {
		return fmt.Errorf("the cluster has %d live LSPs on %d sessions, and the routers %d on %d", live, sum.Sessions, t.LSPs, sessions)
	}
	status, err := c.Cluster(ctx)
	result.Terms = status.Term - term
	return err
}
