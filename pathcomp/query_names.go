package pathcomp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// maxWide bounds the prefixes and SRLGs in one list, since each takes a pass over the graph.
const maxWide = 64

func oneOf(name string, names []string) (int, error) {
	i := slices.Index(names, strings.ToLower(strings.TrimSpace(name)))
	if i < 0 {
		return 0, fmt.Errorf("%q is not known: use %s", name, list(names, "or"))
	}
	return i, nil
}

func findNode(g *ted.Graph, name string) (ted.NodeID, error) {
	if n, ok := g.FindNode(name); ok {
		return n, nil
	}
	return 0, unknownName(g, "node", name)
}

func unknownName(g *ted.Graph, kind, name string) error {
	if name == "" {
		return errors.New("a name or an address is required")
	}
	if _, err := netip.ParseAddr(name); err == nil {
		return fmt.Errorf("no node has the address %s", name)
	}
	for n := range ted.NodeID(g.NumNodes()) {
		if similar := g.Node(n).Name; strings.EqualFold(similar, strings.TrimSpace(name)) {
			return fmt.Errorf("no %s is named %q; did you mean %q?", kind, name, similar)
		}
	}
	return fmt.Errorf("no %s is named %q", kind, name)
}

func findExclusions(g *ted.Graph, field string, names []string) (exclusions []Exclusion, err error) {
	if len(names) > maxAvoided {
		return nil, fmt.Errorf("%s: there are %d; the limit is %d", field, len(names), maxAvoided)
	}
	wide := 0
	for i, name := range names {
		var x Exclusion
		if n, ok := g.FindNode(name); ok {
			x.Nodes = []ted.NodeID{n}
		}
		if l, ok := g.FindLink(name); ok {
			x.Links = []ted.LinkID{l}
		}
		if x.Nodes == nil && x.Links == nil {
			wide++
			if wide > maxWide {
				return nil, fmt.Errorf("%s: there are more than %d prefixes and SRLGs", field, maxWide)
			}
			x, err = findWide(g, name)
			if err != nil {
				return nil, fmt.Errorf("%s[%d]: %w", field, i, err)
			}
		}
		exclusions = append(exclusions, x)
	}
	return exclusions, nil
}

// findWide looks up a prefix or an SRLG. One that matches nothing is likelier
// a slip than meant.
func findWide(g *ted.Graph, name string) (x Exclusion, err error) {
	if prefix, err := netip.ParsePrefix(name); err == nil {
		nodes, arcs := g.InPrefix(prefix)
		for _, a := range arcs {
			x.Links = append(x.Links, a.Link())
		}
		x.Nodes = nodes
		if len(nodes)+len(arcs) == 0 {
			return x, fmt.Errorf("no node or link has an address in %s", prefix)
		}
		return x, nil
	}
	number, isSRLG := strings.CutPrefix(strings.ToLower(name), "srlg:")
	if !isSRLG {
		return x, unknownName(g, "node or link", name)
	}
	srlg, err := strconv.ParseUint(number, 10, 32)
	if err != nil {
		return x, fmt.Errorf("%q is not an SRLG such as srlg:7", name)
	}
	for l := range ted.LinkID(g.NumLinks()) {
		if slices.Contains(g.Link(l).SRLGs, ted.SRLG(srlg)) {
			return Exclusion{SRLGs: []ted.SRLG{ted.SRLG(srlg)}}, nil
		}
	}
	return x, fmt.Errorf("no link is in SRLG %d", srlg)
}
