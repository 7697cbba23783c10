package raftfsm

import (
	"bytes"
	"encoding/json"
	"net/netip"
	"slices"
	"strconv"
	"strings"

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
	if c.Intent != nil {
		c.Intent.Spec, c.Intent.Identity = r.spec(c.Intent.Spec), r.identity(c.Intent.Identity)
		c.Initiated, c.Initiating = r.identity(c.Initiated), r.identity(c.Initiating)
	}
}

// An identity ends with the name of the tail, in quotes.
func (r renaming) identity(identity string) string {
	i := max(strings.IndexByte(identity, '"'), 0)
	tail, err := strconv.Unquote(identity[i:])
	if err != nil {
		return identity
	}
	return identity[:i] + strconv.Quote(r.node(tail))
}

// spec changes no byte but those of names, since intents are compared as they are stored.
func (r renaming) spec(spec []byte) []byte {
	decoder := json.NewDecoder(bytes.NewReader(spec))
	if _, err := decoder.Token(); err != nil {
		return spec
	}
	var renamed []byte
	copied := 0
	for decoder.More() {
		var value json.RawMessage
		field, err := decoder.Token()
		if err != nil || decoder.Decode(&value) != nil {
			return spec
		}
		switch end := int(decoder.InputOffset()); field {
		case "from", "to", "via", "path", "avoid", "prefer_avoid":
			renamed, copied = slices.Concat(renamed, spec[copied:end-len(value)], r.names(value)), end
		}
	}
	return append(renamed, spec[copied:]...)
}

// names takes a name or a list of them, in JSON.
func (r renaming) names(value []byte) []byte {
	var name string
	var list []string
	if json.Unmarshal(value, &list) == nil {
		for i := range list {
			list[i] = r.node(list[i])
		}
		value, _ = json.Marshal(list) // strings always encode
	} else if json.Unmarshal(value, &name) == nil {
		value, _ = json.Marshal(r.node(name))
	}
	return value
}
