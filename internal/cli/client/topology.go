package client

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// Graph returns the topology in effect.
func (c *Client) Graph(ctx context.Context) (*ted.Graph, error) {
	answer, err := c.read(ctx, request{method: http.MethodGet, path: route("topology"), work: api.LoadTime})
	if err != nil {
		return nil, err
	}
	return ted.Parse("the cluster's topology", answer)
}

func putTopology(file []byte, query url.Values) request {
	return request{method: http.MethodPut, path: route("topology"), query: query, body: file, work: 2 * api.LoadTime}
}

// TryTopology says what a topology file would change.
func (c *Client) TryTopology(ctx context.Context, file []byte) (api.TopologySummary, error) {
	return decode[api.TopologySummary](c.read(ctx, putTopology(file, url.Values{"dry_run": {"true"}})))
}

// PutTopology replaces the topology, if it is still the one that base names, or base is empty.
// It is never repeated, since the second answer would say that nothing is affected.
func (c *Client) PutTopology(ctx context.Context, file []byte, base string) (api.TopologySummary, error) {
	return decode[api.TopologySummary](c.write(ctx, putTopology(file, url.Values{"if_base": {base}}), once))
}

// Links yields the links, and asks for a page only when it is needed.
func (c *Client) Links(ctx context.Context) iter.Seq2[api.LinkUse, error] {
	return func(yield func(api.LinkUse, error) bool) {
		for after, more := "", true; more; {
			page, err := get[api.LinkPage](ctx, c, route("links"), url.Values{"limit": {strconv.Itoa(maxPage)}, "after": {after}})
			if err != nil {
				yield(api.LinkUse{}, err)
				return
			}
			for _, l := range page.Links {
				if !yield(l, nil) {
					return
				}
			}
			after, more = page.Next, page.Next != ""
		}
	}
}

// Link returns one.
func (c *Client) Link(ctx context.Context, name string) (api.LinkUse, error) {
	link, err := get[api.LinkUse](ctx, c, route("links", name), nil)
	return link, c.suggestLink(ctx, name, err)
}

// suggestLink adds to a 404 the link that was likely meant. Few remember which end comes first.
func (c *Client) suggestLink(ctx context.Context, name string, err error) error {
	if Status(err) != http.StatusNotFound {
		return err
	}
	var names []string
	for l, listing := range c.Links(ctx) {
		if listing != nil { // it only leaves fewer to choose from
			break
		}
		if strings.EqualFold(name, l.To+"-"+l.From) || strings.EqualFold(name, l.From+"-"+l.To) {
			return fmt.Errorf("%w%s", err, document.DidYouMean(l.Name))
		}
		names = append(names, l.Name)
	}
	return fmt.Errorf("%w%s", err, document.DidYouMean(document.Closest(name, slices.Values(names))))
}

// SetLink makes a link up, down or drained.
func (c *Client) SetLink(ctx context.Context, name, state string) (api.LinkUse, error) {
	body, _ := json.Marshal(map[string]string{"state": state}) // strings always encode
	before, err := c.LastEvent(ctx)
	if err != nil {
		return api.LinkUse{}, err
	}
	r := request{method: http.MethodPatch, path: route("links", name), body: body}
	// A repeat would be a second event. The link's state cannot tell, since it may be that of a link that it is carried over.
	r.made = func(node string) (answer []byte) {
		text, _, err := c.fetch(ctx, node, eventsAfter(before, route("events")))
		page, _ := decode[api.EventPage](text, err) // where that fails, a repeat does no harm
		if slices.ContainsFunc(page.Events, func(e events.Published) bool { return e.Link == name && e.Reason == string(body) }) {
			answer, _, _ = c.fetch(ctx, node, request{method: http.MethodGet, path: r.path})
		}
		return answer
	}
	link, err := decode[api.LinkUse](c.write(ctx, r, idempotent))
	return link, c.suggestLink(ctx, name, err)
}

// Paths answers a query from what is free now.
func (c *Client) Paths(ctx context.Context, query pathcomp.Query) (pathcomp.Answer, error) {
	body, err := json.Marshal(query)
	if err != nil {
		return pathcomp.Answer{}, err
	}
	return decode[pathcomp.Answer](c.read(ctx, request{method: http.MethodPost, path: route("paths"), body: body, work: workTime}))
}

// WhatIf says what a failure would do.
func (c *Client) WhatIf(ctx context.Context, failure api.Failure) (api.WhatIf, error) {
	body, _ := json.Marshal(failure) // it has only text and integers
	return decode[api.WhatIf](c.read(ctx, request{method: http.MethodPost, path: route("whatif"), body: body, work: workTime}))
}
