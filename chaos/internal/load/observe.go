package load

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc64"
	"math/rand/v2"
	"net/http"
	"strings"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
)

const (
	lookInterval = 100 * time.Millisecond
	// reread is how many events a node is asked for again when it has been away.
	reread = 500
)

var digests = crc64.MakeTable(crc64.ECMA)

// observe keeps asking a node for its own view, whether it runs or not.
func (l *Load) observe(node int) {
	f := follower{Load: l, node: node}
	l.observers.repeat(lookInterval, f.poll)
	l.observers.repeat(5*lookInterval, func(ctx context.Context, _ *rand.Rand) { l.readLinks(ctx, node) })
	l.observers.wg.Go(func() {
		// All nodes are asked at the same moments, to find them at the same index.
		for ctx := l.observers.ctx; Sleep(ctx, time.Until(time.Now().Truncate(lookInterval).Add(lookInterval))); {
			if _, err := l.status(ctx, node); err == nil && l.client.Get(ctx, node, "/readyz", nil) == nil {
				l.record(func(h *history.History) { h.Ready[lab.ID(node)] = append(h.Ready[lab.ID(node)], time.Now()) })
			}
		}
	})
}

func (l *Load) status(ctx context.Context, node int) (history.Status, error) {
	var answer api.ClusterStatus
	if err := l.client.Get(ctx, node, "/v1/cluster", &answer); err != nil {
		return history.Status{}, err
	}
	s := history.Status{Node: lab.ID(node), Hash: answer.StateHash, Index: answer.AppliedIndex, Term: answer.Term}
	l.record(func(h *history.History) { h.Statuses = append(h.Statuses, s) })
	return s, nil
}

// follower collects one node's events.
type follower struct {
	*Load
	node  int
	after uint64
	away  bool
}

func (f *follower) poll(ctx context.Context, _ *rand.Rand) {
	var page struct{ Events []json.RawMessage }
	err := f.client.Get(ctx, f.node, fmt.Sprintf("/v1/events?stale=true&after=%d", f.after), &page)
	if p, ok := errors.AsType[*problem](err); ok && p.status == http.StatusGone {
		if _, oldest, ok := strings.Cut(p.Detail, "events after "); ok {
			_, _ = fmt.Sscanf(oldest, "%d", &f.after) // or the checker finds events missing
		}
		return
	}
	if err != nil && !f.away {
		f.after -= min(f.after, reread)
	}
	f.away = err != nil
	for _, raw := range page.Events {
		e := new(events.Published)
		if json.Unmarshal(raw, e) != nil {
			return
		}
		f.after = e.Index
		f.record(func(h *history.History) {
			h.Sightings = append(h.Sightings, history.Sighting{Node: lab.ID(f.node), Index: e.Index, Digest: crc64.Checksum(raw, digests)})
			if h.Events[e.Index] == nil {
				h.Events[e.Index] = e
			}
		})
	}
}

func (l *Load) readLinks(ctx context.Context, node int) {
	const position = "/v1/lsps?stale=true&limit=1"
	var first, last api.LSPPage
	var page api.LinkPage
	if l.client.Get(ctx, node, position, &first) != nil || l.client.Get(ctx, node, "/v1/links?stale=true", &page) != nil ||
		l.client.Get(ctx, node, position, &last) != nil || last.EventIndex < first.EventIndex {
		return
	}
	reading := history.Reading{Node: lab.ID(node), After: first.EventIndex, Before: last.EventIndex}
	for _, link := range page.Links {
		if overbooked(link.Forward) || overbooked(link.Reverse) {
			reading.Overbooked = append(reading.Overbooked, link.Name)
		}
	}
	l.record(func(h *history.History) { h.Readings = append(h.Readings, reading) })
}

func overbooked(d api.Direction) bool {
	return d.Overbooked || d.Bandwidth != nil && d.Reserved > *d.Bandwidth
}

// Final reads the state of the nodes and the routers.
func (l *Load) Final(ctx context.Context) (*history.Final, error) {
	var page api.LSPPage
	if err := l.client.Get(ctx, 0, "/v1/lsps?limit=10000", &page); err != nil {
		return nil, err
	}
	final := &history.Final{Database: page.LSPs, EventIndex: page.EventIndex, Tables: map[history.Key]history.LSP{}}
	for node := range l.size {
		s, err := l.status(ctx, node)
		if err != nil {
			return nil, err
		}
		final.Replicas = append(final.Replicas, s)
	}
	for name, r := range l.routers {
		for _, lsp := range r.LSPs() {
			final.Tables[history.Key{Router: name, Name: lsp.Name}] = describe(lsp)
		}
	}
	return final, nil
}
