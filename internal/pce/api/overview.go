package api

import (
	"context"
	"fmt"
	"math"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// maxPartners bounds the LSPs of [Partners], since an LSP may be in many groups.
const maxPartners = 64

// Loads is the state and the load of all links, small enough to ask for every second.
type Loads struct {
	TopologyVersion uint64       `json:"topology_version" doc:"Of the topology whose order the links are in"`
	Permille        []uint32     `json:"permille" doc:"For each link, the share of its bandwidth or slots that is in use, in its fuller direction, rounded up"`
	Down            []ted.LinkID `json:"down" doc:"Positions in that order"`
	Drained         []ted.LinkID `json:"drained"`
	Overbooked      []ted.LinkID `json:"overbooked"`
}

// Partners is the LSPs that one shares a group with.
type Partners struct {
	Groups []AssociationGroup `json:"groups"`
	LSPs   []LSP              `json:"lsps" doc:"The other members of those groups; at most 64"`
}

type (
	loadsOutput    struct{ Body Loads }
	partnersOutput struct{ Body Partners }
	linkOutput     struct{ Body *ted.Link }
)

// overview has the routes that let a map stay current without reading everything again.
func (srv *server) overview(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "get-loads", Method: http.MethodGet, Path: "/v1/loads", Summary: "The state and load of all links, in brief",
	}, func(ctx context.Context, in *Consistency) (*loadsOutput, error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		return &loadsOutput{describeLoads(state)}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "get-topology-link", Method: http.MethodGet, Path: "/v1/topology/links/{name}", Summary: "One link of the topology",
	}, func(ctx context.Context, in *linkInput) (*linkOutput, error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		l, ok := state.Graph().FindLink(in.Name)
		if !ok {
			return nil, huma.Error404NotFound(fmt.Sprintf("no link is named %q", in.Name))
		}
		return &linkOutput{state.Graph().Link(l)}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "get-lsp-partners", Method: http.MethodGet, Path: "/v1/lsps/{pcc}/{name}/partners",
		Summary: "An LSP's groups, and their other members",
	}, func(ctx context.Context, in *lspInput) (*partnersOutput, error) {
		state, l, err := srv.find(ctx, in.Consistency, in.LSPName)
		if err != nil {
			return nil, err
		}
		return &partnersOutput{srv.describePartners(state, l)}, nil
	})
}

func describeLoads(state *raftfsm.State) Loads {
	n := state.Graph().NumLinks()
	out := Loads{state.TopologyVersion(), make([]uint32, n), []ted.LinkID{}, []ted.LinkID{}, []ted.LinkID{}}
	for l := range ted.LinkID(n) {
		use := describeLink(state, l, nil)
		out.Permille[l] = uint32(math.Ceil(1000 * max(use.Forward.share(), use.Reverse.share())))
		if s := state.Graph().Link(l).State; s == ted.Down {
			out.Down = append(out.Down, l)
		} else if s == ted.Drained {
			out.Drained = append(out.Drained, l)
		}
		if use.Forward.Overbooked || use.Reverse.Overbooked {
			out.Overbooked = append(out.Overbooked, l)
		}
	}
	return out
}

// share is how much is in use, from 0 to 1.
func (d Direction) share() float64 {
	switch {
	case d.Slots != nil:
		return float64(d.Slots.Total-d.Slots.Free) / float64(d.Slots.Total)
	case d.Bandwidth == nil:
		return 0
	}
	return min(1, (float64(d.Reserved)+float64(d.Foreign))/float64(max(1, *d.Bandwidth)))
}

func (srv *server) describePartners(state *raftfsm.State, l *raftfsm.LSP) Partners {
	out, seen := Partners{[]AssociationGroup{}, []LSP{}}, map[raftfsm.Key]bool{l.Key: true}
	for _, g := range l.Groups() {
		out.Groups = append(out.Groups, describeGroup(state, g.Name))
		for member := range state.Members(g.Name) {
			if len(out.LSPs) == maxPartners {
				break
			}
			if !seen[member.Key] {
				seen[member.Key], out.LSPs = true, append(out.LSPs, describeLSP(state, srv.cluster.Now(), member))
			}
		}
	}
	return out
}
