package cluster

import (
	"slices"

	"github.com/hashicorp/raft"
)

// stepBack is by how many entries a follower has its leader go back at a conflict: one request's worth.
const stepBack = 64

// Consumer implements [raft.Transport]. The requests have passed [transport.receive].
func (t *transport) Consumer() <-chan raft.RPC { return t.received }

// SetHeartbeatHandler implements [raft.Transport]. Raft answers heartbeats beside its main loop, so a
// node whose disk hangs would go on counting towards its leader's quorum.
func (t *transport) SetHeartbeatHandler(handle func(raft.RPC)) {
	t.NetworkTransport.SetHeartbeatHandler(func(rpc raft.RPC) {
		if err := t.diskHangs(); err != nil {
			rpc.Respond(nil, err)
		} else {
			handle(rpc)
		}
	})
}

// receive hands requests to Raft, one at a time as Raft takes them, until done is closed.
func (t *transport) receive(done <-chan struct{}) {
	for {
		var rpc raft.RPC
		select {
		case rpc = <-t.NetworkTransport.Consumer():
		case <-done:
			return
		}
		req, _ := rpc.Command.(*raft.AppendEntriesRequest)
		if req != nil {
			fitToFollower(req, t.snapshotIndex())
		}
		response, asker := make(chan raft.RPCResponse, 1), rpc.RespChan
		rpc.RespChan = response
		select {
		case t.received <- rpc:
		case <-done:
			return
		}
		select {
		case r := <-response:
			if resp, ok := r.Response.(*raft.AppendEntriesResponse); ok && req != nil {
				hintAtConflict(req, resp, max(t.snapshotIndex(), t.commitIndex()))
			}
			asker <- r // it has room for one
		case <-done:
			return
		}
	}
}

// fitToFollower makes up for two things that Raft's follower leaves out.
//
// It looks for the entry before the new ones in its log alone, unless that is its very last. So with
// uncommitted entries beyond a snapshot it refuses all that follow the snapshot, and is sent the same
// snapshot for ever. What a snapshot covers has committed, is the same on every leader, and needs no check.
//
// And it commits up to the end of its log, where the paper has it stop at the request's last entry.
func fitToFollower(req *raft.AppendEntriesRequest, snapshot uint64) {
	req.LeaderCommitIndex = min(req.LeaderCommitIndex, req.PrevLogEntry+uint64(len(req.Entries)))
	if req.PrevLogEntry <= snapshot {
		req.PrevLogEntry, req.PrevLogTerm = 0, 0
		req.Entries = slices.DeleteFunc(req.Entries, func(e *raft.Log) bool { return e.Index <= snapshot })
	}
}

// hintAtConflict shortens the leader's search for the last entry that the two logs share.
// Raft goes back by one for each round trip, which takes minutes between sites. They share all up to committed.
func hintAtConflict(req *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse, committed uint64) {
	if !resp.Success && resp.NoRetryBackoff && req.PrevLogEntry <= resp.LastLog {
		resp.LastLog = max(committed, req.PrevLogEntry-min(req.PrevLogEntry, stepBack))
	}
}
