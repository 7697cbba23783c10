package events

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
	"google.golang.org/protobuf/proto"
)

const (
	// streamBytes is the room for events that wait in a stream. With turns, they may take up to twice that.
	streamBytes = 2 << 20
	// A session that has had to wait for room gets a turn of turnBytes. Each batch then
	// wakes few sessions, and has few routers' LSPs, which are cheaper to apply.
	turnBytes = 16 << 10
)

// ErrStreamEnded is returned once a stream carries no more events: the cluster
// has declared its node down, or the node is stopping.
var ErrStreamEnded = errors.New("the node's event stream has ended")

// A Committer puts an entry in the log. It tries until it succeeds or ctx
// ends, so the entry may be committed more than once.
type Committer interface {
	Commit(ctx context.Context, e *Entry) (*Outcome, error)
}

// Ticket is an event's position in its stream, counted from 1.
type Ticket uint64

// Stream carries the events of all of one node's sessions to the log.
//
// It has one numbered batch in flight and sends it until it is acknowledged.
// The fold takes only the next number, so each event applies once and in
// order. What arrives meanwhile forms the next batch, so batches grow with load.
type Stream struct {
	node     string
	epoch    uint32
	sessions atomic.Uint32
	// room is granted first come, first served, and a session waits for one
	// turn at a time, so a busy session cannot starve a quiet one.
	room  *semaphore.Weighted
	wake  chan struct{}
	ended chan struct{}

	mu        sync.Mutex
	queue     []queued
	appended  Ticket
	committed Ticket
	index     uint64 // the log index of the last committed batch
	// awaited has a channel for each ticket that is waited for, which is closed as it commits.
	awaited map[Ticket]chan struct{}
	// turns has what sessions have left of theirs. One ends when its first event commits.
	turns map[uint64]int
}

type queued struct {
	event *SessionEvent
	size  int
	room  int64
}

// NewStream returns the stream that a committed [StreamOpened] has given epoch to.
func NewStream(node string, epoch uint32) *Stream {
	return &Stream{
		node: node, epoch: epoch,
		room:    semaphore.NewWeighted(streamBytes),
		wake:    make(chan struct{}, 1),
		ended:   make(chan struct{}),
		awaited: map[Ticket]chan struct{}{},
		turns:   map[uint64]int{},
	}
}

// Node returns the node whose stream this is.
func (s *Stream) Node() string { return s.node }

// Epoch returns the stream's epoch.
func (s *Stream) Epoch() uint32 { return s.epoch }

// Waiting returns how many events have yet to commit.
func (s *Stream) Waiting() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.queue)
}

// NewSession returns an ID that no other session has had.
func (s *Stream) NewSession() SessionID {
	return SessionID(s.epoch)<<32 | SessionID(s.sessions.Add(1))
}

// Append queues an event. It waits while the queue is full, except for a
// [SessionDown]: there is one of those for each [SessionUp] that did wait.
func (s *Stream) Append(ctx context.Context, e *SessionEvent) (Ticket, error) {
	const framing = 4 // the event's tag and length in its batch
	q := queued{event: e, size: proto.Size(e) + framing}
	if e.GetDown() == nil && !s.spend(e.Session, q.size) {
		q.room = int64(q.size)
		if ctx.Err() != nil || !s.room.TryAcquire(q.room) {
			q.room = max(q.room, turnBytes)
			if err := s.room.Acquire(ctx, q.room); err != nil {
				return 0, err
			}
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-s.ended:
		s.room.Release(q.room)
		return 0, ErrStreamEnded
	default:
	}
	s.queue = append(s.queue, q)
	if q.room > int64(q.size) {
		s.turns[e.Session] = int(q.room) - q.size
	}
	s.appended++
	select {
	case s.wake <- struct{}{}:
	default:
	}
	return s.appended, nil
}

// spend takes room from a session's turn, if enough is left.
func (s *Stream) spend(session uint64, size int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	left := s.turns[session]
	if left >= size {
		s.turns[session] = left - size
	}
	return left >= size
}

// Wait returns once the event with ticket t has committed, with a log index at
// which it has been applied.
func (s *Stream) Wait(ctx context.Context, t Ticket) (uint64, error) {
	for {
		s.mu.Lock()
		done, index, progress := s.committed >= t, s.index, s.awaited[t]
		if !done && progress == nil {
			progress = make(chan struct{})
			s.awaited[t] = progress
		}
		s.mu.Unlock()
		if done {
			return index, nil
		}
		select {
		case <-progress:
		case <-s.ended:
			return 0, ErrStreamEnded
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// Flush is [Stream.Wait] for every event queued so far.
func (s *Stream) Flush(ctx context.Context) (uint64, error) {
	s.mu.Lock()
	last := s.appended
	s.mu.Unlock()
	return s.Wait(ctx, last)
}

// Run commits the stream's events until ctx ends or the log refuses them.
// Events that are still queued then are dropped, so the caller must close the
// stream's sessions, which makes their routers report again.
func (s *Stream) Run(ctx context.Context, log Committer) error {
	defer s.end()
	for seq := uint64(1); ; seq++ {
		events, room, err := s.next(ctx)
		if err != nil {
			return err
		}
		outcome, err := log.Commit(ctx, &Entry{Kind: &Entry_Batch{&Batch{Node: s.node, Epoch: s.epoch, Seq: seq, Events: events}}})
		if err != nil {
			return err
		}
		if outcome.Verdict != Verdict_APPLIED {
			return fmt.Errorf("%w: %s", ErrStreamEnded, outcome.Reason)
		}

		s.mu.Lock()
		for _, q := range s.queue[:len(events)] {
			if q.room > int64(q.size) {
				delete(s.turns, q.event.Session)
			}
		}
		clear(s.queue[:len(events)])
		s.queue = s.queue[len(events):]
		s.committed, s.index = s.committed+Ticket(len(events)), outcome.Index
		for t, progress := range s.awaited {
			if t <= s.committed {
				close(progress)
				delete(s.awaited, t)
			}
		}
		s.mu.Unlock()
		s.room.Release(room)
	}
}

// next waits for events and returns the oldest that fit a batch, with the room
// that they take. They stay queued.
func (s *Stream) next(ctx context.Context) (events []*SessionEvent, room int64, err error) {
	for {
		size := 0
		s.mu.Lock()
		for _, q := range s.queue {
			if size >= payloadBytes {
				break
			}
			events, size, room = append(events, q.event), size+q.size, room+q.room
		}
		s.mu.Unlock()
		if len(events) > 0 {
			return events, room, nil
		}
		select {
		case <-s.wake:
		case <-ctx.Done():
			return nil, 0, ctx.Err()
		}
	}
}

// end gives back all room, so that those who wait for it learn of the end.
func (s *Stream) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.ended)
	for _, q := range s.queue {
		s.room.Release(q.room)
	}
	s.queue = nil
}
