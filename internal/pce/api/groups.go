package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/association"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	maxGroupPage = 1000
	// maxListedMembers leaves room for as many refused LSPs as a group has members.
	maxListedMembers = 2 * association.MaxMembers
)

// GroupPage is a stretch of the association groups, in the order of their names.
type GroupPage struct {
	Next   string             `json:"next" doc:"The next page's after, or empty on the last page"`
	Groups []AssociationGroup `json:"groups"`
}

// AssociationGroup is a disjoint or a path protection group.
type AssociationGroup struct {
	events.PublishedGroup
	Diverse []string `json:"diverse,omitempty" doc:"Of a disjoint group: any of link, node and srlg"`
	Strict  bool     `json:"strict,omitempty"`
	Members []Member `json:"members" doc:"At most 64"`
}

// Member is an LSP that says it is in a group.
type Member struct {
	PCC        string   `json:"pcc"`
	Name       string   `json:"name"`
	Standing   string   `json:"standing" enum:"new,fixed,placed,waiting,refused"`
	Shortest   bool     `json:"shortest,omitempty"`
	Protecting bool     `json:"protecting,omitempty"`
	Nodes      []string `json:"nodes"`
	Trouble    string   `json:"trouble,omitempty"`
}

type groupQuery struct {
	Consistency
	Limit int    `query:"limit" minimum:"1" default:"1000" doc:"A page holds at most 1,000 whatever this says"`
	After string `query:"after" doc:"The next of the page before"`
}

func (srv *server) groups(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-groups", Method: http.MethodGet, Path: "/v1/groups", Summary: "A page of the disjoint and path protection groups",
	}, func(ctx context.Context, in *groupQuery) (*body[GroupPage], error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		page := GroupPage{Groups: []AssociationGroup{}}
		for name := state.GroupAfter(in.After); name != ""; name = state.GroupAfter(name) {
			if len(page.Groups) == min(in.Limit, maxGroupPage) {
				page.Next = page.Groups[len(page.Groups)-1].Name
				break
			}
			page.Groups = append(page.Groups, describeGroup(state, name))
		}
		return &body[GroupPage]{page}, nil
	})
}

func describeGroup(state *raftfsm.State, name string) (out AssociationGroup) {
	for l, g := range state.Members(name) {
		m := Member{PCC: l.PCC, Name: l.Name, Standing: "new", Nodes: nodeNames(state.Graph(), state.Path(l)), Trouble: l.Control().Finding.GetTrouble()}
		if g.Judged {
			m.Standing = strings.ToLower(g.Standing.String())
		}
		role := association.RoleOf(g)
		m.Protecting, m.Shortest = role.Protecting, role.Shortest
		if out.Members == nil {
			out.PublishedGroup, out.Strict = events.PublishGroup(g.Group()), role.Strict
			for bit, kind := range []string{"link", "node", "srlg"} {
				if role.Diversity&(1<<bit) != 0 {
					out.Diverse = append(out.Diverse, kind)
				}
			}
		}
		out.Members = append(out.Members, m)
		if len(out.Members) == maxListedMembers {
			break
		}
	}
	return out
}
