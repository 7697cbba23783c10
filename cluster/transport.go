package cluster

import (
	"errors"
	"io"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/raft"
)

const (
	// pooled connections are kept to each node.
	pooled = 3
	// maxAppendBytes can be sent and synced within rpcTimeout over 10 Mb/s.
	maxAppendBytes = 2 << 20
	// catchUpTime is how long after a snapshot its follower may need the entries that followed it.
	catchUpTime = time.Minute
)

// transport is Raft's network transport. It makes up for what that lacks, and notes
// when each follower last answered and whether one is catching up.
type transport struct {
	*raft.NetworkTransport
	// replicating reports whether this node still leads the given term, with
	// the given follower.
	replicating func(follower identity, term uint64) bool
	commits     announcer

	mu      sync.Mutex
	contact map[identity]time.Time
	// sending counts the snapshots on their way, and sent is when the last arrived.
	sending int
	sent    time.Time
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
	// Raft only counts entries, and would repeat for ever a request that is too large
	// for its time. It reads from the request how far the follower has come.
	req.Entries = fitting(req.Entries)
	err := t.NetworkTransport.AppendEntries(id, target, req, resp)
	now := time.Now()
	if err == nil {
		if resp.Success && len(req.Entries) > 0 {
			t.commits.acknowledged(id, target, req)
		}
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

func fitting(entries []*raft.Log) []*raft.Log {
	size := 0
	for i, e := range entries {
		if size += len(e.Data); size > maxAppendBytes && i > 0 {
			return entries[:i]
		}
	}
	return entries
}

func (t *transport) RequestVote(id raft.ServerID, target raft.ServerAddress, req *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return pastDeadConnections(func() error { return t.NetworkTransport.RequestVote(id, target, req, resp) })
}

func (t *transport) RequestPreVote(id raft.ServerID, target raft.ServerAddress, req *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	return pastDeadConnections(func() error { return t.NetworkTransport.RequestPreVote(id, target, req, resp) })
}

// pastDeadConnections repeats a request that may be repeated. Each pooled connection
// to a node that has restarted would otherwise cost an election a round.
func pastDeadConnections(request func() error) (err error) {
	for range pooled + 1 {
		if err = request(); !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) && !errors.Is(err, syscall.EPIPE) {
			break
		}
	}
	return err
}

func (t *transport) InstallSnapshot(id raft.ServerID, target raft.ServerAddress, req *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse, data io.Reader) error {
	t.mu.Lock()
	t.sending++
	t.mu.Unlock()
	err := t.NetworkTransport.InstallSnapshot(id, target, req, resp, data)
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.sending--; err == nil {
		t.sent = time.Now()
	}
	return err
}

// catchingUp reports whether a follower is being sent a snapshot, or has just been.
func (t *transport) catchingUp() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.sending > 0 || time.Since(t.sent) < catchUpTime
}
