package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/ted"
)

// Failure is what a what-if supposes to be lost, all at once.
type Failure struct {
	Links []string   `json:"links,omitempty" maxItems:"4096"`
	Nodes []string   `json:"nodes,omitempty" maxItems:"4096" doc:"Names or addresses"`
	SRLGs []ted.SRLG `json:"srlgs,omitempty" maxItems:"64"`
}

// WhatIf is what a failure would do.
type WhatIf struct {
	Links      []string `json:"links" doc:"The links that would be down, with those that are carried over them"`
	Hit        int      `json:"hit" doc:"How many LSPs are on them"`
	Stranded   int      `json:"stranded" doc:"How many LSPs would be left without a path"`
	Unfinished int      `json:"unfinished" doc:"How many of those hit were not looked at, within a minute"`
	LSPs       []Impact `json:"lsps" doc:"At most 10,000: those that are hit, and then those that would make room"`
}

// Impact is what a failure would do to one LSP.
type Impact struct {
	Move
	Hit       bool   `json:"hit" doc:"It is on a failed link. If not, it would make room for one that is"`
	Delegated bool   `json:"delegated" doc:"The cluster would move it. If not, new is a path that its router could take"`
	HasPath   bool   `json:"has_path"`
	Reason    string `json:"reason,omitempty" doc:"Why it would have none"`
}

type whatIfInput struct {
	Consistency
	Body Failure
}

func (srv *server) whatIf(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "what-if", Method: http.MethodPost, Path: "/v1/whatif", MaxBodyBytes: maxQueryBytes,
		Summary: "Say which LSPs the loss of links, nodes or SRLGs would hit, and where they would go",
	}, func(ctx context.Context, in *whatIfInput) (*body[WhatIf], error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		links, err := in.Body.links(state.Graph())
		if err != nil {
			return nil, invalid(err)
		}
		ctx, cancel := context.WithTimeout(ctx, workTime)
		defer cancel()
		impacts, left, err := srv.reconciler.WhatIf(ctx, state, links)
		if err != nil {
			return nil, invalid(err)
		}
		out := WhatIf{Links: []string{}, Hit: left, Unfinished: left, LSPs: []Impact{}}
		for _, l := range links {
			out.Links = append(out.Links, state.Graph().Link(l).Name)
		}
		for _, i := range impacts {
			if i.Hit {
				out.Hit++
			}
			if i.Reason != "" {
				out.Stranded++
			}
			if len(out.LSPs) < maxPage {
				out.LSPs = append(out.LSPs, Impact{describeMove(i.Move), i.Hit, i.Ours, i.Reason == "", i.Reason})
			}
		}
		return &body[WhatIf]{out}, nil
	})
}

func (f Failure) links(g *ted.Graph) (links []ted.LinkID, err error) {
	if len(f.Links)+len(f.Nodes)+len(f.SRLGs) == 0 {
		return nil, errors.New(`nothing fails: give "links", "nodes" or "srlgs"`)
	}
	for i, name := range f.Links {
		l, ok := g.FindLink(name)
		if !ok {
			return nil, fmt.Errorf("links[%d]: no link is named %q", i, name)
		}
		links = append(links, l)
	}
	for i, name := range f.Nodes {
		n, ok := g.FindNode(name)
		if !ok {
			return nil, fmt.Errorf("nodes[%d]: no node is named %q", i, name)
		}
		for _, a := range g.Out(n) {
			links = append(links, a.Link())
		}
	}
	for i, srlg := range f.SRLGs {
		before := len(links)
		for l := range ted.LinkID(g.NumLinks()) {
			if slices.Contains(g.Link(l).SRLGs, srlg) {
				links = append(links, l)
			}
		}
		if len(links) == before {
			return nil, fmt.Errorf("srlgs[%d]: no link is in SRLG %d", i, srlg)
		}
	}
	return g.WithRiders(links...), nil
}
