package client

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
)

// Ready returns nil if a node can commit, has caught up and accepts routers.
func (c *Client) Ready(ctx context.Context) error {
	_, err := c.read(ctx, request{method: http.MethodGet, path: "/readyz"})
	return err
}

// view is what one node has said of the cluster.
type view struct {
	node   int
	status api.ClusterStatus
	err    error
}

// better prefers a node whose state is sound, then one that has a leader, then one that knows more, then the one named first.
func (v *view) better(other *view) bool {
	switch led := v.status.Leader != ""; {
	case other == nil:
		return true
	case v.status.Diverged != other.status.Diverged:
		return other.status.Diverged
	case led != (other.status.Leader != ""):
		return led
	case !led && v.status.AppliedIndex != other.status.AppliedIndex:
		return v.status.AppliedIndex > other.status.AppliedIndex
	}
	return v.node < other.node
}

// Cluster asks all nodes at once for their views, and turns to the node with the best.
func (c *Client) Cluster(ctx context.Context) (api.ClusterStatus, error) {
	// A node that is named earlier has this long to beat one that has a leader.
	const grace = time.Second
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	views := make(chan view, len(c.nodes))
	for i, node := range c.nodes {
		go func() {
			answer, _, err := c.fetch(ctx, node, request{method: http.MethodGet, path: route("cluster")})
			status, err := decode[api.ClusterStatus](answer, err)
			views <- view{i, status, err}
		}()
	}
	var best *view
	errs := map[string]error{}
	for range c.nodes {
		v := <-views
		errs[c.nodes[v.node]] = v.err
		if v.err == nil && v.better(best) {
			best = &v
			if v.status.Leader != "" && !v.status.Diverged {
				time.AfterFunc(grace, cancel)
			}
		}
	}
	if best == nil {
		return api.ClusterStatus{}, c.each(ctx, func(node string) error { return errs[node] })
	}
	c.current, c.proven = best.node, false
	return best.status, nil
}

// RemoveNode removes a node for good.
func (c *Client) RemoveNode(ctx context.Context, id string) error {
	_, err := c.write(ctx, request{method: http.MethodDelete, path: route("cluster", "nodes", id)}, removal)
	return err
}

// Transfer makes a node the leader or, with no ID, any other than the present one.
func (c *Client) Transfer(ctx context.Context, id string) (api.Leader, error) {
	kind := idempotent
	if id == "" {
		kind = once
	}
	body, _ := json.Marshal(api.Leader{ID: id}) // a string always encodes
	return decode[api.Leader](c.write(ctx, request{method: http.MethodPut, path: route("cluster", "leader"), body: body}, kind))
}

// Raise takes the cluster to a level.
func (c *Client) Raise(ctx context.Context, to api.Level) (api.Level, error) {
	body, _ := json.Marshal(to) // as does a number
	return decode[api.Level](c.write(ctx, request{method: http.MethodPut, path: route("cluster", "level"), body: body}, idempotent))
}

// SetPaused throws the switch that stops every PCUpd and PCInitiate.
func (c *Client) SetPaused(ctx context.Context, paused bool) (api.Pause, error) {
	body, _ := json.Marshal(api.Pause{Paused: paused}) // as does a flag
	return decode[api.Pause](c.write(ctx, request{method: http.MethodPut, path: route("pause"), body: body}, idempotent))
}

// Summary returns the cluster's counts.
func (c *Client) Summary(ctx context.Context) (api.Summary, error) {
	return get[api.Summary](ctx, c, route("summary"), nil)
}

// Feeds returns the BGP-LS feeds.
func (c *Client) Feeds(ctx context.Context) (api.FeedList, error) {
	return get[api.FeedList](ctx, c, route("feeds"), nil)
}

// Backup opens a backup of the whole state.
func (c *Client) Backup(ctx context.Context) (io.ReadCloser, error) {
	return c.stream(ctx, request{method: http.MethodGet, path: route("backup")})
}

func (c *Client) stream(ctx context.Context, r request) (body io.ReadCloser, err error) {
	err = c.each(ctx, func(node string) (err error) {
		body, _, err = c.open(ctx, node, c.consistent(r))
		return err
	})
	return body, err
}
