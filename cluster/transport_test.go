package cluster

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"
)

func TestAnAppendIsCutToWhatItsTimeAllows(t *testing.T) {
	entries := func(n, size int) (all []*raft.Log) {
		for range n {
			all = append(all, &raft.Log{Data: make([]byte, size)})
		}
		return all
	}
	for _, c := range []struct{ n, size, want int }{{0, 0, 0}, {64, 100, 64}, {64, 384 << 10, 5}, {2, 3 << 20, 1}} {
		if got := len(fitting(entries(c.n, c.size))); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestAVoteIsAskedForAgainAfterANodeHasRestarted(t *testing.T) {
	serve := func(addr string) *raft.NetworkTransport {
		voter, err := raft.NewTCPTransport(addr, nil, pooled, time.Minute, io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { voter.Close() })
		go func() {
			for {
				select {
				case rpc := <-voter.Consumer():
					rpc.Respond(&raft.RequestVoteResponse{Granted: true}, nil)
				case <-t.Context().Done():
					return
				}
			}
		}()
		return voter
	}
	voter, candidate := serve("127.0.0.1:0"), &transport{NetworkTransport: serve("127.0.0.1:0"), unfitToLead: func() error { return nil }}
	for range 3 {
		var vote raft.RequestVoteResponse
		if err := candidate.RequestVote("voter", voter.LocalAddr(), &raft.RequestVoteRequest{}, &vote); err != nil || !vote.Granted {
			t.Fatalf("got %+v, %v", vote, err)
		}
		voter.Close()
		voter = serve(string(voter.LocalAddr()))
	}
}

func TestARequestMayNotStallButAConnectionMayIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		serving, asking, b := &servingConn{Conn: near}, &askingConn{Conn: far}, []byte{0}
		go func() {
			for range 2 {
				time.Sleep(time.Hour)
				_, _ = far.Write([]byte{0})
				_, _ = far.Read([]byte{0})
			}
		}()
		_, first := serving.Read(b)
		_, answer := serving.Write(b)
		_, second := serving.Read(b)
		if err := errors.Join(first, answer, second); err != nil {
			t.Fatal(err)
		}
		began := time.Now()
		if _, err := serving.Read(b); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(began) != stallTime {
			t.Errorf("the rest of a request was waited for %v: %v", time.Since(began), err)
		}
		_ = asking.SetDeadline(time.Now().Add(time.Hour))
		if _, err := asking.Write(b); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(began) != 2*stallTime {
			t.Errorf("a write was waited for %v: %v", time.Since(began)-stallTime, err)
		}
		near.Close()
	})
}
