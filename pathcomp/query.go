package pathcomp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// Query is a [Problem] as people and programs write it in JSON, with names in
// place of IDs.
type Query struct {
	Requests []QueryRequest `json:"requests"`
	// Diverse holds any of "link", "node" and "srlg". It applies to every two
	// of the requests.
	Diverse []string `json:"diverse,omitempty"`
}

// QueryRequest asks for one path. Only From and To are required.
type QueryRequest struct {
	// From and To are each a node's name or one of its addresses.
	From      string        `json:"from"`
	To        string        `json:"to"`
	Bandwidth ted.Bandwidth `json:"bandwidth,omitempty"`
	// Metric is "te", which is the default, "igp", "hops" or "delay".
	Metric string `json:"metric,omitempty"`
	// MaxDelayUS and MaxHops are bounds unless they are nil, even at zero.
	MaxDelayUS *uint64         `json:"max_delay_us,omitempty"`
	MaxHops    *uint64         `json:"max_hops,omitempty"`
	ExcludeAny ted.AdminGroups `json:"exclude_any,omitempty"`
	IncludeAny ted.AdminGroups `json:"include_any,omitempty"`
	IncludeAll ted.AdminGroups `json:"include_all,omitempty"`
	// Via lists nodes to pass, in order.
	Via []string `json:"via,omitempty"`
	// Avoid lists nodes, by name or address, and links, by name. A name that
	// a node and a link both have avoids both.
	Avoid []string `json:"avoid,omitempty"`
	// Setup is "rsvp", which is the default, or "sr".
	Setup string `json:"setup,omitempty"`
	// MaxSIDs is the SID depth of an "sr" request. Zero means no limit.
	MaxSIDs int `json:"max_sids,omitempty"`
}

var (
	metricNames    = []string{TE: "te", IGP: "igp", Hops: "hops", Delay: "delay"}
	diversityNames = []string{"link", "node", "srlg"} // by bit
	setupNames     = []string{"rsvp", "sr"}
)

// Problem looks up the query's names in g. An error starts with its place in
// the query, such as "requests[1].via[0]".
func (q Query) Problem(g *ted.Graph) (Problem, error) {
	if err := checkRequestCount(len(q.Requests)); err != nil {
		return Problem{}, err
	}
	var p Problem
	var group Group
	for i := range q.Requests {
		r, err := q.Requests[i].resolve(g)
		if err != nil {
			return Problem{}, fmt.Errorf("requests[%d].%w", i, err)
		}
		p.Requests, group.Members = append(p.Requests, r), append(group.Members, i)
	}
	for i, name := range q.Diverse {
		bit, err := oneOf(name, diversityNames)
		if err != nil {
			return Problem{}, fmt.Errorf("diverse[%d]: %w", i, err)
		}
		group.Diversity |= 1 << bit
	}
	if group.Diversity != 0 {
		p.Groups = []Group{group}
	}
	return p, nil
}

func (q *QueryRequest) resolve(g *ted.Graph) (r Request, err error) {
	r = Request{Bandwidth: q.Bandwidth, ExcludeAny: q.ExcludeAny, IncludeAny: q.IncludeAny, IncludeAll: q.IncludeAll, MaxSIDs: q.MaxSIDs}
	if r.From, err = findNode(g, q.From); err != nil {
		return r, fmt.Errorf("from: %w", err)
	}
	if r.To, err = findNode(g, q.To); err != nil {
		return r, fmt.Errorf("to: %w", err)
	}
	metric, err := oneOf(cmp.Or(q.Metric, "te"), metricNames)
	if err != nil {
		return r, fmt.Errorf("metric: %w", err)
	}
	setup, err := oneOf(cmp.Or(q.Setup, "rsvp"), setupNames)
	if err != nil {
		return r, fmt.Errorf("setup: %w", err)
	}
	r.Metric, r.SR = Metric(metric), setupNames[setup] == "sr"
	if q.MaxSIDs != 0 && !r.SR {
		return r, errors.New(`max_sids: it applies only when setup is "sr"`)
	}
	if q.MaxDelayUS != nil {
		r.Bounds = append(r.Bounds, Bound{Delay, *q.MaxDelayUS})
	}
	if q.MaxHops != nil {
		r.Bounds = append(r.Bounds, Bound{Hops, *q.MaxHops})
	}
	for i, name := range q.Via {
		n, err := findNode(g, name)
		if err != nil {
			return r, fmt.Errorf("via[%d]: %w", i, err)
		}
		r.Via = append(r.Via, Waypoint{Nodes: []ted.NodeID{n}})
	}
	for i, name := range q.Avoid {
		n, isNode := g.FindNode(name)
		if isNode {
			r.AvoidNodes = append(r.AvoidNodes, n)
		}
		if l, isLink := g.FindLink(name); isLink {
			r.AvoidLinks = append(r.AvoidLinks, l)
		} else if !isNode {
			return r, fmt.Errorf("avoid[%d]: %w", i, unknownName(g, "node or link", name))
		}
	}
	return r, r.validate(g)
}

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
