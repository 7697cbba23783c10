package raftfsm

import (
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func TestALateBackupFreesNoTemporaryReservation(t *testing.T) {
	type step struct {
		node, name string
		flags      pcep.LSPFlags
		reserved   ted.Bandwidth
	}
	const gone = pcep.LSPRemove
	// The primary n1 has reported and removed "old", and has then been promised its path for "new".
	for name, steps := range map[string][]step{
		"it tells of an LSP that is gone": {{"n2", "old", 0, 4e9}, {"n2", "old", gone, 4e9}, {"n1", "new", 0, 4e9}, {"n1", "new", gone, 0}},
		"the primary reports meanwhile":   {{"n2", "old", 0, 4e9}, {"n1", "new", 0, 8e9}, {"n2", "old", gone, 4e9}, {"n1", "new", gone, 0}},
		"it is first with the new LSP":    {{"n2", "new", 0, 4e9}, {"n2", "new", 0, 4e9}, {"n1", "new", 0, 4e9}, {"n1", "new", gone, 0}},
	} {
		t.Run(name, func(t *testing.T) {
			h := newHistory(t)
			h.load(ring("A", "B", "C"))
			sessions := map[string]uint64{"n1": sessionID(h.open("n1"), 1), "n2": sessionID(h.open("n2"), 1)}
			primary := sessions["n1"]
			h.send("n2", up(sessions["n2"], 0))
			h.send("n1", up(primary, 0), report(primary, "old", 1, 0, 4e9, 0, 1), report(primary, "old", 1, gone, 4e9, 0, 1))
			h.want(events.Verdict_APPLIED, h.decision(primary, 1, &events.Hold{Bandwidth: 4e9, Arcs: []int32{0}}))
			for i, s := range steps {
				h.send(s.node, report(sessions[s.node], s.name, 1, s.flags, 4e9, 0, 1))
				if got := h.State().Reserved(0); got != s.reserved {
					t.Fatalf("after step %d the link has %v, want %v", i, got, s.reserved)
				}
				before := h.State()
				if err := restore(h.FSM, snapshotOf(t, before)); err != nil || h.State().Hash() != before.Hash() {
					t.Fatalf("after step %d a snapshot gives another state: %v", i, err)
				}
			}
		})
	}
}
