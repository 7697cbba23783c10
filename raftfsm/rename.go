package raftfsm

import (
	"net/netip"

	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// sameNode finds a node of one graph in another, by its addresses and failing those by its name.
func sameNode(from, to *ted.Graph, n ted.NodeID) (ted.NodeID, bool) {
	node := from.Node(n)
	for _, addr := range append([]netip.Addr{node.RouterID, node.RouterIDv6}, node.Addresses...) {
		if same, ok := to.NodeByAddr(addr); ok {
			return same, true
		}
	}
	return to.FindNode(node.Name)
}

// renaming is the replacement of one topology by another.
type renaming struct{ from, to *ted.Graph }

// node returns a node's new name. Any other text stays as it is.
func (r renaming) node(name string) string {
	if n, ok := r.from.FindNode(name); ok && r.from.Node(n).Name == name {
		if same, ok := sameNode(r.from, r.to, n); ok {
			return r.to.Node(same).Name
		}
	}
	return name
}

// router returns the new name of a router, which may have gone by its address.
func (r renaming) router(pcc string) string {
	pcc = r.node(pcc)
	if n, ok := r.to.FindNode(pcc); ok {
		return r.to.Node(n).Name
	}
	return pcc
}

// control puts an intent in the new names, as if it had been stored and initiated under them.
func (r renaming) control(c *statepb.Control) {
	if c.Intent == nil {
		return
	}
	c.Intent.Spec = intent.Spec(c.Intent.Spec).Renamed(r.node)
	for _, stored := range []*string{&c.Intent.Identity, &c.Initiated, &c.Initiating} {
		*stored = string(intent.Identity(*stored).Renamed(r.node))
	}
}
