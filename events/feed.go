package events

import (
	"slices"
	"sync"
)

const (
	// A feed forgets its oldest events beyond either of these.
	feedEvents = 1 << 16
	feedBytes  = 32 << 20
)

// Feed keeps the most recent committed events in memory. Its zero value is empty.
type Feed struct {
	mu      sync.Mutex
	events  []Committed
	last    uint64 // the index of the newest event, kept or not
	bytes   int
	changed chan struct{}
	copy    func([]Committed)
}

// Copy has all events given to a function too, before they can be read. It must precede the first.
func (f *Feed) Copy(to func([]Committed)) { f.copy = to }

// Add appends events, of which the last has index last. If they do not follow
// the ones before, as after a snapshot is installed, those are forgotten.
func (f *Feed) Add(last uint64, events []Committed) {
	if f.copy != nil {
		f.copy(events)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if last == f.last {
		return
	}
	if last-uint64(len(events)) != f.last {
		f.events, f.bytes = nil, 0
	}
	f.last, f.events = last, append(f.events, events...)
	for i := range events {
		f.bytes += events[i].Size()
	}
	for len(f.events) > feedEvents || f.bytes > feedBytes {
		f.bytes -= f.events[0].Size()
		f.events[0] = Committed{}
		f.events = f.events[1:]
	}
	if f.changed != nil {
		close(f.changed)
		f.changed = nil
	}
}

// Size returns about how many bytes the event has beyond its fixed fields.
func (c *Committed) Size() int {
	return len(c.LSP) + len(c.Reason) + len(c.Report.GetObjects()) + len(c.Order.GetObjects())
}

// Span returns the range of indexes that [Feed.After] can start after.
func (f *Feed) Span() (oldest, newest uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.last - uint64(len(f.events)), f.last
}

// After returns up to limit events that follow index. ok is false if the first
// of them has been forgotten.
func (f *Feed) After(index uint64, limit int) (events []Committed, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if index >= f.last {
		return nil, true
	}
	if f.last-index > uint64(len(f.events)) {
		return nil, false
	}
	rest := f.events[uint64(len(f.events))-(f.last-index):]
	return slices.Clone(rest[:min(limit, len(rest))]), true
}

// Beyond returns a channel that is closed once there is an event after index.
func (f *Feed) Beyond(index uint64) <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.last > index {
		now := make(chan struct{})
		close(now)
		return now
	}
	if f.changed == nil {
		f.changed = make(chan struct{})
	}
	return f.changed
}
