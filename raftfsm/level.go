package raftfsm

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
)

// Level returns the cluster's level, whose rules the next entry is applied by.
func (s *State) Level() level.Level { return s.level }

// Time returns the log's time at the last entry. All deadlines in the state are in that time, which
// stands still while no node leads, and so falls behind the wall clock. At level 1 the log has no
// time of its own: ok is false, and the deadlines are in the leader's wall-clock time.
func (s *State) Time() (now time.Time, ok bool) {
	return time.Unix(0, s.logTime), s.level.Has(level.LogTime)
}

// setTime takes the times of an entry. One that was sealed before a raise, or that has been
// overtaken by a later one on its way into the log, does not turn the log's time back.
func (f *fold) setTime(e *events.Entry) {
	f.now, f.wallTime = e.Time, e.Time
	if f.level.Has(level.LogTime) {
		f.logTime = max(f.logTime, e.LogTime)
		f.now = f.logTime
	}
}

// raise puts a level in force, and derives the state anew under its rules.
func (f *fold) raise(to level.Level) (*events.Outcome, error) {
	from := f.level
	if to < from {
		return rejected(events.Verdict_CONFLICT, fmt.Sprintf("the cluster is at level %d, and a level is never lowered", from)), nil
	}
	f.level = to
	if to.Has(level.LogTime) {
		f.logTime = f.now // it goes on from the wall clock, so the stored deadlines keep their meaning
	}
	derived, err := f.derivedAnew()
	if err != nil {
		return nil, err
	}
	f.State, f.touchedAll, f.roomFreed = derived, true, true
	// A new cluster has never been at another level, so it has nothing to tell.
	if to > from && f.eventIndex > 0 {
		f.emit(events.Committed{Type: events.TypeLevel, Reason: fmt.Sprintf("the cluster has gone from level %d to level %d", from, to)})
	}
	return applied(), nil
}

// derivedAnew passes the state through a snapshot. A node that applies the entry then has
// exactly what one has that is restored from a later snapshot.
func (s *State) derivedAnew() (*State, error) {
	r, w := io.Pipe()
	defer r.Close()
	go func() {
		var err error
		defer func() { w.CloseWithError(err) }()
		defer catchPanic(&err)
		err = s.WriteSnapshot(w)
	}()
	derived, err := readState(r)
	if errors.Is(err, ErrHashMismatch) { // new rules may reserve differently
		return derived, nil
	}
	return derived, err
}
