package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/pathcomp"
)

// each tries the nodes in turn, from the current one, until one settles the matter.
// If some have lost the events that are asked for, it returns the 410 of the one that has most.
func (c *Client) each(ctx context.Context, try func(node string) error) error {
	var failed failures
	var gone *Problem
	for range c.nodes {
		node := c.nodes[c.current]
		err := try(node)
		if err == nil || final(err) {
			return err
		} else if ctx.Err() != nil {
			return ctx.Err()
		}
		if p, ok := errors.AsType[*Problem](err); ok && p.Status == http.StatusGone && (gone == nil || p.oldestAfter < gone.oldestAfter) {
			gone = p
		}
		failed.add(node, err)
		c.advance()
	}
	if gone != nil {
		return gone
	}
	return failed.as(ErrUnavailable)
}

// consistent adds the client's choice of consistency to a read.
func (c *Client) consistent(r request) request {
	if c.stale {
		query := url.Values{"stale": {"true"}}
		maps.Copy(query, r.query)
		r.query = query
	}
	return r
}

// prove has the current node show that it has a quorum, with a read.
func (c *Client) prove(ctx context.Context) (err error) {
	if !c.proven {
		_, _, err = c.fetch(ctx, c.nodes[c.current], request{method: http.MethodGet, path: route("pause")})
		c.proven = err == nil
	}
	return err
}

// read makes a request that changes nothing.
func (c *Client) read(ctx context.Context, r request) (answer []byte, err error) {
	err = c.each(ctx, func(node string) (err error) {
		// A node that hangs would otherwise be given all the time that the work may take.
		if r.work > 0 && !c.stale {
			err = c.prove(ctx)
		}
		if err == nil {
			answer, _, err = c.fetch(ctx, node, c.consistent(r))
		}
		return err
	})
	return answer, err
}

// repetition says what may be done about a write whose answer is lost.
type repetition int

const (
	// once is a write that would do more if it were made again.
	once repetition = iota
	// idempotent is one that changes nothing the second time.
	idempotent
	// removal is one that finds nothing the second time.
	removal
)

// write goes only to a node that has just shown a quorum, so that a cluster without
// one is known to be unchanged. Once a node may have made the change, no refusal counts as a failure.
func (c *Client) write(ctx context.Context, r request, kind repetition) ([]byte, error) {
	var failed failures
	outcome := ErrUnavailable
	for left, uncertain := len(c.nodes), false; left > 0 && ctx.Err() == nil; left-- {
		var answer []byte
		node, reached := c.nodes[c.current], false
		err := c.prove(ctx)
		if err == nil && uncertain && r.made != nil {
			answer = r.made(node)
		}
		if err == nil && answer == nil {
			answer, reached, err = c.fetch(ctx, node, r)
		}
		switch {
		case err == nil, uncertain && reached && kind == removal && Status(err) == http.StatusNotFound:
			return answer, nil
		case final(err) && !uncertain:
			return nil, err
		}
		failed.add(node, err)
		if final(err) || reached && kind == once {
			return nil, failed.as(ErrUncertain)
		}
		c.advance()
		if reached && !uncertain {
			// Every node gets a turn to settle it, and this one last.
			uncertain, outcome, left = true, ErrUncertain, len(c.nodes)+1
		}
	}
	if ctx.Err() != nil && !errors.Is(outcome, ErrUncertain) {
		return nil, ctx.Err()
	}
	return nil, failed.as(outcome)
}

func decode[T api.Answer | pathcomp.Answer](answer []byte, err error) (out T, _ error) {
	if err != nil {
		return out, err
	}
	if err := json.Unmarshal(answer, &out); err != nil {
		return out, fmt.Errorf("the answer is not a pcenode's: %w", err)
	}
	return out, nil
}

func get[T api.Answer](ctx context.Context, c *Client, path string, query url.Values) (T, error) {
	return decode[T](c.read(ctx, request{method: http.MethodGet, path: path, query: query}))
}
