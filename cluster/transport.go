package cluster

import (
	"errors"
	"io"
	"sync"
	"syscall"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/timing"
)

const (
	// pooled connections are kept to each node.
	pooled = 3
	// maxAppendBytes can be sent and synced within the time of a call over 10 Mb/s.
	maxAppendBytes = 2 << 20
	// catchUpTime is how long after a snapshot its follower may need the entries that followed it.
	catchUpTime = time.Minute
)

// transport is Raft's network transport. It makes up for what that lacks, and notes
// how each follower gets on. It sends nothing while the node is unfit to lead.
type transport struct {
	*raft.NetworkTransport
	// replicating reports whether this node still leads the given term, with
	// the given follower.
	replicating func(follower identity, term uint64) bool
	commits     announcer

	timing timing.Timing
	// These are those of [Cluster], [logStore] and Raft.
	unfitToLead, unfitToSendSnapshot, diskHangs func() error
	snapshotIndex, commitIndex                  func() uint64
	received                                    chan raft.RPC

	mu    sync.Mutex
	peers map[identity]peer
	// sent is when a snapshot last arrived.
	sent time.Time
}

// peer is how far this node, as the leader, has come with a follower.
type peer struct {
	// contact is when the last request was sent that it has answered as a follower.
	contact time.Time
	// reached is the index at which the last request of replication ended that it has answered.
	reached uint64
	// snapshots counts those on their way to it.
	snapshots int
}

func (t *transport) update(who identity, change func(*peer)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	p := t.peers[who]
	change(&p)
	t.peers[who] = p
}

func (t *transport) lastContact(who identity) time.Time {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.peers[who].contact
}

// replicated returns a number that changes while any follower gets on towards an index,
// and whether one that answers is being sent a snapshot.
func (t *transport) replicated(goal uint64) (mark uint64, snapshot bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.peers {
		mark += min(p.reached, goal)
		snapshot = snapshot || p.snapshots > 0 && time.Since(p.contact) < t.timing.Lease
	}
	return mark, snapshot
}

// AppendEntries holds back a failure to replicate until the follower answers a
// heartbeat again. Raft doubles its pause after each failure, up to ten
// seconds, and a node that has been away would wait that long for its entries.
func (t *transport) AppendEntries(id raft.ServerID, target raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	// Raft only counts entries, and would repeat for ever a request that is too large
	// for its time. It reads from the request how far the follower has come.
	req.Entries = fitting(req.Entries)
	heartbeat := req.PrevLogEntry == 0 && len(req.Entries) == 0 && req.LeaderCommitIndex == 0
	sent := time.Now()
	if err := t.send(id, target, req, resp); err != nil {
		for failed := time.Now(); !heartbeat && t.lastContact(id).Before(failed) && t.replicating(id, req.Term); {
			time.Sleep(t.timing.Heartbeat / 10)
		}
		return err
	}
	if resp.Term > req.Term {
		return nil
	}
	if resp.Success && len(req.Entries) > 0 {
		t.commits.acknowledged(id, target, req)
	}
	t.update(id, func(p *peer) {
		if sent.After(p.contact) {
			p.contact = sent
		}
		if !heartbeat {
			p.reached = req.PrevLogEntry + uint64(len(req.Entries))
		}
	})
	return nil
}

func (t *transport) send(id raft.ServerID, target raft.ServerAddress, req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	if err := t.unfitToLead(); err != nil {
		return err
	}
	return t.NetworkTransport.AppendEntries(id, target, req, resp)
}

func fitting(entries []*raft.Log) []*raft.Log {
	size := 0
	for i, e := range entries {
		size += len(e.Data)
		if size > maxAppendBytes && i > 0 {
			return entries[:i]
		}
	}
	return entries
}

func (t *transport) RequestVote(id raft.ServerID, target raft.ServerAddress, req *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return t.campaign(func() error { return t.NetworkTransport.RequestVote(id, target, req, resp) })
}

func (t *transport) RequestPreVote(id raft.ServerID, target raft.ServerAddress, req *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	return t.campaign(func() error { return t.NetworkTransport.RequestPreVote(id, target, req, resp) })
}

// campaign asks for a vote, again if need be. Each pooled connection to
// a node that has restarted would otherwise cost an election a round.
func (t *transport) campaign(request func() error) (err error) {
	if err := t.unfitToLead(); err != nil {
		return err
	}
	for range pooled + 1 {
		err = request()
		if !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET) && !errors.Is(err, syscall.EPIPE) {
			break
		}
	}
	return err
}

func (t *transport) InstallSnapshot(id raft.ServerID, target raft.ServerAddress, req *raft.InstallSnapshotRequest, resp *raft.InstallSnapshotResponse, data io.Reader) error {
	if err := t.unfitToSendSnapshot(); err != nil {
		return err
	}
	t.update(id, func(p *peer) { p.snapshots++ })
	err := t.NetworkTransport.InstallSnapshot(id, target, req, resp, data)
	t.update(id, func(p *peer) {
		p.snapshots--
		if err == nil {
			t.sent = time.Now()
		}
	})
	return err
}

// catchingUp reports whether a follower is being sent a snapshot, or has just been.
func (t *transport) catchingUp() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, p := range t.peers {
		if p.snapshots > 0 {
			return true
		}
	}
	return time.Since(t.sent) < catchUpTime
}
