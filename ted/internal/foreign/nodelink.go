package foreign

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/pcenode/pcenode/internal/base/document"
)

// isNodeLink tells NetworkX's JSON from ours, which has "nodes" and "links" too.
func isNodeLink(root *document.Value) bool {
	if links := cmp.Or(root.Field("links"), root.Field("edges")); links != nil && len(links.Items) > 0 {
		first := &links.Items[0]
		return cmp.Or(first.Field("from"), first.Field("to")) == nil && cmp.Or(first.Field("source"), first.Field("target")) != nil
	}
	return root.Field("nodes") != nil && cmp.Or(root.Field("directed"), root.Field("multigraph"), root.Field("edges")) != nil
}

func (t *translator) nodeLink(root *document.Value) *network {
	for key := range root.Fields() {
		if !slices.Contains([]string{"nodes", "links", "edges", "directed", "multigraph"}, key.Text) {
			t.list(graphAttributesLeftOut, key.Text)
		}
	}
	links, others := t.items(root, "links"), t.items(root, "edges")
	if len(links) > 0 && len(others) > 0 {
		t.fail(root.Field("edges").Pos, "", `there are both "links" and "edges": keep one`)
	} else if len(others) > 0 {
		links = others
	}
	directed := t.flag(root, "directed")
	edges := make([]edge, len(links))
	for i := range links {
		edges[i] = edge{&links[i], directed}
	}
	return t.graph(root.Pos, withIDs(t.items(root, "nodes"), links), edges)
}

const graphAttributesLeftOut = "graph attributes left out"

// withIDs serves files written for D3, whose links refer to nodes by name or by place in the list.
func withIDs(nodes, links []document.Value) []document.Value {
	if slices.ContainsFunc(nodes, func(n document.Value) bool { return n.Kind != document.Map || n.Field("id") != nil }) {
		return nodes
	}
	byName := len(links) > 0 && slices.ContainsFunc(nodes, func(n document.Value) bool { return textOf(&n, "name") == textOf(&links[0], "source") })
	nodes = slices.Clone(nodes)
	for i := range nodes {
		n, id := &nodes[i], strconv.Itoa(i)
		if byName {
			id = textOf(n, "name")
		}
		n.Items = slices.Clip(n.Items) // an alias may share them
		put(n, "id", scalar(n.Pos, id))
	}
	return nodes
}

// flag reads a boolean that is false if it is absent, and that GML writes as a digit.
func (t *translator) flag(v *document.Value, key string) bool {
	v = t.only(v, key)
	if v == nil || v.Text == "0" || v.Text == "1" {
		return v != nil && v.Text == "1"
	}
	set, err := document.Bool(v.Text)
	if err != nil {
		t.fail(v.Pos, key, err.Error())
	}
	return set
}
