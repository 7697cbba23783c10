package console

import (
	"cmp"
	"fmt"

	"github.com/pcenode/pcenode/internal/api"
)

// Cluster shows the nodes as one of them sees them.
func (p *Page) Cluster(status api.ClusterStatus) {
	p.Line(headline(status))
	p.Line("")
	p.Row("NODE", "ROLE", "STATE", "RAFT", "PCEP", "HTTP")
	for _, n := range status.Nodes {
		p.Row(n.ID, n.Role, nodeState(n), n.Raft, n.PCEP, n.HTTP)
	}
}

func headline(status api.ClusterStatus) string {
	if status.ClusterID == "" {
		return status.ID + " is not yet in a cluster"
	}
	return fmt.Sprintf("Cluster %s, as %s sees it: %s leads, in term %d", status.ClusterID, status.ID, cmp.Or(status.Leader, "no node"), status.Term)
}

func nodeState(n api.ClusterNode) string {
	switch {
	case !n.Alive:
		return "dead"
	case n.Ready:
		return "ready"
	}
	return "not ready"
}

// Removed names a node that has been removed.
type Removed struct {
	ID string `json:"removed"`
}

// Removed says so.
func (p *Page) Removed(r Removed) { p.Line(r.ID + " has been removed") }

// Leader says who leads.
func (p *Page) Leader(l api.Leader) { p.Line(l.ID + " leads") }

// Pause says how the switch stands.
func (p *Page) Pause(s api.Pause) {
	if s.Paused {
		p.Line(`The cluster is paused: it moves and sets up no LSP until "pcenode resume".`)
	} else {
		p.Line("The cluster gives orders again.")
	}
}
