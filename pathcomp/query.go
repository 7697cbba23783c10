package pathcomp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// A query has at most so many groups, and a request so many things to avoid of each kind.
const maxGroups, maxAvoided = 1024, 4096

// Query is a [Problem] as people and programs write it in JSON, with names in
// place of IDs.
type Query struct {
	Requests []QueryRequest `json:"requests"`
	// Diverse holds any of "link", "node" and "srlg". It applies to every two
	// of the requests.
	Diverse []string `json:"diverse,omitempty"`
	// Groups make only some of the requests diverse. They may overlap.
	Groups []QueryGroup `json:"groups,omitempty"`
	// Objective is "mcp", which is the default, "mlp", "mbp", "mbc", "mll",
	// "mcc", "msl", "mss", "msn", "sids", "adaptations" or "layers". [Objective]
	// says what they mean.
	Objective string `json:"objective,omitempty"`
	// LayerObjectives give server layers objectives of their own, as "lsc:mlp".
	LayerObjectives []string `json:"layer_objectives,omitempty"`
}

// QueryGroup is a [Group].
type QueryGroup struct {
	// Requests are positions in Query.Requests, from 0.
	Requests []int    `json:"requests"`
	Diverse  []string `json:"diverse"`
}

// QueryRequest asks for one path. Only From and To are required.
type QueryRequest struct {
	// From and To are each a node's name or one of its addresses.
	From      string        `json:"from"`
	To        string        `json:"to"`
	Bandwidth ted.Bandwidth `json:"bandwidth,omitempty"`
	// Metric is "te", which is the default, "igp", "hops" or "delay".
	Metric string `json:"metric,omitempty"`
	// These four are bounds unless they are nil, even at zero.
	MaxTE      *uint64         `json:"max_te,omitempty"`
	MaxIGP     *uint64         `json:"max_igp,omitempty"`
	MaxDelayUS *uint64         `json:"max_delay_us,omitempty"`
	MaxHops    *uint64         `json:"max_hops,omitempty"`
	ExcludeAny ted.AdminGroups `json:"exclude_any,omitempty"`
	IncludeAny ted.AdminGroups `json:"include_any,omitempty"`
	IncludeAll ted.AdminGroups `json:"include_all,omitempty"`
	// Protected allows only links that fast reroute protects.
	Protected bool `json:"protected,omitempty"`
	// Bidirectional asks for the same links, and the bandwidth, both ways.
	Bidirectional bool `json:"bidirectional,omitempty"`
	// Via lists nodes to pass, in order.
	Via []string `json:"via,omitempty"`
	// Avoid lists nodes, by name or address; links, by name; prefixes, for the
	// nodes and links with addresses in them; and SRLGs, as "srlg:7". A name
	// that a node and a link both have avoids both.
	Avoid []string `json:"avoid,omitempty"`
	// PreferAvoid is the same, but the answer enters as few as it must.
	PreferAvoid []string `json:"prefer_avoid,omitempty"`
	// MaxPaths lets Bandwidth be split over so many paths, each with at least MinBandwidth.
	MaxPaths     int           `json:"max_paths,omitempty"`
	MinBandwidth ted.Bandwidth `json:"min_bandwidth,omitempty"`
	// Setup is "rsvp", which is the default, "sr" or "gmpls".
	Setup string `json:"setup,omitempty"`
	// MaxSIDs is the maximum SID depth (MSD) of an "sr" request. Zero means no limit.
	MaxSIDs int `json:"max_sids,omitempty"`
	// AvoidLSPs names LSPs of From whose links and transit nodes are to be avoided.
	// An [Engine] knows of no LSPs, so its caller must turn them into Avoid.
	AvoidLSPs []string `json:"avoid_lsps,omitempty"`
	QueryTransport
}

var (
	metricNames    = []string{TE: "te", IGP: "igp", Hops: "hops", Delay: "delay"}
	diversityNames = []string{"link", "node", "srlg"} // by bit
	setupNames     = []string{"rsvp", "sr", "gmpls"}
	objectiveNames = []string{
		MinCost: "mcp", MinLoad: "mlp", MaxResidual: "mbp", MinConsumption: "mbc", MinPeakLoad: "mll", MinDepth: "sids",
		MinSharedLinks: "msl", MinSharedSRLGs: "mss", MinSharedNodes: "msn", MinAdaptations: "adaptations", MinLayers: "layers",
	}
)

// Problem looks up the query's names in g. An error starts with its place in
// the query, such as "requests[1].via[0]".
func (q Query) Problem(g *ted.Graph) (Problem, error) {
	if err := checkRequestCount(len(q.Requests)); err != nil {
		return Problem{}, err
	}
	if q.Objective == "" || strings.EqualFold(q.Objective, "mcc") { // which is MCP for a set
		q.Objective = "mcp"
	}
	objective, err := oneOf(q.Objective, objectiveNames)
	if err != nil {
		return Problem{}, fmt.Errorf("objective: %w", err)
	}
	p := Problem{Objective: Objective(objective)}
	p.LayerObjectives, err = resolveLayerObjectives(q.LayerObjectives)
	if err != nil {
		return Problem{}, err
	}
	all := QueryGroup{Diverse: q.Diverse}
	for i := range q.Requests {
		r, err := q.Requests[i].resolve(g)
		if err != nil {
			return Problem{}, fmt.Errorf("requests[%d].%w", i, err)
		}
		p.Requests, all.Requests = append(p.Requests, r), append(all.Requests, i)
	}
	if p.Objective == MinDepth && !slices.ContainsFunc(p.Requests, func(r Request) bool { return r.SR }) {
		return Problem{}, errors.New(`objective: "sids" applies only when setup is "sr"`)
	}
	if len(q.Groups) > maxGroups {
		return Problem{}, fmt.Errorf("groups: there are %d; the limit is %d", len(q.Groups), maxGroups)
	}
	for i, named := range q.Groups {
		group, err := named.resolve()
		switch {
		case err != nil:
			return Problem{}, fmt.Errorf("groups[%d].%w", i, err)
		case group.Diversity == 0 || len(group.Members) < 2:
			return Problem{}, fmt.Errorf("groups[%d]: a group needs two or more requests, and a kind of diversity", i)
		}
		p.Groups = append(p.Groups, group)
	}
	group, err := all.resolve()
	if group.Diversity != 0 {
		p.Groups = append(p.Groups, group)
	}
	return p, err
}

func (q QueryGroup) resolve() (Group, error) {
	group := Group{Members: q.Requests}
	for i, name := range q.Diverse {
		bit, err := oneOf(name, diversityNames)
		if err != nil {
			return Group{}, fmt.Errorf("diverse[%d]: %w", i, err)
		}
		group.Diversity |= 1 << bit
	}
	return group, nil
}

func (q *QueryRequest) resolve(g *ted.Graph) (r Request, err error) {
	r = Request{
		Bandwidth: q.Bandwidth, Bidirectional: q.Bidirectional, Split: Split{MaxPaths: q.MaxPaths, MinBandwidth: q.MinBandwidth}, MaxSIDs: q.MaxSIDs,
		ExcludeAny: q.ExcludeAny, IncludeAny: q.IncludeAny, IncludeAll: q.IncludeAll, Protected: q.Protected,
	}
	r.From, err = findNode(g, q.From)
	if err != nil {
		return r, fmt.Errorf("from: %w", err)
	}
	r.To, err = findNode(g, q.To)
	if err != nil {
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
	if q.MinBandwidth != 0 && q.MaxPaths == 0 {
		return r, errors.New("min_bandwidth: it applies only with max_paths")
	}
	if len(q.AvoidLSPs) > 0 {
		return r, errors.New("avoid_lsps: only a running cluster knows of LSPs")
	}
	if err := q.QueryTransport.resolve(g, &r, setupNames[setup] == "gmpls"); err != nil {
		return r, err
	}
	for m, most := range []*uint64{TE: q.MaxTE, IGP: q.MaxIGP, Hops: q.MaxHops, Delay: q.MaxDelayUS} {
		if most != nil {
			r.Bounds = append(r.Bounds, Bound{Metric(m), *most})
		}
	}
	for i, name := range q.Via {
		n, err := findNode(g, name)
		if err != nil {
			return r, fmt.Errorf("via[%d]: %w", i, err)
		}
		r.Via = append(r.Via, Waypoint{Nodes: []ted.NodeID{n}})
	}
	avoid, err := findExclusions(g, "avoid", q.Avoid)
	if err != nil {
		return r, err
	}
	for _, x := range avoid {
		r.AvoidNodes, r.AvoidLinks, r.AvoidSRLGs = append(r.AvoidNodes, x.Nodes...), append(r.AvoidLinks, x.Links...), append(r.AvoidSRLGs, x.SRLGs...)
	}
	r.Shun, err = findExclusions(g, "prefer_avoid", q.PreferAvoid)
	if err != nil {
		return r, err
	}
	return r, r.validate(g)
}
