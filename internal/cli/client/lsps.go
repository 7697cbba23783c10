package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/wire/intent"
)

const (
	maxPage = 10_000
	// workTime is how long a node gives a reoptimization or a what-if.
	workTime = time.Minute
)

// LSPFilter picks LSPs. Its zero value picks all.
type LSPFilter struct {
	PCC, Search, Link string
	Trouble           bool
}

// LSPPages yields the pages of the LSP-DB, each of at most size LSPs.
func (c *Client) LSPPages(ctx context.Context, f LSPFilter, size int) iter.Seq2[api.LSPPage, error] {
	return func(yield func(api.LSPPage, error) bool) {
		query := url.Values{
			"pcc": {f.PCC}, "search": {f.Search}, "link": {f.Link},
			"trouble": {strconv.FormatBool(f.Trouble)}, "limit": {strconv.Itoa(min(size, maxPage))},
		}
		for {
			page, err := get[api.LSPPage](ctx, c, route("lsps"), query)
			if !yield(page, err) || err != nil || page.Next == "" {
				return
			}
			query.Set("after", page.Next)
		}
	}
}

// LSPs returns the first LSPs that a filter picks, up to limit, with the total. Next is empty.
func (c *Client) LSPs(ctx context.Context, f LSPFilter, limit int) (api.LSPPage, error) {
	all := api.LSPPage{LSPs: []api.LSP{}}
	for page, err := range c.LSPPages(ctx, f, limit) {
		if err != nil {
			return all, err
		}
		all.Total = page.Total
		if all.EventIndex == 0 {
			all.EventIndex = page.EventIndex
		}
		all.LSPs = append(all.LSPs, page.LSPs[:min(len(page.LSPs), limit-len(all.LSPs))]...)
		if len(all.LSPs) == limit {
			break
		}
	}
	return all, nil
}

// LSP returns one.
func (c *Client) LSP(ctx context.Context, pcc, name string) (api.LSP, error) {
	return get[api.LSP](ctx, c, route("lsps", pcc, name), nil)
}

// History returns an LSP's latest events, up to limit.
func (c *Client) History(ctx context.Context, pcc, name string, limit int) (all api.History, err error) {
	const maxHistoryPage = 1000
	for {
		page, err := get[api.History](ctx, c, route("lsps", pcc, name, "history"), url.Values{
			"limit": {strconv.Itoa(min(limit-len(all.Events), maxHistoryPage))}, "before": {strconv.FormatUint(all.Before, 10)},
		})
		page.Events = slices.Insert(page.Events, len(page.Events), all.Events...)
		all = page
		if err != nil || all.Before == 0 || len(all.Events) >= limit {
			return all, err
		}
	}
}

// Store stores an intent. Unless replace is set, a different one of its name is a conflict.
func (c *Client) Store(ctx context.Context, in intent.Intent, replace bool) (api.LSP, error) {
	body, err := json.Marshal(in)
	if err != nil {
		return api.LSP{}, err
	}
	r := request{method: http.MethodPost, path: route("lsps"), body: body}
	if replace {
		r.method, r.path = http.MethodPut, route("lsps", in.From, in.Name)
	}
	return decode[api.LSP](c.write(ctx, r, idempotent))
}

// Delete removes an intent, and so its LSP.
func (c *Client) Delete(ctx context.Context, pcc, name string) error {
	_, err := c.write(ctx, request{method: http.MethodDelete, path: route("lsps", pcc, name)}, removal)
	return err
}

// Scope is what a reoptimization is of: an LSP, a group or, if it is zero, all.
type Scope struct{ PCC, Name, Group string }

// Reoptimize moves LSPs to their best paths, or says where it would.
func (c *Client) Reoptimize(ctx context.Context, of Scope, dryRun bool) (api.Reoptimized, error) {
	r := request{method: http.MethodPost, path: route("reoptimize"), work: workTime}
	if of.Group != "" {
		r.path = route("groups", of.Group, "reoptimize")
	} else if of != (Scope{}) {
		r.path = route("lsps", of.PCC, of.Name, "reoptimize")
	}
	if dryRun {
		r.query = url.Values{"dry_run": {"true"}}
		return decode[api.Reoptimized](c.read(ctx, r))
	}
	return decode[api.Reoptimized](c.write(ctx, r, once))
}

// Groups returns the first page of the association groups.
func (c *Client) Groups(ctx context.Context) (api.GroupPage, error) {
	return get[api.GroupPage](ctx, c, route("groups"), nil)
}
