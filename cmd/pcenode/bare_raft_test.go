package main

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/raftfsm"
)

type idleFSM struct{ raft.FSM }

func (idleFSM) Apply(*raft.Log) any { return nil }

// bareRaft times three Raft nodes, on TCP and our synced store but with nothing to apply, as they
// commit data. Like the nodes' streams, three writers each have one entry of 384 KiB in flight.
func bareRaft(b *testing.B, data []byte) time.Duration {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	var nodes []*raft.Raft
	var servers raft.Configuration
	for i := range 3 {
		store, err := raftfsm.OpenStore(vfs.Default, b.TempDir(), slog.New(slog.DiscardHandler))
		must(err)
		defer store.Close()
		cache, err := raft.NewLogCache(64, store)
		must(err)
		transport, err := raft.NewTCPTransport("127.0.0.1:0", nil, 3, 10*time.Second, io.Discard)
		must(err)
		conf := raft.DefaultConfig()
		conf.LocalID, conf.LogOutput, conf.BatchApplyCh = raft.ServerID(fmt.Sprint(i)), io.Discard, true
		node, err := raft.NewRaft(conf, idleFSM{}, cache, store, raft.NewDiscardSnapshotStore(), transport)
		must(err)
		defer func() { must(node.Shutdown().Error()) }()
		nodes, servers.Servers = append(nodes, node), append(servers.Servers, raft.Server{ID: conf.LocalID, Address: transport.LocalAddr()})
	}
	leader := nodes[0]
	must(leader.BootstrapCluster(servers).Error())
	testnet.Until(b, func() error { return leader.Barrier(0).Error() })

	began := time.Now()
	var writers sync.WaitGroup
	for share := range slices.Chunk(data, len(data)/3+1) {
		writers.Go(func() {
			for entry := range slices.Chunk(share, 384<<10) {
				if err := leader.Apply(bytes.Clone(entry), 0).Error(); err != nil {
					b.Error(err)
				}
			}
		})
	}
	writers.Wait()
	return time.Since(began)
}
