package client

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// Reader hands on committed events, each once and in order, whichever nodes they come from.
type Reader struct {
	// After is the index of the last event that has been handed on.
	After uint64
	Event func(events.Published) error
	// Gap is told of events that no node keeps any more, and that are passed over.
	Gap func(first, last uint64)
	// Notice is told in words when a stream ends, and when it goes on.
	Notice func(string)
}

// LastEvent returns the index of the newest event.
func (c *Client) LastEvent(ctx context.Context) (uint64, error) {
	page, err := c.LSPs(ctx, LSPFilter{}, 1)
	return page.EventIndex, err
}

func eventsAfter(index uint64, path string) request {
	return request{method: http.MethodGet, path: path, query: url.Values{"after": {strconv.FormatUint(index, 10)}}}
}

func (r *Reader) take(e events.Published) error {
	if e.Index <= r.After {
		return nil
	}
	r.After = e.Index
	return r.Event(e)
}

// skip reports whether err is a 410 that the reader has now got past.
func (r *Reader) skip(err error) bool {
	p, refused := errors.AsType[*Problem](err)
	if !refused || p.oldestAfter <= r.After {
		return false
	}
	r.Gap(r.After+1, p.oldestAfter)
	r.After = p.oldestAfter
	return true
}

// Events reads until it has handed on the event with the index last, or there are no more.
func (c *Client) Events(ctx context.Context, r *Reader, last uint64) error {
	for r.After < last {
		page, err := decode[api.EventPage](c.read(ctx, eventsAfter(r.After, route("events"))))
		if r.skip(err) {
			continue
		} else if err != nil || len(page.Events) == 0 {
			return err
		}
		for _, e := range page.Events {
			if err := r.take(e); err != nil || r.After >= last {
				return err
			}
		}
	}
	return nil
}

// Follow reads until ctx ends. It outwaits a cluster that cannot answer.
func (c *Client) Follow(ctx context.Context, r *Reader) error {
	// This keeps a node that ends every stream at once from being hammered.
	pace := time.NewTicker(time.Second)
	defer pace.Stop()
	for broken := false; ctx.Err() == nil; {
		switch body, err := c.stream(ctx, eventsAfter(r.After, route("events", "stream"))); {
		case r.skip(err):
			continue
		case errors.Is(err, ErrUnavailable):
			if !broken {
				r.Notice("no node can answer; still trying")
			}
			broken = true
		case err != nil:
			return err
		default:
			if broken {
				r.Notice(fmt.Sprintf("going on from %s, after event %d", c.nodes[c.current], r.After))
			}
			if err := r.consume(body); err != nil || ctx.Err() != nil {
				return errors.Join(err, ctx.Err())
			}
			r.Notice("the stream from " + c.nodes[c.current] + " has ended")
			broken = true
			c.advance()
		}
		select {
		case <-pace.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// consume returns nil however the stream ends. An event counts only with the empty
// line after it, since a node may die in the middle of one.
func (r *Reader) consume(body io.ReadCloser) error {
	const maxEventBytes = 16 << 20
	defer body.Close()
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, maxEventBytes)
	var data []byte
	for lines.Scan() {
		if more, ok := bytes.CutPrefix(lines.Bytes(), []byte("data:")); ok {
			data = append(data, more...)
		}
		if len(lines.Bytes()) > 0 || len(data) == 0 {
			continue
		}
		var e events.Published
		if err := json.Unmarshal(data, &e); err != nil {
			return fmt.Errorf("the event after %d cannot be read: %w", r.After, err)
		}
		if err := r.take(e); err != nil {
			return err
		}
		data = data[:0]
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("the event after %d is too long", r.After)
	}
	return nil
}
