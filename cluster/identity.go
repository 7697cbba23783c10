package cluster

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/raftfsm"
)

// Keys in the stable store.
var (
	identityKey  = []byte("pcenode/identity")
	clusterIDKey = []byte("pcenode/cluster")
	removedKey   = []byte("pcenode/removed")
	peersKey     = []byte("pcenode/peers")
	probeKey     = []byte("pcenode/probe")
	seenKey      = []byte("pcenode/raft-addresses")
)

// identity is "ID#disk". It names a node in Raft, gossip and NATS.
type identity = raft.ServerID

func nodeID(who identity) string {
	id, _, _ := strings.Cut(string(who), "#")
	return id
}

// raftAddress is "identity@address", so that a dialler can say whom it expects.
func raftAddress(who identity, addr netip.AddrPort) raft.ServerAddress {
	return raft.ServerAddress(string(who) + "@" + addr.String())
}

func splitRaftAddress(a raft.ServerAddress) (who identity, addr string) {
	name, addr, _ := strings.Cut(string(a), "@")
	return identity(name), addr
}

// disk is what a node's data directory says about it.
type disk struct {
	store *raftfsm.Store
	self  identity
	// missed is set once a cluster has asked here for an earlier identity of this node.
	missed atomic.Bool

	mu        sync.Mutex
	clusterID string // empty until the node founds or is admitted to a cluster
	seen      map[identity]netip.AddrPort
}

func loadDisk(store *raftfsm.Store, id string) (*disk, error) {
	stored, err := store.Get(identityKey)
	if err == nil && stored == nil {
		stored = fmt.Appendf(nil, "%s#%016x", id, rand.Uint64())
		err = store.Set(identityKey, stored)
	}
	if err != nil {
		return nil, err
	}
	if owner := nodeID(identity(stored)); owner != id {
		return nil, fmt.Errorf("the data directory belongs to node %q, not %q: use that ID or another directory", owner, id)
	}
	if removed, _ := store.Get(removedKey); removed != nil { // the leader would tell it again
		return nil, ErrRemoved
	}
	clusterID, err := store.Get(clusterIDKey)
	d := &disk{store: store, self: identity(stored), clusterID: string(clusterID)}
	if seen, _ := store.Get(seenKey); seen != nil { // without them there is still gossip
		_ = json.Unmarshal(seen, &d.seen)
	}
	return d, err
}

func (d *disk) lastSeen(who identity) (netip.AddrPort, bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	addr, ok := d.seen[who]
	return addr, ok
}

// see stores the Raft addresses of the servers that are among the live members. One goroutine calls it.
// It holds no lock while it writes, so that the node can still say that its disk hangs.
func (d *disk) see(servers []raft.Server, members []member) error {
	seen := map[identity]netip.AddrPort{}
	for _, s := range servers {
		if m, ok := memberNamed(members, s.ID); ok {
			seen[s.ID] = m.Raft
		} else if addr, ok := d.seen[s.ID]; ok {
			seen[s.ID] = addr
		}
	}
	if maps.Equal(seen, d.seen) {
		return nil
	}
	data, _ := json.Marshal(seen) // it holds nothing that can fail
	if err := d.store.Set(seenKey, data); err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.seen = seen
	return nil
}

func (d *disk) cluster() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.clusterID
}

// belong commits the node to a cluster for good, unless it has another. So
// however founders disagree, no node ever votes in two clusters.
func (d *disk) belong(clusterID string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.clusterID == "" {
		if err := d.store.Set(clusterIDKey, []byte(clusterID)); err != nil {
			return err
		}
		d.clusterID = clusterID
	}
	if d.clusterID != clusterID {
		return fmt.Errorf("this node belongs to cluster %s", d.clusterID)
	}
	return nil
}

// clusterIDOf derives a cluster's ID from its founders, who therefore agree on
// it without a word.
func clusterIDOf(founders []member) string {
	h := sha256.New()
	for _, m := range founders {
		fmt.Fprintln(h, m.identity)
	}
	return fmt.Sprintf("%x", h.Sum(nil)[:8])
}
