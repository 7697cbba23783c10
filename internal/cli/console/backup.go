package console

import (
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/raftfsm"
)

// Saved is a backup that has been written.
type Saved struct {
	File  string `json:"file"`
	Bytes int64  `json:"bytes"`
}

// Saved says where it is.
func (p *Page) Saved(s Saved) {
	p.Line(fmt.Sprintf("The state is saved in %s (%s)", s.File, terminal.Bytes(s.Bytes)))
}

// Archive is what a backup or a data directory holds.
type Archive struct {
	Path string `json:"path"`
	// Only a data directory has these five.
	Node      string   `json:"node,omitempty"`
	ClusterID string   `json:"cluster_id,omitempty"`
	Members   []string `json:"members,omitempty"`
	LastTerm  uint64   `json:"last_term,omitempty"`
	LastIndex uint64   `json:"last_index,omitempty"`

	Level        level.Level `json:"level"`
	AppliedIndex uint64      `json:"applied_index"`
	StateHash    string      `json:"state_hash"`
	Nodes        int         `json:"nodes"`
	Links        int         `json:"links"`
	LSPs         int         `json:"lsps"`
	Intents      int         `json:"intents"`
	Paused       bool        `json:"paused"`
}

// DescribeArchive counts what was read from path.
func DescribeArchive(path string, a *cluster.Archive) Archive {
	state := a.State()
	out := Archive{
		Path: path, Node: a.Node, ClusterID: a.ClusterID, Members: a.Members, LastTerm: a.LastTerm, LastIndex: a.LastIndex,
		Level: state.Level(), AppliedIndex: state.Index(), StateHash: state.Hash(), Nodes: state.Graph().NumNodes(), Links: state.Graph().NumLinks(),
		LSPs: state.NumLSPs(), Paused: state.Paused(),
	}
	for l := range state.LSPs(raftfsm.Key{}) {
		if l.Intent() != nil && !l.Deleted() {
			out.Intents++
		}
	}
	return out
}

// Archive shows it.
func (p *Page) Archive(a Archive) {
	p.Line(a.Path + " is whole.")
	p.Line("")
	if a.Node != "" {
		p.Row("node", a.Node)
		p.Row("cluster", a.ClusterID)
		p.Row("members", strings.Join(a.Members, ", "))
		p.Row("last entry", fmt.Sprintf("term %d, index %d", a.LastTerm, a.LastIndex))
	}
	p.Row("level", fmt.Sprint(a.Level))
	p.Row("applied index", fmt.Sprint(a.AppliedIndex))
	p.Row("state hash", a.StateHash)
	p.Row("topology", fmt.Sprintf("%d nodes, %d links", a.Nodes, a.Links))
	p.Row("LSPs", fmt.Sprint(a.LSPs))
	p.Row("intents", fmt.Sprint(a.Intents))
	p.Row("paused", fmt.Sprint(a.Paused))
}
