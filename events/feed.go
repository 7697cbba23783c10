package events

import (
	"cmp"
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
	mu sync.Mutex
	// runs are the slices that were added, so that the apply path copies no event.
	runs         []run
	last         uint64 // the index of the newest event, kept or not
	count, bytes int
	changed      chan struct{}
	copy         func([]Committed)
}

type run struct {
	last   uint64
	events []Committed
}

// Copy has all events given to a function too, before they can be read. It must precede the first.
func (f *Feed) Copy(to func([]Committed)) { f.copy = to }

// Add appends events, of which the last has index last, and which nobody may change. If they
// do not follow the ones before, as after a snapshot is installed, those are forgotten.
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
		f.runs, f.count, f.bytes = nil, 0, 0
	}
	f.last = last
	if len(events) > 0 {
		f.runs, f.count = append(f.runs, run{last, events}), f.count+len(events)
	}
	for i := range events {
		f.bytes += events[i].Size()
	}
	for f.count > feedEvents || f.bytes > feedBytes {
		oldest := &f.runs[0]
		f.count, f.bytes = f.count-1, f.bytes-oldest.events[0].Size()
		oldest.events = oldest.events[1:]
		if len(oldest.events) == 0 {
			*oldest, f.runs = run{}, f.runs[1:]
		}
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
	return f.last - uint64(f.count), f.last
}

// After returns up to limit events that follow index. ok is false if the first
// of them has been forgotten.
func (f *Feed) After(index uint64, limit int) (events []Committed, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if index >= f.last {
		return nil, true
	}
	if f.last-index > uint64(f.count) {
		return nil, false
	}
	first, _ := slices.BinarySearchFunc(f.runs, index+1, func(r run, next uint64) int { return cmp.Compare(r.last, next) })
	for _, r := range f.runs[first:] {
		rest := r.events[len(r.events)-min(len(r.events), int(r.last-index)):]
		events = append(events, rest[:min(limit-len(events), len(rest))]...)
		if len(events) == limit {
			break
		}
	}
	return events, true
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
