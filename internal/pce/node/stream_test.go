package node_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// eventStream is a client of server-sent events.
type eventStream struct {
	t     testing.TB
	body  io.Closer
	lines *bufio.Scanner
	// id is the last one, as a browser would send it back.
	id string
}

func (h *harness) follow(on int, query string, header ...string) *eventStream {
	h.t.Helper()
	response, err := h.client(on).Do(h.request(on, http.MethodGet, "/v1/events/stream"+query, "", header...))
	if err != nil {
		h.t.Fatal(err)
	}
	h.t.Cleanup(func() { response.Body.Close() })
	if response.StatusCode != http.StatusOK || response.Header.Get("Content-Type") != "text/event-stream" {
		h.t.Fatalf("got %s, %v", response.Status, response.Header)
	}
	return &eventStream{t: h.t, body: response.Body, lines: bufio.NewScanner(response.Body)}
}

// next returns false at the end of the stream, which must be a clean one.
func (s *eventStream) next() (e events.Published, ok bool) {
	s.t.Helper()
	for s.lines.Scan() {
		switch field, value, _ := strings.Cut(s.lines.Text(), ": "); field {
		case "id":
			s.id = value
		case "data":
			if err := json.Unmarshal([]byte(value), &e); err != nil || fmt.Sprint(e.Index) != s.id {
				s.t.Fatalf("event %s is %s, %v", s.id, value, err)
			}
			return e, true
		case "", ":":
		default:
			s.t.Fatalf("got the line %q", s.lines.Text())
		}
	}
	if err := s.lines.Err(); err != nil {
		s.t.Fatal(err)
	}
	return e, false
}

// until returns the next event of a type, and checks that there is no gap after an index on the way.
func (s *eventStream) until(t events.Type, after uint64) events.Published {
	s.t.Helper()
	for {
		e, ok := s.next()
		after++
		if !ok || e.Index != after {
			s.t.Fatalf("got %+v, not event %d", e, after)
		}
		if e.Type == t {
			return e
		}
	}
}

func (s *eventStream) drain() {
	for ok := true; ok; {
		_, ok = s.next()
	}
}

func TestAStreamIsResumedOnAnotherNodeWithoutAGap(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	h.setLink(0, "A-B", "drained")
	first := h.follow(0, "?after=0")
	drained := first.until(events.TypeLink, 0)
	live := h.follow(2, "")
	h.pause(1, true)
	if e, _ := live.next(); e.Index <= drained.Index {
		t.Errorf("a stream from now began with %+v", e)
	}
	paused := first.until(events.TypePaused, drained.Index)

	h.Nodes[0].Stop()
	h.Nodes[0] = nil
	first.drain()
	h.pause(h.leader(), false)
	var last uint64
	if _, err := fmt.Sscan(first.id, &last); err != nil {
		t.Fatal(err)
	}
	// A browser repeats the URL, so its header must win.
	h.follow(1, "?after=0", "Last-Event-ID", first.id).until(events.TypeResumed, last)
	h.follow(2, fmt.Sprint("?after=", paused.Index)).until(events.TypeResumed, paused.Index)
	h.converse(1, exchange{"GET", "/v1/events/stream?after=1000000", "", 410, "restored"}, exchange{"GET", "/v1/events/stream?after=x", "", 422, "after"})

	// Without a quorum it ends, rather than look like a quiet network.
	h.Crash(1)
	live.drain()
	h.converse(2, exchange{"GET", "/v1/events/stream", "", 503, "quorum"})
	h.follow(2, "?after=0&stale=true").until(events.TypeLink, 0)
}

func TestStreamsAreLimitedAndGiveTheirPlacesBack(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	h.do(0, http.StatusOK, http.MethodHead, "/v1/events/stream", "")
	var last *eventStream
	for range 64 {
		last = h.follow(0, "")
	}
	h.converse(0, exchange{"GET", "/v1/events/stream", "", 429, "at most 64"}, exchange{"GET", "/v1/summary", "", 200, ""})
	last.body.Close()
	testnet.UntilEqual(t, "200", func() (string, error) {
		status, _, err := h.api(0).Do(http.MethodHead, "/v1/events/stream", "")
		return fmt.Sprint(status), err
	})
}
