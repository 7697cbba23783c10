package raftfsm

import (
	"errors"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

// Draft is a private copy of a state, on which decisions can be tried by the
// rules that the fold will judge them by. It costs only what is changed. It is
// not safe for concurrent use, and its State changes with it.
type Draft struct {
	*State
	fold fold
}

// Draft returns a draft that begins as s is, at the given time of [State.Time].
func (s *State) Draft(now time.Time) *Draft {
	d := &Draft{State: s.fork()}
	d.lsps.MarkDraft()
	d.fold = fold{State: d.State, now: now.UnixNano(), hasher: new(hasher)}
	return d
}

// Take makes a step's changes if they fit, even while the cluster is paused.
func (d *Draft) Take(step *events.Step) bool {
	d.fold.events, d.fold.touched = d.fold.events[:0], d.fold.touched[:0]
	return d.fold.step(step)
}

// ChangeLinks changes the draft's topology.
func (d *Draft) ChangeLinks(changes map[ted.LinkID]ted.LinkChange) error {
	return d.fold.changeLinks(changes)
}

// Store changes an intent, if the fold would.
func (d *Draft) Store(change *events.IntentChange) bool {
	return d.fold.changeIntent(change).Verdict == events.Verdict_APPLIED
}

// LoadTopology folds the entries of [events.TopologyEntries] into the draft.
func (d *Draft) LoadTopology(entries []*events.Entry) error {
	for _, entry := range entries {
		outcome, err := d.fold.applyKind(entry)
		if err != nil {
			return err
		}
		if outcome.Verdict != events.Verdict_APPLIED {
			return errors.New(outcome.Reason)
		}
	}
	return nil
}

// Successor returns what has become of an LSP of the state that the draft began
// as, or nil. A topology names the routers, so it may have another key.
func (d *Draft) Successor(began *State, l *LSP) *LSP {
	return d.LSP(d.keyAfter(began.graph, l))
}
