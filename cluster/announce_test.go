package cluster

import (
	"fmt"
	"testing"
	"testing/synctest"

	"github.com/hashicorp/raft"
)

func TestAFollowerIsToldOnlyOfCommitsThatItHasFromThisLeader(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var told string
		term, commit := uint64(3), uint64(9)
		a := &announcer{
			followers: map[identity]*follower{},
			committed: func(asked uint64) uint64 { return map[bool]uint64{true: commit}[asked == term] },
			send: func(_ raft.ServerID, _ raft.ServerAddress, req *raft.AppendEntriesRequest, _ *raft.AppendEntriesResponse) error {
				told += fmt.Sprintf("%d after %d of term %d, with %d entries", req.LeaderCommitIndex, req.PrevLogEntry, req.PrevLogTerm, len(req.Entries))
				return nil
			},
		}
		want := func(text string) {
			t.Helper()
			a.announce()
			synctest.Wait()
			if told != text {
				t.Errorf("got %q, want %q", told, text)
			}
			told = ""
		}
		ack := func(index uint64) {
			a.acknowledged("n2", "", &raft.AppendEntriesRequest{Term: 3, LeaderCommitIndex: 9, Entries: []*raft.Log{{Index: index, Term: 3}}})
		}
		ack(11)
		want("")
		commit = 10
		want("10 after 11 of term 3, with 0 entries")
		want("")
		commit = 15
		want("11 after 11 of term 3, with 0 entries")
		ack(12)
		want("12 after 12 of term 3, with 0 entries")
		term, commit = 4, 20
		ack(16)
		want("")
		if len(a.followers) != 0 {
			t.Errorf("%d followers are still known", len(a.followers))
		}
	})
}
