package cluster

import (
	"cmp"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/base/version"
)

// meta is what a node tells the others about itself. As JSON it must stay
// under memberlist's 512 bytes.
type meta struct {
	Cluster string `json:"cluster,omitempty"`
	// Proposal is the cluster that a node without one would found.
	Proposal string         `json:"proposal,omitempty"`
	Expect   int            `json:"expect,omitempty"`
	Raft     netip.AddrPort `json:"raft"`
	Routes   netip.AddrPort `json:"routes"`
	PCEP     netip.AddrPort `json:"pcep"`
	HTTP     netip.AddrPort `json:"http"`
	// Led says that the node is in touch with a leader, and Ready that it has caught up as well.
	Led   bool `json:"led,omitempty"`
	Ready bool `json:"ready,omitempty"`
	// Reaches is the result of [Cluster.survey], and Abandoned the epoch of [Cluster.Abandon].
	Reaches   int    `json:"reaches,omitempty"`
	Abandoned uint32 `json:"abandoned,omitempty"`
	// Level is the highest that the node can run, and HoldLevel as in [Config]. The first release sends none of these three.
	Version   string      `json:"version,omitempty"`
	Level     level.Level `json:"level,omitempty"`
	HoldLevel level.Level `json:"hold,omitempty"`
}

// maxVersionBytes is room for a pseudo-version.
const maxVersionBytes = 64

// member is a node that gossip holds to be alive.
type member struct {
	meta
	identity identity
	gossip   string
}

func memberNamed(members []member, who identity) (member, bool) {
	if i := slices.IndexFunc(members, func(m member) bool { return m.identity == who }); i >= 0 {
		return members[i], true
	}
	return member{}, false
}

func alive(members []member, who identity) bool {
	_, found := memberNamed(members, who)
	return found
}

// gossip keeps the list of live members. It is memberlist's delegate, and keeps
// its own copy because memberlist changes the nodes that it hands out.
type gossip struct {
	list    *memberlist.Memberlist
	disk    *disk
	changed chan struct{}

	// announcing keeps updates in order, and is taken before mu.
	announcing sync.Mutex

	mu    sync.Mutex
	own   meta
	alive map[identity]member
}

func newGossip(cfg Config, d *disk) *gossip {
	build := version.This()
	return &gossip{
		disk: d,
		own: meta{
			Cluster: d.cluster(), Expect: cfg.Expect, Raft: cfg.Advertised.Raft, Routes: cfg.Advertised.Routes, PCEP: cfg.PCEP, HTTP: cfg.HTTP,
			Version: build.Version[:min(len(build.Version), maxVersionBytes)], Level: build.Level, HoldLevel: cfg.HoldLevel,
		},
		changed: make(chan struct{}, 1),
		alive:   map[identity]member{},
	}
}

func (g *gossip) start(cfg Config, t timing.Timing) (err error) {
	conf := memberlist.DefaultLANConfig()
	conf.Name = string(g.disk.self)
	conf.BindAddr, conf.BindPort = cfg.Gossip.Addr().String(), int(cfg.Gossip.Port())
	conf.AdvertiseAddr, conf.AdvertisePort = cfg.Advertised.Gossip.Addr().String(), int(cfg.Advertised.Gossip.Port())
	// A dead node is noticed in about a dozen round trips: three seconds by default.
	conf.ProbeInterval, conf.ProbeTimeout, conf.SuspicionMaxTimeoutMult = 2*t.RoundTrip, t.RoundTrip, 2
	conf.GossipInterval, conf.PushPullInterval, conf.TCPTimeout = t.RoundTrip/5, 20*t.RoundTrip, t.Call
	conf.DeadNodeReclaimTime = time.Millisecond // a dead node may return at another address
	conf.Delegate, conf.Events, conf.Alive, conf.Merge = g, g, g, g
	conf.Logger = log.New(&memberlistLog{newLibraryLog(cfg.Log, "gossip")}, "", 0)
	if cfg.Key != "" {
		conf.SecretKey = secret.Derive(cfg.Key, "gossip")
	}
	network, err := memberlist.NewNetTransport(&memberlist.NetTransportConfig{BindAddrs: []string{conf.BindAddr}, BindPort: conf.BindPort, Logger: conf.Logger})
	if err == nil {
		conf.Transport = network
		if cfg.Faults.Gossip != nil {
			conf.Transport = cfg.Faults.Gossip(network)
		}
		g.list, err = memberlist.Create(conf)
	}
	if err != nil {
		return fmt.Errorf("gossip: %w", err)
	}
	return nil
}

// raftAddress returns where a node listens for Raft, or last did.
func (g *gossip) raftAddress(who identity) (netip.AddrPort, bool) {
	g.mu.Lock()
	m, ok := g.alive[who]
	g.mu.Unlock()
	if ok {
		return m.Raft, true
	}
	return g.disk.lastSeen(who)
}

// members returns the live nodes that are of this cluster or of none, in order.
// A node with no cluster sees all.
func (g *gossip) members() []member {
	g.mu.Lock()
	members := slices.Collect(maps.Values(g.alive))
	g.mu.Unlock()
	slices.SortFunc(members, func(a, b member) int { return cmp.Compare(a.identity, b.identity) })
	return slices.DeleteFunc(members, g.foreign)
}

func (g *gossip) foreign(m member) bool {
	own := g.disk.cluster()
	return own != "" && m.Cluster != "" && m.Cluster != own
}

func parseMember(n *memberlist.Node) (member, error) {
	m := member{identity: identity(n.Name), gossip: n.Address()}
	return m, json.Unmarshal(n.Meta, &m.meta)
}

func (g *gossip) NodeMeta(int) []byte {
	g.mu.Lock()
	defer g.mu.Unlock()
	data, _ := json.Marshal(g.own) // it holds nothing that can fail
	return data
}

// announce tells the others of a change to this node's metadata, if it is one.
func (g *gossip) announce(change func(*meta)) {
	g.announcing.Lock()
	defer g.announcing.Unlock()
	g.mu.Lock()
	before := g.own
	change(&g.own)
	changed := g.own != before
	g.mu.Unlock()
	if changed {
		_ = g.list.UpdateNode(time.Nanosecond) // only the wait for the broadcast times out
	}
}

// NotifyAlive keeps two clusters from merging.
func (g *gossip) NotifyAlive(n *memberlist.Node) error {
	m, err := parseMember(n)
	if err == nil && g.foreign(m) {
		g.NotifyLeave(n) // it may have been met before it had a cluster
		err = fmt.Errorf("%s %s", otherCluster, m.Cluster)
	}
	return err
}

// NotifyMerge refuses all that another cluster knows, or this one would admit the nodes that wait to join that.
func (g *gossip) NotifyMerge(nodes []*memberlist.Node) (err error) {
	for _, n := range nodes {
		switch m, _ := parseMember(n); {
		case g.foreign(m):
			err = fmt.Errorf("%s %s", otherCluster, m.Cluster)
		case m.Cluster != "":
			return nil
		}
	}
	return err
}

const otherCluster = "it belongs to another cluster,"

func (g *gossip) NotifyJoin(n *memberlist.Node) {
	if m, err := parseMember(n); err == nil {
		g.update(func() { g.alive[m.identity] = m })
	}
}

func (g *gossip) NotifyUpdate(n *memberlist.Node) { g.NotifyJoin(n) }

func (g *gossip) NotifyLeave(n *memberlist.Node) {
	g.update(func() { delete(g.alive, identity(n.Name)) })
}

func (g *gossip) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	signal(g.changed)
}

// Gossip carries nothing of ours but the metadata.

func (*gossip) NotifyMsg([]byte)                {}
func (*gossip) GetBroadcasts(int, int) [][]byte { return nil }
func (*gossip) LocalState(bool) []byte          { return nil }
func (*gossip) MergeRemoteState([]byte, bool)   {}
