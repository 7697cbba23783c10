package upgrade

// The recorder compiles this file in the first release too.

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

// A snapshot is taken every snapshotSteps steps, or in a long history about maxSnapshots times, and at the end.
const snapshotSteps, maxSnapshots = 16, 64

// A player takes a history through an FSM. A replica follows it from each
// snapshot on, since a restore derives anew what an entry only changes.
type player struct {
	fsm, replica *raftfsm.FSM
	now          time.Time
	facts        facts
}

// play gives each step's result to visit, and stops at the first error.
func play(h history, visit func(i int, got result) error) error {
	p := player{fsm: raftfsm.New(), replica: raftfsm.New()}
	interval := max(snapshotSteps, len(h.Steps)/maxSnapshots)
	for i, s := range h.Steps {
		got, err := p.take(s, (i+1)%interval == 0 || i == len(h.Steps)-1)
		if err == nil {
			err = visit(i, got)
		}
		if err != nil {
			return fmt.Errorf("history %s, index %d: %w", h.Name, s.Index, err)
		}
	}
	return nil
}

func (p *player) take(s step, snapshot bool) (got result, err error) {
	if s.Snapshot != nil {
		err = restore(s.Snapshot, p.fsm, p.replica)
	} else {
		got, err = p.apply(s)
	}
	if err != nil {
		return got, err
	}
	present := observe(p.fsm.State(), p.now)
	if snapshot {
		err = p.snapshot(present)
	}
	got.Changes, p.facts = present.since(p.facts), present
	return got, err
}

func (p *player) apply(s step) (got result, err error) {
	entry, err := events.DecodeEntry(s.Entry)
	if err != nil {
		return got, err
	}
	p.now = time.Unix(0, entry.Time)
	before, log := p.fsm.State().EventIndex(), &raft.Log{Index: s.Index, Data: s.Entry}
	o, ok := p.fsm.Apply(log).(*events.Outcome)
	if !ok {
		return got, fmt.Errorf("the FSM halted: %w", p.fsm.Err())
	}
	p.replica.Apply(log)
	got.Outcome = fmt.Sprintf("%v at %d, reason %q, repeat %t, skipped %v", o.Verdict, o.Index, o.Reason, o.Repeat, o.Skipped)

	committed, ok := p.fsm.Feed().After(before, math.MaxInt32)
	if !ok {
		return got, fmt.Errorf("the feed lacks the events after %d", before)
	}
	for _, e := range committed {
		text, err := json.Marshal(e.Published())
		if err != nil {
			return got, err
		}
		got.Events = append(got.Events, string(text))
	}
	return got, nil
}

// snapshot adds the digest of one to the facts, and all in which the replica differs
// before and after it is restored from it. With the first release's digest, it is that release's snapshot.
func (p *player) snapshot(present facts) error {
	var file bytes.Buffer
	if err := p.fsm.State().WriteSnapshot(&file); err != nil {
		return err
	}
	followed := observe(p.replica.State(), p.now).since(present)
	p.replica = raftfsm.New()
	if err := restore(file.Bytes(), p.replica); err != nil {
		return err
	}
	restored := observe(p.replica.State(), p.now).since(present)

	for _, f := range followed {
		present["on a replica that began at the last snapshot, "+f.Name] = fmt.Sprintf("%q", f.Value)
	}
	for _, f := range restored {
		present["on a replica that was just restored, "+f.Name] = fmt.Sprintf("%q", f.Value)
	}
	sum := sha256.Sum256(file.Bytes())
	present["the snapshot"] = fmt.Sprintf("%d bytes, SHA-256 %x", file.Len(), sum[:16])
	return nil
}

func restore(snapshot []byte, into ...*raftfsm.FSM) error {
	for _, m := range into {
		if err := m.Restore(io.NopCloser(bytes.NewReader(snapshot))); err != nil {
			return err
		}
	}
	return nil
}
