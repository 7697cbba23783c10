package cluster

import (
	"sync"

	"github.com/hashicorp/raft"
)

// authorship is the FSM as Raft sees it, and notes which entries this node has appended in
// its last term as the leader. Each entry has one author, whoever leads when it is applied.
type authorship struct {
	raft.FSM
	// applying is called before each entry, which has then committed.
	applying func()

	mu sync.Mutex
	// led is the last term that the node has led. Its entries of term span are first to last.
	led, span   uint64
	first, last uint64
}

// lead notes r's term, unless the leadership is lost already.
func (a *authorship) lead(r *raft.Raft) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if term := r.CurrentTerm(); r.State() == raft.Leader && r.CurrentTerm() == term {
		a.led = term
	}
}

func (a *authorship) Apply(entry *raft.Log) any {
	a.mu.Lock()
	if entry.Term == a.led {
		if a.last = entry.Index; a.span != entry.Term {
			a.span, a.first = entry.Term, entry.Index
		}
	}
	a.mu.Unlock()
	a.applying()
	return a.FSM.Apply(entry)
}

func (a *authorship) appended(index uint64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.first <= index && index <= a.last
}
