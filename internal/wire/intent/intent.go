// Package intent reads what an operator asks for in an LSP, and turns it into
// what the log stores and what the solver needs.
package intent

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"unicode"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/wire/queryform"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxNameBytes is the longest symbolic name that FRR reports back whole.
	maxNameBytes = 63
	maxHops      = 254
	maxGroups    = 16
)

// Intent is an LSP that an operator wants. Its JSON is a stored format. A field
// that names nodes must be known to [Spec.Renamed].
type Intent struct {
	Name string `json:"name" doc:"The LSP's symbolic name"`
	pathcomp.QueryRequest
	Path          []string `json:"path,omitempty" doc:"An explicit path: every node of it, or every link, in order"`
	SetupPriority *uint32  `json:"setup_priority,omitempty" doc:"From 0, the highest, to 7, the default"`
	HoldPriority  *uint32  `json:"hold_priority,omitempty" doc:"The default is the setup priority if that is given, and else 0"`
	Color         uint32   `json:"color,omitempty" doc:"The color of an SR policy"`
	Groups        []Group  `json:"groups,omitempty"`
	Granularity   string   `json:"granularity,omitempty" enum:"node,link,label" doc:"How much a GMPLS LSP's ERO says. The default is label"`
	Payload       uint16   `json:"payload,omitempty" doc:"The G-PID of a GMPLS LSP"`
}

// Parse reads an intent from JSON. A field that is unknown or given twice is an
// error, since ignoring it could drop a constraint.
func Parse(data []byte) (in Intent, err error) {
	root, err := document.ParseJSON("the intent", data)
	if err == nil {
		err = document.Bind(root, &in, queryform.Fields)
	}
	return in, err
}

// Decode reads a stored intent. With an error, it returns the fields that this build knows.
func Decode(stored *events.Intent) (Intent, error) {
	in, err := Parse(stored.Spec)
	if err != nil {
		return in, fmt.Errorf("the intent cannot be read, as if a newer pcenode wrote it: %w", err)
	}
	return in, nil
}

// Store checks the intent against a topology, and returns the change that stores it.
// Two that ask for the same in different words are stored alike, as far as can be told.
func (in Intent) Store(g *ted.Graph) (*events.IntentChange, error) {
	in.Setup = strings.ToLower(strings.TrimSpace(cmp.Or(in.Setup, in.defaultSetup())))
	in.Granularity = strings.ToLower(strings.TrimSpace(in.Granularity))
	r, err := in.Request(g)
	err = cmp.Or(in.check(), err, in.checkGMPLS(&r))
	if err != nil {
		return nil, err
	}
	if _, err := EndPoints(g, r.From, r.To); err != nil {
		return nil, err
	}
	in.From, in.To = g.Node(r.From).Name, g.Node(r.To).Name
	stored := &events.Intent{Gmpls: in.GMPLS()}
	_, stored.Bandwidth = pcep.RateWithin(uint64(in.Bandwidth))
	if stored.Gmpls {
		// The layer may have followed from the topology, which can change.
		in.Layer, stored.Bandwidth = r.Transport.Layer.String(), uint64(r.Bandwidth)
	}
	stored.Identity = string(in.Identity())
	stored.Priority, err = in.priority()
	if err != nil {
		return nil, err
	}
	stored.Associations, err = encodeGroups(in.Groups)
	if err != nil {
		return nil, err
	}
	if p := stored.Priority; p != nil {
		in.SetupPriority, in.HoldPriority = &p.Setup, &p.Hold
	}
	in.Metric = strings.ToLower(strings.TrimSpace(in.Metric))
	if in.Metric == "te" {
		in.Metric = ""
	}
	in.MaxPaths, in.Groups = 0, spelledOut(in.Groups)
	stored.Spec, err = json.Marshal(in)
	return &events.IntentChange{Pcc: in.From, Name: in.Name, Intent: stored}, err
}

func (in *Intent) check() error {
	switch {
	case in.Name == "":
		return errors.New("name: a name is required")
	case len(in.Name) > maxNameBytes:
		return fmt.Errorf("name: it has %d bytes; the limit is %d", len(in.Name), maxNameBytes)
	case strings.ContainsFunc(in.Name, unicode.IsControl), strings.Trim(in.Name, "./") == "":
		return fmt.Errorf("name: %q cannot name an LSP", in.Name)
	case in.MaxPaths > 1 || in.MinBandwidth != 0 || in.MinSignal != "":
		return errors.New("max_paths: an intent is one LSP, and cannot be split")
	case in.Color != 0 && in.Setup != "sr":
		return errors.New(`color: it applies only when setup is "sr"`)
	}
	return nil
}

func (in *Intent) priority() (*events.Priority, error) {
	if in.SetupPriority == nil && in.HoldPriority == nil {
		return nil, nil
	}
	setup := cmp.Or(in.SetupPriority, new(uint32(events.LowestPriority)))
	p := &events.Priority{Setup: *setup, Hold: *cmp.Or(in.HoldPriority, setup)}
	if p.Setup > events.LowestPriority {
		return nil, fmt.Errorf("setup_priority: %d is not from 0 to 7", p.Setup)
	}
	if p.Hold > p.Setup {
		return nil, fmt.Errorf("hold_priority: %d is weaker than the setup priority of %d, so two such LSPs would preempt each other", p.Hold, p.Setup)
	}
	return p, nil
}

// Request looks up the intent's names in g. The LSPs to avoid are left to the caller.
func (in *Intent) Request(g *ted.Graph) (r pathcomp.Request, err error) {
	query := in.QueryRequest
	query.AvoidLSPs = nil
	problem, err := pathcomp.Query{Requests: []pathcomp.QueryRequest{query}}.Problem(g)
	if err != nil {
		return r, unnested(err)
	}
	r = problem.Requests[0]
	switch {
	case r.From == r.To:
		err = errors.New("to: it is the same node as from")
	case len(in.Path) == 0:
	case len(in.Via) > 0:
		err = errors.New("via: an explicit path leaves no choice of waypoints")
	case len(in.Path) > maxHops:
		err = fmt.Errorf("path: it has %d hops; the limit is %d", len(in.Path), maxHops)
	default:
		r.Via, err = explicit(g, r.From, r.To, in.Path)
	}
	if err == nil && in.GMPLS() {
		err = signalled(&r)
	}
	return r, err
}

func unnested(err error) error { return errors.New(strings.TrimPrefix(err.Error(), "requests[0].")) }

// explicit turns a path into strict waypoints. Its first node may be left out.
func explicit(g *ted.Graph, from, to ted.NodeID, path []string) (via []pathcomp.Waypoint, err error) {
	visited := []ted.NodeID{from}
	for i, name := range path {
		at := visited[len(visited)-1]
		n, isNode := g.FindNode(name)
		link, isLink := g.FindLink(name)
		w := pathcomp.Waypoint{Strict: true}
		for _, a := range g.Out(at) {
			if isNode && g.Arc(a).To == n {
				w.Nodes = []ted.NodeID{n}
			} else if !isNode && isLink && a.Link() == link {
				w.Arcs, n = []ted.ArcID{a}, g.Arc(a).To
			}
		}
		switch {
		case i == 0 && isNode && n == from:
			continue
		case !isNode && !isLink:
			return nil, fmt.Errorf("path[%d]: no node or link is named %q", i, name)
		case w.Nodes == nil && w.Arcs == nil:
			return nil, fmt.Errorf("path[%d]: %q is not next to %q", i, name, g.Node(at).Name)
		case slices.Contains(visited, n):
			return nil, fmt.Errorf("path[%d]: the path comes back to %q", i, g.Node(n).Name)
		}
		via, visited = append(via, w), append(visited, n)
	}
	if last := visited[len(visited)-1]; last != to {
		return nil, fmt.Errorf("path: it ends at %q, not at %q", g.Node(last).Name, g.Node(to).Name)
	}
	return via, nil
}

// EndPoints returns the END-POINTS of an LSP between two nodes: their router
// IDs, or failing those other addresses of one family.
func EndPoints(g *ted.Graph, from, to ted.NodeID) (*pcep.EndPoints, error) {
	for _, destination := range addresses(g.Node(to)) {
		for _, source := range addresses(g.Node(from)) {
			if source.Is4() == destination.Is4() {
				return &pcep.EndPoints{Header: pcep.Header{Process: true}, Source: source, Destination: destination}, nil
			}
		}
	}
	return nil, fmt.Errorf("to: %q and %q have no router IDs of one address family", g.Node(from).Name, g.Node(to).Name)
}

func addresses(n *ted.Node) []netip.Addr {
	return slices.DeleteFunc(append([]netip.Addr{n.RouterID, n.RouterIDv6}, n.Addresses...), func(a netip.Addr) bool { return !a.IsValid() })
}
