package raftfsm

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/google/btree"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

const (
	// maxFeeds counts lost ones too. One more removes the one that was lost first.
	maxFeeds = 256
	// A withdrawn route is kept for a day, so that its link shows as down and keeps its name.
	withdrawnTime = 24 * time.Hour
	maxWithdrawn  = 100_000
)

// Feed is one node's session with one BGP-LS peer.
type Feed struct {
	Node, Peer string
	// Lost says why the feed is not up, or is empty.
	Lost  string
	Since time.Time
}

// feeds is what has been learnt by BGP-LS. A route stands while any feed has it.
type feeds struct {
	list   []*statepb.Feed     // by ID
	parts  []*statepb.FeedPart // oldest first
	learnt *btree.BTreeG[*statepb.Learnt]
}

func newFeeds() feeds {
	return feeds{learnt: btree.NewG(treeDegree, func(a, b *statepb.Learnt) bool { return bytes.Compare(a.Route.Key, b.Route.Key) < 0 })}
}

// Feeds returns those that have brought routes, by node and peer.
func (s *State) Feeds() (all []Feed) {
	for _, feed := range s.feeds.list {
		all = append(all, Feed{feed.Node, feed.Peer, feed.Lost, time.Unix(0, feed.Since)})
	}
	slices.SortFunc(all, func(a, b Feed) int { return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Peer, b.Peer)) })
	return all
}

// TopologyStale reports whether the topology has been learnt, and every feed is lost.
func (s *State) TopologyStale() bool {
	return len(s.feeds.list) > 0 && !slices.ContainsFunc(s.feeds.list, func(feed *statepb.Feed) bool { return feed.Lost == "" })
}

func (s *State) feed(node, peer string) *statepb.Feed {
	for _, feed := range s.feeds.list {
		if feed.Node == node && feed.Peer == peer {
			return feed
		}
	}
	return nil
}

// putFeed replaces old, which may be nil, with next, which may be nil too.
func (f *fold) putFeed(old, next *statepb.Feed) {
	list := slices.DeleteFunc(slices.Clone(f.feeds.list), func(feed *statepb.Feed) bool { return feed == old })
	if old != nil {
		f.forget(feedRecord(old))
	}
	if next != nil {
		f.remember(feedRecord(next))
		list = append(list, next)
	}
	slices.SortFunc(list, func(a, b *statepb.Feed) int { return cmp.Compare(a.Id, b.Id) })
	f.feeds.list = list
}

func (f *fold) putLearnt(l *statepb.Learnt) {
	if old, ok := f.feeds.learnt.ReplaceOrInsert(l); ok {
		f.forget(learntRecord(old))
	}
	f.remember(learntRecord(l))
}

func (f *fold) dropLearnt(l *statepb.Learnt) {
	f.feeds.learnt.Delete(l)
	f.forget(learntRecord(l))
}

func (s *State) learntWhere(match func(*statepb.Learnt) bool) (found []*statepb.Learnt) {
	for l := range items(s.feeds.learnt) {
		if match(l) {
			found = append(found, l)
		}
	}
	return found
}

// takeParts removes the unfinished changes that match, and returns them.
func (f *fold) takeParts(match func(*statepb.FeedPart) bool) (taken []*events.FeedChange) {
	f.feeds.parts = slices.DeleteFunc(slices.Clone(f.feeds.parts), func(part *statepb.FeedPart) bool {
		if match(part) {
			f.forget(partRecord(part))
			taken = append(taken, part.Change)
		}
		return match(part)
	})
	return taken
}

func (f *fold) feedChange(node string, c *events.FeedChange) {
	own := func(part *statepb.FeedPart) bool { return part.Node == node && part.Change.Peer == c.Peer }
	if c.More {
		part := &statepb.FeedPart{Node: node, Change: c}
		f.feeds.parts = append(slices.Clip(f.feeds.parts), part)
		f.remember(partRecord(part))
		return
	}
	parts, feed := append(f.takeParts(own), c), f.feed(node, c.Peer)
	if c.Lost == "" {
		f.learn(f.openFeed(feed, node, c.Peer), parts, c.Whole)
	} else if feed != nil && feed.Lost == "" {
		f.loseFeed(feed, c.Lost)
	}
}

func (f *fold) openFeed(old *statepb.Feed, node, peer string) *statepb.Feed {
	if old != nil && old.Lost == "" {
		return old
	}
	feed := &statepb.Feed{Id: old.GetId(), Node: node, Peer: peer, Since: f.wallTime}
	if old == nil {
		lost := slices.DeleteFunc(slices.Clone(f.feeds.list), func(feed *statepb.Feed) bool { return feed.Lost == "" })
		if len(f.feeds.list) >= maxFeeds && len(lost) > 0 {
			f.dropFeed(slices.MinFunc(lost, func(a, b *statepb.Feed) int { return cmp.Compare(a.Since, b.Since) }))
		}
		for _, other := range f.feeds.list {
			feed.Id = other.Id + 1
		}
	}
	f.putFeed(old, feed)
	f.emit(events.Committed{Type: events.TypeFeedUp, Node: node, Peer: peer})
	return feed
}

func (f *fold) learn(feed *statepb.Feed, parts []*events.FeedChange, whole bool) {
	lost := map[uint32]bool{}
	for _, other := range f.feeds.list {
		lost[other.Id] = other.Lost != ""
	}
	// A feed that is lost can no longer withdraw a route, so the others do it for it.
	withdraws := func(id uint32) bool { return id == feed.Id || lost[id] }
	keys, origins := map[string]bool{}, map[linkstate.Origin]bool{}
	for _, part := range parts {
		for _, key := range part.Withdrawn {
			if l, ok := f.feeds.learnt.Get(&statepb.Learnt{Route: &events.Route{Key: key}}); ok {
				f.withdraw(l, withdraws)
			}
		}
		for _, route := range part.Routes {
			f.advertise(feed.Id, route)
			if whole {
				keys[string(route.Key)], origins[linkstate.OriginOf(route)] = true, true
			}
		}
	}
	// What a whole table lacks has gone meanwhile. Of routers that it does not know, it may be another domain's.
	if whole {
		for _, l := range f.learntWhere(func(l *statepb.Learnt) bool { return !keys[string(l.Route.Key)] }) {
			if slices.Contains(l.Feeds, feed.Id) || origins[linkstate.OriginOf(l.Route)] {
				f.withdraw(l, withdraws)
			}
		}
	}
}

func (f *fold) advertise(feed uint32, route *events.Route) {
	l := &statepb.Learnt{Route: route, Feeds: []uint32{feed}, Since: f.logIndex}
	old, known := f.feeds.learnt.Get(l)
	if known {
		l.Since, l.Feeds = old.Since, slices.Compact(slices.Sorted(slices.Values(append(l.Feeds, old.Feeds...))))
	}
	f.relearnt = f.relearnt || !known || len(old.Feeds) == 0 || !proto.Equal(old.Route, route)
	f.putLearnt(l)
}

// withdraw takes a route from some feeds.
func (f *fold) withdraw(l *statepb.Learnt, from func(feed uint32) bool) {
	rest := slices.DeleteFunc(slices.Clone(l.Feeds), from)
	if len(rest) == len(l.Feeds) {
		return
	}
	f.relearnt = f.relearnt || len(rest) == 0
	if len(rest) == 0 && l.Route.GetPrefix() != nil {
		f.dropLearnt(l)
	} else {
		f.putLearnt(&statepb.Learnt{Route: l.Route, Feeds: rest, Since: l.Since, Withdrawn: f.now})
	}
}

// loseFeed keeps the feed's routes, but for those that another has withdrawn:
// this one may have been dead by then.
func (f *fold) loseFeed(feed *statepb.Feed, reason string) {
	f.putFeed(feed, &statepb.Feed{Id: feed.Id, Node: feed.Node, Peer: feed.Peer, Lost: reason, Since: f.wallTime})
	f.emit(events.Committed{Type: events.TypeFeedLost, Node: feed.Node, Peer: feed.Peer, Reason: reason})
	if f.TopologyStale() {
		f.emit(events.Committed{Type: events.TypeStale})
		return
	}
	for _, l := range f.learntWhere(func(l *statepb.Learnt) bool { return l.Withdrawn != 0 }) {
		f.withdraw(l, func(id uint32) bool { return id == feed.Id })
	}
}

func (f *fold) loseFeedsOf(node, reason string) {
	f.takeParts(func(part *statepb.FeedPart) bool { return part.Node == node })
	for _, feed := range f.feeds.list {
		if feed.Node == node && feed.Lost == "" {
			f.loseFeed(feed, reason)
		}
	}
}

func (f *fold) removeFeed(e *events.FeedRemoval) *events.Outcome {
	switch feed := f.feed(e.Node, e.Peer); {
	case feed == nil:
		return rejected(events.Verdict_MISSING, "there is no such feed")
	case feed.Lost == "":
		return rejected(events.Verdict_CONFLICT, "the feed is up: take the peer out of its node's settings first")
	default:
		f.dropFeed(feed)
		return applied()
	}
}

// dropFeed forgets a feed, and all that no other has.
func (f *fold) dropFeed(feed *statepb.Feed) {
	f.putFeed(feed, nil)
	f.emit(events.Committed{Type: events.TypeFeedRemoved, Node: feed.Node, Peer: feed.Peer})
	for _, l := range f.learntWhere(func(l *statepb.Learnt) bool { return len(f.feeds.list) == 0 || slices.Contains(l.Feeds, feed.Id) }) {
		if len(l.Feeds) <= 1 {
			f.dropLearnt(l)
			f.relearnt = true
		} else {
			rest := slices.DeleteFunc(slices.Clone(l.Feeds), func(id uint32) bool { return id == feed.Id })
			f.putLearnt(&statepb.Learnt{Route: l.Route, Feeds: rest, Since: l.Since, Withdrawn: l.Withdrawn})
		}
	}
}

// expireWithdrawn spares what the file's entries are recognised by, or those would come up as links of their own.
func (f *fold) expireWithdrawn() {
	withdrawn := f.learntWhere(func(l *statepb.Learnt) bool {
		return len(l.Feeds) == 0 && l.Withdrawn != f.now && !f.network.Listed[string(l.Route.Key)]
	})
	for _, l := range withdrawn {
		if len(withdrawn) > maxWithdrawn || l.Withdrawn+int64(withdrawnTime) < f.now {
			f.dropLearnt(l)
		}
	}
}
