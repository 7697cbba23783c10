package console

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// Cluster shows the nodes as one of them sees them.
func (p *Page) Cluster(status api.ClusterStatus) {
	p.Line(headline(status))
	p.Line("")
	p.Row("NODE", "ROLE", "STATE", "RAFT", "PCEP", "HTTP", "LEVEL", "VERSION")
	for _, n := range status.Nodes {
		p.Row(n.ID, n.Role, nodeState(n), n.Raft, n.PCEP, n.HTTP, when(n.Level != 0, fmt.Sprint(n.Level)), n.Version)
	}
	if remarks := slices.Concat(nodeProblems(status, status.Quorum), clusterNotes(status)); len(remarks) > 0 {
		p.Line("")
		for _, text := range remarks {
			p.Line(text)
		}
	}
}

// nodeProblems leaves out that nodes are not ready if there is no quorum, since none is then.
func nodeProblems(status api.ClusterStatus, quorum bool) (problems []string) {
	for _, n := range status.Nodes {
		switch {
		case n.Diverged:
			problems = append(problems, joined(": ", n.ID+" has diverged", n.NotReady))
		case !n.Alive || !n.Ready && quorum:
			problems = append(problems, joined(": ", n.ID+" is "+nodeState(n), n.NotReady))
		}
	}
	return append(problems, status.Warnings...)
}

func clusterNotes(status api.ClusterStatus) (notes []string) {
	if len(status.LevelHeldBy) > 0 {
		notes = append(notes, fmt.Sprintf("the cluster stays at level %d: %s", status.Level, strings.Join(status.LevelHeldBy, "; ")))
	}
	for _, n := range status.Nodes {
		if n.LastDivergence != "" && !n.Diverged {
			notes = append(notes, n.ID+" has healed: "+n.LastDivergence)
		}
	}
	return notes
}

func headline(status api.ClusterStatus) string {
	if status.ClusterID == "" {
		return status.ID + " is not yet in a cluster"
	}
	// The first release states no level.
	return fmt.Sprintf("Cluster %s, as %s sees it: %s leads, in term %d, at level %d",
		status.ClusterID, status.ID, cmp.Or(status.Leader, "no node"), status.Term, max(status.Level, level.First))
}

func nodeState(n api.ClusterNode) string {
	switch {
	case !n.Alive:
		return "dead"
	case n.Diverged:
		return "diverged"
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

// Level says which the cluster is at.
func (p *Page) Level(l api.Level) { p.Line(fmt.Sprintf("The cluster is at level %d.", l.Level)) }

// Pause says how the switch stands.
func (p *Page) Pause(s api.Pause) {
	if s.Paused {
		p.Line(`The cluster is paused: it moves and sets up no LSP until "pcenode resume".`)
	} else {
		p.Line("The cluster sends updates again.")
	}
}
