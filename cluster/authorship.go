package cluster

import (
	"sync"

	"github.com/hashicorp/raft"
)

// authorship notes which entries this node has appended in its last term as the
// leader. Each entry has one author, whoever leads when it is applied.
type authorship struct {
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

// note is told of each entry before it is applied, and reports whether this node has appended it.
func (a *authorship) note(entry *raft.Log) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	if entry.Term != a.led {
		return false
	}
	a.last = entry.Index
	if a.span != entry.Term {
		a.span, a.first = entry.Term, entry.Index
	}
	return true
}

func (a *authorship) appended(index uint64) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.first <= index && index <= a.last
}
