package console

import (
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
)

func TestAStatusTellsProblemsFromNotes(t *testing.T) {
	for want, change := range map[string]func(*Status){
		"Healthy\n\n":                         func(*Status) {},
		"Healthy\n  - 2 LSPs are down\n":      func(s *Status) { s.Summary.LSPsByOper = map[string]int{"down": 2} },
		"HEALTHY\n  ! 1 group is not diverse": func(s *Status) { s.Summary.GroupsNotDiverse = 1 },
		"HEALTHY\n  ! 3 LSPs are stale":       func(s *Status) { s.Summary.StaleLSPs = 3 },
		"HEALTHY\n  ! there is no topology":   func(s *Status) { s.Summary.Nodes = 0 },
		"HEALTHY\n  ! 1 BGP-LS feed is lost, and none is left": func(s *Status) {
			s.Feeds = api.FeedList{Stale: true, Feeds: []api.Feed{{Node: "n1", Peer: "p"}}, Peers: []api.BGPPeer{{Peer: "p"}}}
		},
		"HEALTHY\n  ! n1 has no BGP-LS session with p: refused": func(s *Status) { s.Feeds.Peers = []api.BGPPeer{{Peer: "p", Reason: "refused"}} },
		"HEALTHY\n  ! n2 has diverged: it differs\n": func(s *Status) {
			s.Cluster.Nodes = []api.ClusterNode{{ID: "n2", Alive: true, Diverged: true, NotReady: "it differs", LastDivergence: "at 7"}}
		},
		"Healthy\n  - n2 has healed: at 7\n": func(s *Status) {
			s.Cluster.Nodes = []api.ClusterNode{{ID: "n2", Alive: true, Ready: true, LastDivergence: "at 7"}}
		},
		"HEALTHY\n  ! the clock of n2":                      func(s *Status) { s.Cluster.Warnings = []string{"the clock of n2 is 3s behind that of n1"} },
		"Healthy\n  - the cluster stays at level 1: a; b\n": func(s *Status) { s.Cluster.Level, s.Cluster.LevelHeldBy = 1, []string{"a", "b"} },
		"Links down  a, b and 5 more\n":                     func(s *Status) { s.Summary.LinksDown, s.LinksDown = 7, []string{"a", "b"} },
	} {
		s := Status{Quorum: true, Cluster: api.ClusterStatus{ID: "n1"}, Summary: api.Summary{Nodes: 4, Sessions: 1}}
		change(&s)
		s.judge()
		var page Page
		var out strings.Builder
		page.Status(s)
		if err := page.Flush(&out); err != nil || !strings.Contains(out.String(), want) || len(s.Problems) > 1 {
			t.Errorf("got %v, and no %q in\n%s", err, want, &out)
		}
	}
}
