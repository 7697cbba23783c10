package raftfsm

import (
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// unnoticed is how long a node can have been dead when its stream ends.
const unnoticed = 15 * time.Second

func (f *fold) putStream(stream *statepb.Stream) {
	f.streams = slices.Clone(f.streams)
	if i, ok := f.findStream(stream.Node); ok {
		f.forget(streamRecord(f.streams[i]))
		f.streams[i] = stream
	} else {
		f.streams = slices.Insert(f.streams, i, stream)
	}
	f.remember(streamRecord(stream))
}

func (f *fold) openStream(e *events.StreamOpened) *events.Outcome {
	old := f.stream(e.Node)
	if old.GetOpen() && old.Nonce == e.Nonce {
		return applied()
	}
	if old.GetEpoch() != e.Replaces {
		return rejected(events.Verdict_CONFLICT, "the node has opened another stream since")
	}
	if old.GetOpen() {
		f.endStream(old, "its node restarted")
	}
	f.lastEpoch++
	f.putStream(&statepb.Stream{Node: e.Node, Epoch: f.lastEpoch, Nonce: e.Nonce, Open: true})
	f.emit(events.Committed{Type: events.TypeNodeUp, Node: e.Node})
	return applied()
}

func (f *fold) nodeDown(e *events.NodeDown) *events.Outcome {
	if stream := f.stream(e.Node); stream.GetOpen() && stream.Epoch == e.Epoch {
		f.endStream(stream, "its node is down")
		f.emit(events.Committed{Type: events.TypeNodeDown, Node: e.Node})
	}
	return applied()
}

func (f *fold) endStream(stream *statepb.Stream, reason string) {
	ofStream := func(s *Session) bool { return s.ID.Epoch() == stream.Epoch }
	for _, s := range slices.Collect(span(f.sessions, &Session{ID: events.SessionID(stream.Epoch) << 32}, ofStream)) {
		f.endSession(s, &events.SessionDown{Reason: reason, SilentNanos: int64(unnoticed)}, false)
	}
	f.loseFeedsOf(stream.Node, reason)
	ended := proto.CloneOf(stream)
	ended.Open = false
	f.putStream(ended)
}

func (f *fold) batch(b *events.Batch) *events.Outcome {
	stream := f.stream(b.Node)
	switch {
	case !stream.GetOpen() || stream.Epoch != b.Epoch:
		return rejected(events.Verdict_FENCED, "the cluster has declared the node down")
	case b.Seq <= stream.Seq:
		return applied()
	case b.Seq > stream.Seq+1:
		return rejected(events.Verdict_REFUSED, fmt.Sprintf("batch %d does not follow batch %d", b.Seq, stream.Seq))
	}
	advanced := proto.CloneOf(stream)
	advanced.Seq = b.Seq
	f.putStream(advanced)

	f.events, f.touched = slices.Grow(f.events, len(b.Events)), slices.Grow(f.touched, len(b.Events))
	for _, e := range b.Events {
		if change := e.GetFeed(); change != nil {
			f.feedChange(b.Node, change)
		} else if id := events.SessionID(e.Session); id.Epoch() == b.Epoch {
			f.sessionEvent(b.Node, id, e)
		}
	}
	return applied()
}
