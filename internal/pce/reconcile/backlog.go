package reconcile

import (
	"cmp"
	"time"

	"github.com/google/btree"

	"github.com/pcenode/pcenode/raftfsm"
)

// urgency is why an LSP is in the backlog. The most urgent is first.
type urgency uint8

const (
	// stranded is an LSP to which something has happened, and that has no path in service.
	stranded urgency = iota
	// changed is any other to which something has.
	changed
	// unseen is one that has yet to be looked at by this leader, or on this topology.
	unseen
	// alarmed is one that could not be put right before.
	alarmed
	// hard is one whose search takes long enough to hold the others up.
	hard
)

type task struct {
	urgency  urgency
	priority uint32
	raftfsm.Key
}

type reminder struct {
	at time.Time
	raftfsm.Key
}

// backlog holds the LSPs to look at, now and later. Each is in it at most once for each.
type backlog struct {
	tasks     *btree.BTreeG[task]
	queued    map[raftfsm.Key]task
	reminders *btree.BTreeG[reminder]
	reminded  map[raftfsm.Key]time.Time
}

func newBacklog() *backlog {
	const degree = 32
	return &backlog{
		tasks: btree.NewG(degree, func(a, b task) bool {
			return cmp.Or(cmp.Compare(a.urgency, b.urgency), cmp.Compare(a.priority, b.priority), a.Compare(b.Key)) < 0
		}),
		reminders: btree.NewG(degree, func(a, b reminder) bool { return cmp.Or(a.at.Compare(b.at), a.Compare(b.Key)) < 0 }),
		queued:    map[raftfsm.Key]task{}, reminded: map[raftfsm.Key]time.Time{},
	}
}

func (b *backlog) add(l *raftfsm.LSP, u urgency) {
	t := task{urgency: u, Key: l.Key}
	t.priority, _ = l.Priority()
	if old, known := b.queued[t.Key]; known {
		if old.urgency <= u || old.urgency == hard && u == alarmed {
			return
		}
		b.tasks.Delete(old)
	}
	b.queued[t.Key] = t
	b.tasks.ReplaceOrInsert(t)
}

func (b *backlog) take() {
	t, _ := b.tasks.DeleteMin()
	delete(b.queued, t.Key)
}

func (b *backlog) remind(k raftfsm.Key, at time.Time) {
	if old, known := b.reminded[k]; known {
		if !at.Before(old) {
			return
		}
		b.reminders.Delete(reminder{old, k})
	}
	b.reminded[k] = at
	b.reminders.ReplaceOrInsert(reminder{at, k})
}

// due removes and returns the LSPs whose time has come.
func (b *backlog) due(now time.Time) (keys []raftfsm.Key) {
	for r, ok := b.reminders.Min(); ok && !r.at.After(now); r, ok = b.reminders.Min() {
		b.reminders.DeleteMin()
		delete(b.reminded, r.Key)
		keys = append(keys, r.Key)
	}
	return keys
}
