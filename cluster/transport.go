package cluster

import (
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// transport is Raft's network transport, and notes when each follower last
// answered.
type transport struct {
	*raft.NetworkTransport
	// replicating reports whether this node still leads the given term, with
	// the given follower.
	replicating func(follower identity, term uint64) bool

	mu      sync.Mutex
	contact map[identity]time.Time
}

func (t *transport) lastContact(who identity) time.Time {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.contact[who]
}

// AppendEntries holds back a failure to replicate until the follower answers a
// heartbeat again. Raft doubles its pause after each failure, up to ten
// seconds, and a node that has been away would wait that long for its entries.
func (t *transport) AppendEntries(id raft.ServerID, target raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	err := t.NetworkTransport.AppendEntries(id, target, req, resp)
	now := time.Now()
	if err == nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.contact[id] = now
		return nil
	}
	heartbeat := req.PrevLogEntry == 0 && len(req.Entries) == 0 && req.LeaderCommitIndex == 0
	for !heartbeat && t.lastContact(id).Before(now) && t.replicating(id, req.Term) {
		time.Sleep(heartbeatTimeout / 10)
	}
	return err
}
