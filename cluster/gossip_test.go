package cluster

import (
	"testing"

	"github.com/hashicorp/memberlist"
)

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
