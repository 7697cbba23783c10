package check

import (
	"maps"
	"strings"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// convergence checks the state after healing.
func (c *checker) convergence() {
	if c.Final == nil {
		c.fail(Inconclusive, "the run has no final state")
		return
	}
	if !c.whole() {
		c.fail(Inconclusive, "no node showed event %d", len(c.log)+1)
	}
	for _, s := range c.Final.Replicas {
		if first := c.Final.Replicas[0]; s.Index != first.Index || s.Hash != first.Hash {
			c.fail(Convergence, "%s ended with hash %s at %d, and %s with %s at %d", first.Node, first.Hash, first.Index, s.Node, s.Hash, s.Index)
		}
	}
	missing, database := maps.Clone(c.Final.Tables), map[history.Key]api.LSP{}
	for _, l := range c.Final.Database {
		c.Checked["LSPs after healing"]++
		k := history.Key{Router: l.PCC, Name: l.Name}
		stored := history.LSP{ERO: strings.Join(l.ERO, " "), Oper: l.Oper, Bandwidth: l.Bandwidth, Delegated: l.Delegated, Initiated: l.Intent != nil}
		switch own, has := missing[k]; {
		case !has:
			c.fail(Convergence, "the LSP-DB has %v, which its router does not: %+v", k, l)
		case own != stored || l.Stale:
			c.fail(Convergence, "%v is %+v on its router, and in the LSP-DB %+v", k, own, l)
		case l.Delegated && l.Oper != "up" || l.Order != nil || l.Trouble != "" || l.Intent != nil && l.Status != "up":
			c.fail(Convergence, "%v has not been put right: %+v", k, l)
		}
		database[k] = l
		delete(missing, k)
	}
	for k := range missing {
		c.fail(Convergence, "the LSP-DB lacks %v", k)
	}
	c.intents(database)
}

func (c *checker) intents(database map[history.Key]api.LSP) {
	for _, in := range c.Intents {
		c.Checked["intents"]++
		l := database[in.Key]
		switch stands := l.Intent != nil && l.Status != "removing"; {
		case in.Created == history.Acknowledged && in.Deleted == history.NotTried && !stands:
			c.fail(NothingLost, "intent %v was acknowledged, and is gone", in.Key)
		case in.Deleted == history.Acknowledged && stands:
			c.fail(NothingLost, "the deletion of intent %v was acknowledged, and it is back", in.Key)
		}
	}
}
