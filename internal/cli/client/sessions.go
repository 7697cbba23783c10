package client

import (
	"context"
	"net/url"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/api"
)

// Sessions returns those that are up.
func (c *Client) Sessions(ctx context.Context) (api.SessionList, error) {
	return get[api.SessionList](ctx, c, route("sessions"), nil)
}

// Peers returns all pages of the counters, of one router or of all.
func (c *Client) Peers(ctx context.Context, pcc string) (all api.PeerPage, err error) {
	for {
		page, err := get[api.PeerPage](ctx, c, route("peers"), url.Values{"pcc": {pcc}, "after": {all.Next}})
		all.Peers, all.Next = append(all.Peers, page.Peers...), page.Next
		all.Unreachable = slices.Compact(slices.Sorted(slices.Values(append(all.Unreachable, page.Unreachable...))))
		if err != nil || page.Next == "" {
			return all, err
		}
	}
}
