package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pcenode/pcenode/events"
)

func clientOf(t *testing.T, nodes ...http.HandlerFunc) *Client {
	t.Helper()
	var urls []string
	for _, node := range nodes {
		server := httptest.NewServer(node)
		t.Cleanup(server.Close)
		urls = append(urls, server.URL)
	}
	c, err := New(Config{URLs: urls})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAWriteIsRepeatedOnlyIfThatIsHarmlessAndFailsOnlyIfItWasNotMade(t *testing.T) {
	// A node answers writes with a status, or does one of these.
	const dies, noQuorum = -1, -2
	refused := errors.New("a refusal")
	for name, c := range map[string]struct {
		kind   repetition
		nodes  []int
		want   error
		writes int32
	}{
		"no quorum anywhere":       {idempotent, []int{noQuorum, noQuorum}, ErrUnavailable, 0},
		"no quorum on the first":   {once, []int{noQuorum, 200}, nil, 1},
		"a refusal":                {idempotent, []int{409, 200}, refused, 1},
		"a lost answer":            {idempotent, []int{dies, 200}, nil, 2},
		"a lost answer, once only": {once, []int{dies, 200}, ErrUncertain, 1},
		"a lost leader, once only": {once, []int{503, 200}, ErrUncertain, 1},
		"a refusal after a loss":   {idempotent, []int{dies, 409}, ErrUncertain, 2},
		"nobody to settle it":      {idempotent, []int{dies, noQuorum}, ErrUncertain, 2},
		"already removed":          {removal, []int{dies, 404}, nil, 2},
		"never there":              {removal, []int{noQuorum, 404}, refused, 1},
	} {
		var writes atomic.Int32
		var nodes []http.HandlerFunc
		for _, status := range c.nodes {
			nodes = append(nodes, func(w http.ResponseWriter, r *http.Request) {
				if r.Method != http.MethodGet {
					writes.Add(1)
				}
				switch {
				case status == noQuorum:
					w.WriteHeader(http.StatusServiceUnavailable)
				case r.Method == http.MethodGet:
				case status == dies:
					panic(http.ErrAbortHandler)
				default:
					w.WriteHeader(status)
				}
			})
		}
		_, err := clientOf(t, nodes...).write(t.Context(), request{method: http.MethodPost, path: "/"}, c.kind)
		if Status(err) != 0 {
			err = refused
		}
		if !errors.Is(err, c.want) || writes.Load() != c.writes {
			t.Errorf("%s: got %v after %d writes", name, err, writes.Load())
		}
	}
}

func TestAReadThatIsCutShortGoesToTheNextNode(t *testing.T) {
	c := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "100")
		fmt.Fprint(w, `{"name": `)
	}, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"name": "gold"}`) })
	if l, err := c.LSP(t.Context(), "A", "gold"); err != nil || l.Name != "gold" {
		t.Errorf("got %+v, %v", l, err)
	}
}

func TestARefusalCannotForgeALine(t *testing.T) {
	c := clientOf(t, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, `{"detail": "no a\nb\u001b"}`, http.StatusConflict)
	})
	if err := c.Ready(t.Context()); err == nil || err.Error() != `no a\u000ab\u001b` {
		t.Errorf("got %q", err)
	}
}

func TestAStreamGoesOnAfterItsLastWholeEventAndTellsOfAGap(t *testing.T) {
	node := func(streams map[string]string, oldest string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			text, kept := streams[r.URL.Query().Get("after")]
			if !kept {
				w.Header().Set("Oldest-After", oldest)
				w.WriteHeader(http.StatusGone)
			}
			fmt.Fprint(w, text)
		}
	}
	c := clientOf(t,
		node(map[string]string{"3": "id: 3\n\n:\n\nid: 4\ndata: {\"index\": 4}\n\nid: 5\ndata: {\"ind"}, "3"),
		node(map[string]string{"4": "data: {\"index\": 4}\n\ndata: {\"index\": 5}\n\n"}, "4"))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var got []string
	err := c.Follow(ctx, &Reader{
		Gap:    func(first, last uint64) { got = append(got, fmt.Sprint("gap ", first, last)) },
		Notice: func(text string) { got = append(got, strings.Fields(text)[0]) },
		Event: func(e events.Published) error {
			got = append(got, fmt.Sprint(e.Index))
			if e.Index == 5 {
				cancel()
			}
			return nil
		},
	})
	if !errors.Is(err, context.Canceled) || !slices.Equal(got, []string{"gap 1 3", "4", "the", "going", "5"}) {
		t.Errorf("got %q, %v", got, err)
	}
}
