package raftfsm

import (
	"errors"
	"iter"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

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

// LinkChanges yields, in the order of their names, the links that have been changed
// since the topology was loaded, each with the JSON of its [ted.LinkChange].
func (s *State) LinkChanges() iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		s.links.Ascend(func(l *statepb.Link) bool { return yield(l.Name, l.Change) })
	}
}
