package bgpls

import (
	"context"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
)

const (
	maxRoutes, maxTableBytes = 1_000_000, 256 << 20
	maxProducers             = 16
	// partBytes keeps a part, with the largest route on top, within a batch of the stream.
	partBytes    = 32 << 10
	pollInterval = 20 * time.Millisecond
	// A session that has had this many routes and withdraws them all has lost its own source.
	massWithdrawal = 16
)

// patience says when updates are taken to have ended: after a quiet time, or at the latest.
type patience struct{ quiet, latest time.Duration }

var (
	forChanges     = patience{40 * time.Millisecond, time.Second}
	forFirstRoutes = patience{500 * time.Millisecond, 30 * time.Second}
	// forAllRoutes stands in for an End-of-RIB marker, which not every peer sends.
	forAllRoutes = patience{5 * time.Second, 3 * time.Minute}
)

// table is what a session has brought, and how much of it the log has.
type table struct {
	// fault is empty while the session is established.
	fault  string
	since  time.Time
	routes map[string]*events.Route
	// producers has those that advertise each route.
	producers map[string][]uint32
	bytes     int
	skipped   map[string]int
	ended     bool // by the End-of-RIB marker

	// dirty has the keys that have changed since the last batch, from firstDirty to lastDirty.
	dirty                             map[string]bool
	firstRoute, firstDirty, lastDirty time.Time
	// sent is how many routes the log has. whole says that it has dropped those of earlier sessions.
	sent  int
	whole bool
	// loss is what the log has yet to hear of the last session's end.
	loss string
}

func (t *table) open(now time.Time) {
	*t = table{
		since: now, loss: t.loss,
		routes: map[string]*events.Route{}, producers: map[string][]uint32{}, skipped: map[string]int{}, dirty: map[string]bool{},
	}
}

func (t *table) close(fault string, now time.Time) {
	if t.fault == "" {
		t.since = now
	}
	if t.sent > 0 {
		t.loss = fault
	}
	*t = table{fault: fault, since: t.since, loss: t.loss}
}

// apply returns false if the table has grown beyond its bounds.
func (t *table) apply(u update, now time.Time) bool {
	// A peer that has yet to hear from its own sources has not said what they have.
	t.ended = t.ended || u.endOfRIB && len(t.routes) > 0
	for _, w := range u.withdrawn {
		if rest := slices.DeleteFunc(t.producers[w.key], func(p uint32) bool { return p == w.producer }); len(rest) > 0 {
			t.producers[w.key] = rest
		} else if t.routes[w.key] != nil {
			delete(t.producers, w.key)
			t.set(w.key, nil, now)
		}
	}
	if u.discarded {
		u.routes = nil
	}
	for _, a := range u.routes {
		if known := t.producers[a.key]; len(known) < maxProducers && !slices.Contains(known, a.producer) {
			t.producers[a.key] = append(known, a.producer)
		}
		// Without its attribute a route has not lost what was known of it (RFC 9552 section 8.2.2).
		if old := t.routes[a.key]; old == nil || !u.bare && !proto.Equal(old, a.route) {
			t.set(a.key, a.route, now)
		}
	}
	return len(t.routes) <= maxRoutes && len(t.dirty) <= 2*maxRoutes && t.bytes <= maxTableBytes
}

func (t *table) set(key string, route *events.Route, now time.Time) {
	if t.firstRoute.IsZero() {
		t.firstRoute = now
	}
	if len(t.dirty) == 0 {
		t.firstDirty = now
	}
	t.bytes += proto.Size(route) - proto.Size(t.routes[key])
	t.routes[key], t.dirty[key], t.lastDirty = route, true, now
	if route == nil {
		delete(t.routes, key)
	}
}

// restart is for a log that takes the feed for lost.
func (t *table) restart() {
	t.sent, t.whole, t.loss = 0, false, ""
	clear(t.dirty)
	for key := range t.routes {
		t.dirty[key] = true
	}
}

// next returns the change that is due, or nil.
func (t *table) next(now time.Time) *events.FeedChange {
	over := func(p patience, began time.Time) bool {
		return now.Sub(t.lastDirty) >= p.quiet || now.Sub(began) >= p.latest
	}
	if len(t.routes) == 0 && t.sent >= massWithdrawal {
		t.restart()
		t.loss, t.ended, t.firstRoute = "it has withdrawn every route", false, time.Time{}
	}
	c := new(events.FeedChange)
	switch {
	case t.loss != "":
		c.Lost, t.loss = t.loss, ""
		return c
	case len(t.routes) == 0 && t.sent == 0:
		// An empty table is no evidence that the network has gone.
		t.ended, t.firstRoute = false, time.Time{}
		return nil
	case !t.whole && (t.ended || over(forAllRoutes, t.firstRoute)):
		c.Routes, c.Whole, t.whole = slices.Collect(maps.Values(t.routes)), true, true
	case len(t.dirty) > 0 && (t.sent > 0 && over(forChanges, t.firstDirty) || over(forFirstRoutes, t.firstDirty)):
		for key := range t.dirty {
			if route := t.routes[key]; route != nil {
				c.Routes = append(c.Routes, route)
			} else {
				c.Withdrawn = append(c.Withdrawn, []byte(key))
			}
		}
	default:
		return nil
	}
	t.sent, t.dirty = max(len(t.routes), 1), map[string]bool{}
	return c
}

func (p *peer) publish(ctx context.Context, j Journal) {
	p.mu.Lock()
	p.table.restart()
	p.mu.Unlock()
	for pause := time.Duration(0); ; {
		select {
		case <-time.After(max(pause, pollInterval)):
		case <-ctx.Done():
			return
		}
		began := time.Now()
		p.mu.Lock()
		change := p.table.next(began)
		p.mu.Unlock()
		if change != nil && p.commit(ctx, j, change) != nil {
			return // with the journal
		}
		// Each batch has every node make the whole graph again. That is not to take most of its time.
		pause = min(2*time.Since(began), 2*time.Second)
	}
}

func (p *peer) commit(ctx context.Context, j Journal, c *events.FeedChange) error {
	for {
		part, size := &events.FeedChange{Peer: p.Address.String(), Whole: c.Whole, Lost: c.Lost}, 0
		for ; len(c.Withdrawn) > 0 && size < partBytes; c.Withdrawn = c.Withdrawn[1:] {
			part.Withdrawn, size = append(part.Withdrawn, c.Withdrawn[0]), size+keyBytes+2
		}
		for ; len(c.Routes) > 0 && size < partBytes; c.Routes = c.Routes[1:] {
			part.Routes, size = append(part.Routes, c.Routes[0]), size+proto.Size(c.Routes[0])+2
		}
		part.More = len(c.Routes)+len(c.Withdrawn) > 0
		ticket, err := j.Append(ctx, &events.SessionEvent{Kind: &events.SessionEvent_Feed{Feed: part}})
		if err == nil && !part.More {
			_, err = j.Wait(ctx, ticket)
		}
		if err != nil || !part.More {
			return err
		}
	}
}
