package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/topo/bgpls"
	"github.com/pcenode/pcenode/raftfsm"
)

// Node collects what a node has at the time of a scrape. It never asks the
// leader, since the numbers are needed most when there is none.
type Node struct {
	Cluster *cluster.Cluster
	BGP     *bgpls.Speaker
	// Ready says why the node is not ready, or nil.
	Ready func() error
}

// Describe names nothing, which has the registry take whatever is collected.
func (Node) Describe(chan<- *prometheus.Desc) {}

// Collect implements [prometheus.Collector].
func (n Node) Collect(ch chan<- prometheus.Metric) {
	state := n.Cluster.FSM().State()
	n.collectCluster(ch, state)
	n.collectFeeds(ch, state)
	collectNetwork(ch, state)
}

type scrape chan<- prometheus.Metric

func (s scrape) gauge(name, help string, value float64) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.GaugeValue, value)
}

func (s scrape) counter(name, help string, value float64) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc(name, help, nil, nil), prometheus.CounterValue, value)
}

func (s scrape) flag(name, help string, set bool) {
	s.gauge(name, help, map[bool]float64{true: 1}[set])
}

func (s scrape) byState(name, help string, counts map[string]int) {
	desc := prometheus.NewDesc(name, help, []string{"state"}, nil)
	for state, n := range counts {
		s <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(n), state)
	}
}

func (n Node) collectCluster(s scrape, state *raftfsm.State) {
	status, voters, syncing := n.Cluster.Status(), map[string]int{"alive": 0, "dead": 0}, 0
	var clockOffset time.Duration
	for _, node := range status.Nodes {
		clockOffset = max(clockOffset, node.ClockOffset.Abs())
		if node.Voter && node.Alive {
			voters["alive"]++
		} else if node.Voter {
			voters["dead"]++
		}
	}
	for session := range state.Sessions() {
		if !session.Synced && session.Node() == status.ID {
			syncing++
		}
	}
	s.flag("pce_leader", "Whether this node leads.", status.Leader == status.ID)
	s.gauge("pce_term", "Raft's term, which rises with each election.", float64(status.Term))
	s.flag("pce_quorum", "Whether a leader with a quorum has just answered this node.", n.Cluster.InTouch())
	s.flag("pce_ready", "Whether this node can commit, has caught up and accepts routers.", n.Ready() == nil)
	s.byState("pce_voters", "The cluster's voters, by what gossip tells this node.", voters)
	s.gauge("pce_level", "The cluster's level.", float64(state.Level()))
	s.gauge("pce_highest_level", "The highest level that this node can run.", float64(level.Newest))
	s.flag("pce_diverged", "Whether this node's state is known or suspected to be wrong.", n.Cluster.Diverged() != nil)
	s.counter("pce_divergences_total", "Times that this node's state was found to differ from the majority's.", float64(status.Divergences))
	s.flag("pce_state_disputed", "Whether this node's state differs from another voter's, with no majority to tell which is right.", status.Disputed)
	s.gauge("pce_clock_offset_seconds", "How far, at least, the wall clock of another node is from this one's.", clockOffset.Seconds())
	s.flag("pce_paused", "Whether an operator has stopped all updates.", state.Paused())
	s.gauge("pce_applied_index", "The last log entry that changed this node's state.", float64(state.Index()))
	s.gauge("pce_event_index", "The last committed event that this node has.", float64(state.EventIndex()))
	s.gauge("pce_history_bytes", "The size of this node's history, before compression.", float64(n.Cluster.History().Bytes()))
	s.gauge("pce_sessions_syncing", "This node's sessions whose routers have yet to report all their LSPs.", float64(syncing))
}

func (n Node) collectFeeds(s scrape, state *raftfsm.State) {
	feeds, peers := map[string]int{"up": 0, "lost": 0}, map[string]int{"established": 0, "down": 0}
	for _, f := range state.Feeds() {
		if f.Lost == "" {
			feeds["up"]++
		} else {
			feeds["lost"]++
		}
	}
	for _, p := range n.BGP.Status() {
		if p.Fault == "" {
			peers["established"]++
		} else {
			peers["down"]++
		}
	}
	s.byState("pce_bgpls_feeds", "The BGP-LS feeds of all nodes.", feeds)
	s.byState("pce_bgpls_peers", "This node's BGP-LS peers.", peers)
	s.flag("pce_topology_stale", "Whether every BGP-LS feed is lost.", state.TopologyStale())
}

func collectNetwork(s scrape, state *raftfsm.State) {
	sum := api.Summarize(state)
	s.byState("pce_lsps", "The cluster's LSPs, by their reported state, or pending.", sum.LSPsByOper)
	s.gauge("pce_lsps_delegated", "LSPs that have an owner.", float64(sum.Delegated))
	s.gauge("pce_lsps_stale", "LSPs whose sessions have all ended.", float64(sum.StaleLSPs))
	s.gauge("pce_lsps_troubled", "LSPs that the cluster cannot make as they should be.", float64(sum.Troubled))
	s.gauge("pce_intents", "Stored intents.", float64(sum.Intents))
	s.gauge("pce_groups_not_diverse", "Groups that lack a diversity that they ask for.", float64(sum.GroupsNotDiverse))
	s.gauge("pce_routers", "Routers that have a session with any node.", float64(sum.Routers))
	s.gauge("pce_topology_nodes", "The topology's nodes.", float64(sum.Nodes))
	s.byState("pce_topology_links", "The topology's links.", map[string]int{
		"up": sum.Links - sum.LinksDown - sum.LinksDrained, "down": sum.LinksDown, "drained": sum.LinksDrained,
	})
}
