package api

import (
	"context"
	"net/http"
	"net/netip"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/internal/base/level"
)

// Health is the answer of a health check that passes.
type Health struct {
	Status string `json:"status"`
}

// ClusterStatus is the cluster as one node sees it.
type ClusterStatus struct {
	ID            string        `json:"id"`
	ClusterID     string        `json:"cluster_id" doc:"Empty until the node is in a cluster"`
	Leader        string        `json:"leader" doc:"Empty while this node knows of none"`
	Term          uint64        `json:"term"`
	Nodes         []ClusterNode `json:"nodes"`
	Paused        bool          `json:"paused" doc:"An operator has stopped all updates"`
	TopologyStale bool          `json:"topology_stale" doc:"Every BGP-LS feed is lost"`
	AppliedIndex  uint64        `json:"applied_index" doc:"The last log entry that changed this node's state"`
	StateHash     string        `json:"state_hash" doc:"Equal on all nodes at the same applied_index"`

	Quorum          bool   `json:"quorum" doc:"This node is in touch with a leader that has a majority"`
	NotReady        string `json:"not_ready,omitempty" doc:"Why /readyz fails, if it does"`
	TopologyVersion uint64 `json:"topology_version" doc:"The log index at which the topology was last replaced, or 0 if there is none"`
	LSPs            int    `json:"lsps"`

	Level       level.Level `json:"level" doc:"The cluster's level, as far as this node has applied the log"`
	LevelHeldBy []string    `json:"level_held_by,omitempty" doc:"The members that keep the cluster below this node's highest level, and why"`
	Diverged    bool        `json:"diverged" doc:"This node's state is known or suspected to be wrong, so it serves nothing"`
	Warnings    []string    `json:"warnings,omitempty" doc:"Where the nodes' clocks differ, or their states with no majority to tell which is right"`
}

// ClusterNode is what one node knows of another.
type ClusterNode struct {
	ID    string `json:"id"`
	Role  string `json:"role" enum:"leader,voter,non-voter,waiting"`
	Alive bool   `json:"alive" doc:"What gossip says"`
	Ready bool   `json:"ready" doc:"It says, by gossip, that it can commit and has caught up"`
	Raft  string `json:"raft"`
	PCEP  string `json:"pcep,omitempty"`
	HTTP  string `json:"http,omitempty"`

	Version        string      `json:"version,omitempty" doc:"Absent if it is dead, or of the first release"`
	Level          level.Level `json:"level,omitempty" doc:"The highest level that it can run. Absent if it is dead"`
	NotReady       string      `json:"not_ready,omitempty" doc:"Why it is not ready, in its own words, if it can be asked"`
	Diverged       bool        `json:"diverged,omitempty" doc:"Its state is known or suspected to be wrong"`
	LastDivergence string      `json:"last_divergence,omitempty" doc:"When its state was last found wrong since it started, and where that state is kept"`
}

func (srv *server) status(api huma.API) {
	open := []map[string][]string{{}}
	huma.Register(api, huma.Operation{
		OperationID: "healthz", Method: http.MethodGet, Path: "/healthz", Summary: "Whether the process is alive", Security: open,
	}, func(context.Context, *struct{}) (*body[Health], error) {
		return &body[Health]{Health{"alive"}}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "readyz", Method: http.MethodGet, Path: "/readyz",
		Summary: "Whether the node can commit, has caught up and accepts routers", Security: open,
	}, func(context.Context, *struct{}) (*body[Health], error) {
		if err := srv.ready(); err != nil {
			return nil, huma.Error503ServiceUnavailable(err.Error())
		}
		return &body[Health]{Health{"ready"}}, nil
	})

	// This view is always the node's own, so stale changes nothing.
	huma.Register(api, huma.Operation{
		OperationID: "get-cluster", Method: http.MethodGet, Path: "/v1/cluster", Summary: "This node's own view of the cluster",
	}, func(context.Context, *Consistency) (*body[ClusterStatus], error) {
		return &body[ClusterStatus]{srv.clusterStatus()}, nil
	})
}

func (srv *server) clusterStatus() ClusterStatus {
	status, state := srv.cluster.Status(), srv.cluster.FSM().State()
	out := ClusterStatus{
		ID: status.ID, ClusterID: status.ClusterID, Leader: status.Leader, Term: status.Term,
		Nodes: []ClusterNode{}, Paused: state.Paused(), TopologyStale: state.TopologyStale(), AppliedIndex: state.Index(), StateHash: state.Hash(),
		Quorum: srv.cluster.InTouch(), TopologyVersion: state.TopologyVersion(), LSPs: state.NumLSPs(),
		Level: state.Level(), LevelHeldBy: status.LevelHeldBy, Diverged: srv.cluster.Diverged() != nil, Warnings: status.Warnings,
	}
	if err := srv.ready(); err != nil {
		out.NotReady = err.Error()
	}
	for _, n := range status.Nodes {
		role := "waiting"
		switch {
		case n.Voter && n.ID == status.Leader:
			role = "leader"
		case n.Voter:
			role = "voter"
		case n.Member:
			role = "non-voter"
		}
		out.Nodes = append(out.Nodes, ClusterNode{
			ID: n.ID, Role: role, Alive: n.Alive, Ready: n.Ready, Raft: n.Raft, PCEP: addrText(n.PCEP), HTTP: addrText(n.HTTP),
			Version: n.Version, Level: n.Level, NotReady: n.NotReady, Diverged: n.Diverged, LastDivergence: n.LastDivergence,
		})
	}
	return out
}

func addrText(a netip.AddrPort) string {
	if !a.IsValid() {
		return ""
	}
	return a.String()
}
