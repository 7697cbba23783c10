package cluster

import (
	"net/netip"
	"strings"
	"testing"
)

func TestRaftIsSpokenOnlyWithTheKeyTheClusterIDAndTheRightIdentity(t *testing.T) {
	const key = "the-key-of-the-cluster"
	layer := func(key, clusterID string) *streamLayer {
		cfg := Config{Key: key, Raft: netip.MustParseAddrPort("127.0.0.1:0")}
		l, err := newStreamLayer(cfg, &disk{self: "n1#1", clusterID: clusterID}, func(identity) (netip.AddrPort, bool) { return netip.AddrPort{}, false }, nil)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { l.Close() })
		return l
	}
	for _, c := range []struct {
		ownKey, key, clusterID string
		who                    identity
		ok                     bool
		why                    string
	}{
		{key, key, "one", "n1#1", true, ""},
		{key, "the-key-of-another", "one", "n1#1", false, "certificate"},
		{key, "", "one", "n1#1", false, ""},
		{"", key, "one", "n1#1", false, ""},
		{key, key, "two", "n1#1", false, "belongs to cluster one"},
		{key, key, "one", "n1#2", false, "another disk"},
	} {
		addr := netip.MustParseAddrPort(layer(c.ownKey, "one").listener.Addr().String())
		if _, err := layer(c.key, c.clusterID).Dial(raftAddress(c.who, addr), 0); (err == nil) != c.ok || err != nil && !strings.Contains(err.Error(), c.why) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
