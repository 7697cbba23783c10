package cluster

import (
	"encoding/json"
	"math"
	"net/netip"
	"strings"
	"testing"

	"github.com/hashicorp/memberlist"
)

func TestTheLongestMetadataFitsGossip(t *testing.T) {
	addr, id := netip.MustParseAddrPort("[ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff]:65535"), strings.Repeat("f", 16)
	data, err := json.Marshal(meta{id, id, maxNodes, addr, addr, addr, addr, true, true, maxNodes, math.MaxUint32, strings.Repeat("v", maxVersionBytes), 99, math.MaxUint32})
	if err != nil || len(data) > memberlist.MetaMaxSize {
		t.Errorf("it has %d bytes: %v", len(data), err)
	}
}

func TestANodeThatWaitsForAnotherClusterIsNoMember(t *testing.T) {
	g := newGossip(Config{}, &disk{self: "n1#1", clusterID: "old"})
	of := func(clusterID string) *memberlist.Node {
		return &memberlist.Node{Name: "n2#1", Meta: []byte(`{"cluster": "` + clusterID + `"}`)}
	}
	if g.NotifyMerge([]*memberlist.Node{of(""), of("new")}) == nil {
		t.Error("the nodes that another cluster knows are taken in")
	}
	for _, nodes := range [][]*memberlist.Node{{of("")}, {of("new"), of("old")}} {
		if err := g.NotifyMerge(nodes); err != nil {
			t.Error(err)
		}
	}
	g.NotifyJoin(of(""))
	if g.NotifyAlive(of("new")) == nil || len(g.members()) > 0 {
		t.Errorf("once it has joined another cluster, the members are %v", g.members())
	}
}
