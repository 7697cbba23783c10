package api

import (
	"context"
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	maxPage = 10_000
	// maxPageBytes ends a page early if its reports are unusually large.
	maxPageBytes = 8 << 20
)

// LSPPage is a stretch of the LSP-DB, in the order of router and name.
type LSPPage struct {
	Total      int    `json:"total" doc:"The LSPs that match, on all pages"`
	Next       string `json:"next" doc:"The next page's after, or empty on the last page"`
	LSPs       []LSP  `json:"lsps"`
	EventIndex uint64 `json:"event_index" doc:"The last event that this page reflects"`
}

// LSPName is the part of a route that names an LSP. It is exported as [Consistency] is.
type LSPName struct {
	PCC  string `path:"pcc" doc:"A router's name or address"`
	Name string `path:"name" doc:"A symbolic name"`
}

type lspInput struct {
	Consistency
	LSPName
}

// Purged is the answer to a purge.
type Purged struct {
	LSPs int `json:"lsps" doc:"How many of the router's LSPs were stale"`
}

type purgeInput struct {
	PCC string `path:"pcc" doc:"A router's name or address"`
}

type lspQuery struct {
	Consistency
	PCC     string `query:"pcc" doc:"A router's name or address"`
	Name    string `query:"name" doc:"A symbolic name"`
	Search  string `query:"search" maxLength:"255" doc:"Text in the name of the LSP or its router, in any case. This reads all names"`
	Link    string `query:"link" doc:"Only the LSPs that have a path over this link, or have been given one"`
	Trouble bool   `query:"trouble" doc:"Only the LSPs that the cluster cannot make as they should be"`
	Limit   int    `query:"limit" minimum:"1" default:"1000" doc:"A page holds at most 10,000 whatever this says"`
	After   string `query:"after" doc:"The next of the page before"`
}

func (srv *server) lsps(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-lsps", Method: http.MethodGet, Path: "/v1/lsps", Summary: "A page of the LSP-DB",
	}, func(ctx context.Context, in *lspQuery) (*body[LSPPage], error) {
		from, ok := parseCursor(in.After)
		if !ok {
			return nil, errBadCursor
		}
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		if _, ok := state.Graph().FindLink(in.Link); !ok && in.Link != "" { // an empty page would say that it is safe to drain
			return nil, huma.Error404NotFound(fmt.Sprintf("no link is named %q", in.Link))
		}
		return &body[LSPPage]{srv.pageOfLSPs(in, state, from)}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "get-lsp", Method: http.MethodGet, Path: "/v1/lsps/{pcc}/{name}", Summary: "One LSP",
	}, func(ctx context.Context, in *lspInput) (*body[LSP], error) {
		state, l, err := srv.find(ctx, in.Consistency, in.LSPName)
		if err != nil {
			return nil, err
		}
		return &body[LSP]{describeLSP(state, srv.cluster.Now(), l)}, nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "purge-lsps", Method: http.MethodPost, Path: "/v1/routers/{pcc}/purge",
		Summary: "Forget a router's stale LSPs, and free their bandwidth",
	}, srv.purge)
}

func (srv *server) purge(ctx context.Context, in *purgeInput) (*body[Purged], error) {
	state, err := srv.read(ctx, Consistency{})
	if err != nil {
		return nil, err
	}
	pcc, known, stale := pccName(state, in.PCC), 0, 0
	for l := range state.LSPsOf(pcc) {
		known++
		if l.Stale() {
			stale++
		}
	}
	if known == 0 {
		return nil, huma.Error404NotFound(fmt.Sprintf("the LSP-DB has nothing of %q", in.PCC))
	}
	if _, _, err := srv.write(ctx, &events.Entry{Kind: &events.Entry_Purge{Purge: &events.Purge{Pcc: pcc}}}); err != nil {
		return nil, err
	}
	return &body[Purged]{Purged{stale}}, nil
}

func (srv *server) pageOfLSPs(q *lspQuery, state *raftfsm.State, from raftfsm.Key) LSPPage {
	q.PCC = pccName(state, q.PCC)
	page := LSPPage{Total: state.NumLSPs(), LSPs: []LSP{}, EventIndex: state.EventIndex()}
	if q.PCC != "" || q.Name != "" || q.Trouble || q.Search != "" || q.Link != "" {
		page.Total = 0
		for range q.matches(state, raftfsm.Key{}) {
			page.Total++
		}
	}
	bytes := 0
	for l := range q.matches(state, from) {
		if len(page.LSPs) == min(q.Limit, maxPage) || bytes > maxPageBytes {
			last := page.LSPs[len(page.LSPs)-1]
			page.Next = cursor(raftfsm.Key{PCC: last.PCC, Name: last.Name})
			break
		}
		page.LSPs = append(page.LSPs, describeLSP(state, srv.cluster.Now(), l))
		bytes += len(l.Report().GetObjects()) + len(l.Control().Intent.GetSpec())
	}
	return page
}

// matches yields the LSPs that the query picks, from a key on. A name is
// looked up router by router, so only a search reads LSPs that it does not match.
func (q *lspQuery) matches(state *raftfsm.State, from raftfsm.Key) iter.Seq[*raftfsm.LSP] {
	if from.PCC < q.PCC {
		from = raftfsm.Key{PCC: q.PCC}
	}
	all := state.LSPs
	if q.Trouble {
		all = state.Troubled
	}
	if q.Link != "" {
		all = onLink(state, q.Link)
	}
	search := strings.ToLower(q.Search)
	return func(yield func(*raftfsm.LSP) bool) {
		for more := true; more; {
			more = false
			for l := range all(from) {
				if q.PCC != "" && l.PCC != q.PCC {
					return
				}
				if q.Name != "" && l.Name != q.Name {
					from, more = (raftfsm.Key{PCC: l.PCC, Name: q.Name}), true
					if l.Name > q.Name {
						from.PCC += "\x00"
					}
					break
				}
				if picks(l, q.Trouble, search) && !yield(l) {
					return
				}
			}
		}
	}
}

// picks applies the filters that no index serves. The search is in lower case.
func picks(l *raftfsm.LSP, alarmedOnly bool, search string) bool {
	return !l.Deleted() && (!alarmedOnly || l.Control().Finding.GetTrouble() != "") &&
		(search == "" || strings.Contains(strings.ToLower(l.Name), search) || strings.Contains(strings.ToLower(l.PCC), search))
}

func onLink(state *raftfsm.State, name string) func(from raftfsm.Key) iter.Seq[*raftfsm.LSP] {
	var on []*raftfsm.LSP
	if l, ok := state.Graph().FindLink(name); ok {
		on = slices.Concat(state.LSPsOn(l.Forward()), state.LSPsOn(l.Forward().Reverse()))
	}
	slices.SortFunc(on, func(a, b *raftfsm.LSP) int { return a.Compare(b.Key) })
	on = slices.Compact(on)
	return func(from raftfsm.Key) iter.Seq[*raftfsm.LSP] {
		i, _ := slices.BinarySearchFunc(on, from, func(l *raftfsm.LSP, k raftfsm.Key) int { return l.Compare(k) })
		return slices.Values(on[i:])
	}
}

// find returns the LSP that a route names.
func (srv *server) find(ctx context.Context, c Consistency, name LSPName) (*raftfsm.State, *raftfsm.LSP, error) {
	state, err := srv.read(ctx, c)
	if err != nil {
		return nil, nil, err
	}
	l := state.LSP(raftfsm.Key{PCC: pccName(state, name.PCC), Name: name.Name})
	if l == nil || l.Deleted() {
		return nil, nil, huma.Error404NotFound(fmt.Sprintf("%q has no LSP named %q", name.PCC, name.Name))
	}
	return state, l, nil
}
