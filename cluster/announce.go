package cluster

import (
	"sync"

	"github.com/hashicorp/raft"
)

// announcer tells followers of a commit at once. Raft tells them with its next request, and on
// a quiet cluster has only a timer for that: every reply and order of a follower would wait for it.
type announcer struct {
	send func(raft.ServerID, raft.ServerAddress, *raft.AppendEntriesRequest, *raft.AppendEntriesResponse) error
	// committed returns the commit index, or zero if this node's term is no longer the given one.
	committed func(term uint64) uint64

	mu        sync.Mutex
	followers map[identity]*follower
}

type follower struct {
	target raft.ServerAddress
	// notice is a request without entries that follows the last which the follower has
	// acknowledged. Its LeaderCommitIndex is what the follower has been told.
	notice raft.AppendEntriesRequest
	// sending says that a notice is on its way.
	sending bool
}

// acknowledged notes a request with entries that a follower has accepted.
func (a *announcer) acknowledged(who identity, target raft.ServerAddress, req *raft.AppendEntriesRequest) {
	last := req.Entries[len(req.Entries)-1]
	a.mu.Lock()
	f := a.followers[who]
	if f == nil {
		f = new(follower)
		a.followers[who] = f
	}
	f.target, f.notice = target, *req
	f.notice.Entries, f.notice.PrevLogEntry, f.notice.PrevLogTerm = nil, last.Index, last.Term
	a.mu.Unlock()
	a.announce()
}

// announce is called when the commit index may have risen.
func (a *announcer) announce() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for who, f := range a.followers {
		if f.sending {
			continue
		}
		// Beyond what it has acknowledged, a follower may have entries of an earlier leader.
		committed := a.committed(f.notice.Term)
		if index := min(committed, f.notice.PrevLogEntry); index > f.notice.LeaderCommitIndex {
			f.notice.LeaderCommitIndex, f.sending = index, true
			go a.tell(who, f, f.target, f.notice)
		} else if committed == 0 || f.notice.LeaderCommitIndex >= f.notice.PrevLogEntry {
			delete(a.followers, who)
		}
	}
}

func (a *announcer) tell(who identity, f *follower, target raft.ServerAddress, notice raft.AppendEntriesRequest) {
	_ = a.send(who, target, &notice, new(raft.AppendEntriesResponse)) // Raft's own timer makes up for one that is lost
	a.mu.Lock()
	f.sending = false
	a.mu.Unlock()
	a.announce()
}
