package events

import (
	"context"
	"math"
)

const publishBatch = 256

// Publish sends the feed's events to this node's subscribers until ctx ends, and then those that are left.
// It passes over those of log entries up to replayed: the node applies its
// whole log again at each start, and those are not news. All nodes share an external
// NATS, so there a node publishes only the events of entries that it has appended as the leader.
func (b *Bus) Publish(ctx context.Context, feed *Feed, replayed uint64, appended func(logIndex uint64) bool) {
	for at, end := uint64(0), uint64(math.MaxUint64); at < end; {
		select {
		case <-feed.Beyond(at):
		case <-ctx.Done():
		}
		// The newest index is read first, so that no event is skipped that
		// came after a subscriber did.
		stopping := ctx.Err() != nil
		oldest, newest := feed.Span()
		if stopping {
			end = min(end, newest)
		}
		if b.server != nil && b.server.NumClients() <= ownConnections {
			at = newest
			continue
		}
		// Subscribers that the feed has outrun see a gap in the indexes.
		at = max(at, oldest)
		events, _ := feed.After(at, publishBatch)
		for i := range events {
			at = events[i].Index
			if events[i].LogIndex > replayed && (b.server != nil || appended(events[i].LogIndex)) {
				b.publish(&events[i])
			}
		}
	}
}

func (b *Bus) publish(event *Committed) {
	data, err := event.json()
	if err == nil {
		err = b.events.Publish(event.Subject(), data)
	}
	if err != nil && b.events.IsConnected() { // or that has been said
		b.cfg.Log.Warn("an event was not published", "index", event.Index, "error", err)
	}
}
