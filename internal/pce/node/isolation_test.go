package node_test

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// isolationRun has two routers on n1: A, whose LSP "gold" n1 has initiated, and C, which has only its own.
type isolationRun struct {
	*harness
	cuts cuts
	logs []transcript
	a    *pccsim.Router
}

func startIsolationRun(t *testing.T, mode node.IsolationMode, pces ...int) *isolationRun {
	t.Parallel()
	h := prepare(t, 3, func(c *node.Config) { c.IsolationGrace, c.OnIsolation = time.Second, mode })
	r := &isolationRun{harness: h, cuts: h.cuttable(), logs: h.transcripts(slog.LevelInfo)}
	h.start()
	h.leader()
	r.a = h.router("A", pces...)
	r.a.Set(h.lsp("own", "AB"))
	h.router("C", pces...).Set(h.lsp("own", "CD"))
	h.wantLSPs(0, "A/own A-B n1; C/own C-D n1")
	h.intend(0, goldIntent)
	r.wantOwners(0, "n1", "n1")
	return r
}

func (r *isolationRun) wantOwners(on int, gold, others string) {
	r.t.Helper()
	r.wantLSPs(on, "A/gold A-B %s; A/own A-B %[2]s; C/own C-D %[2]s", gold, others)
}

// sessions returns the synchronized sessions of n1, by router.
func (r *isolationRun) sessions() map[string]events.SessionID {
	state, ids := r.Nodes[0].Cluster().FSM().State(), map[string]events.SessionID{}
	epoch, _ := state.Stream("n1")
	for s := range state.Sessions() {
		if s.Synced && s.ID.Epoch() == epoch {
			ids[s.PCC] = s.ID
		}
	}
	return ids
}

// wantKept waits until the sessions of just the given routers are still those of before, and the others are new.
func (r *isolationRun) wantKept(before map[string]events.SessionID, kept ...string) {
	r.t.Helper()
	r.leader()
	testnet.Until(r.t, func() error {
		now := r.sessions()
		for pcc, id := range before {
			if now[pcc] == 0 || (now[pcc] == id) != slices.Contains(kept, pcc) {
				return fmt.Errorf("the sessions %v have become %v", before, now)
			}
		}
		return nil
	})
}

func TestWithNoQuorumAnywhereANodeKeepsTheSessionsThatItsModeSays(t *testing.T) {
	t.Parallel()
	for mode, kept := range map[node.IsolationMode][]string{node.IsolationAuto: {"A"}, node.IsolationClose: nil, node.IsolationHold: {"A", "C"}} {
		t.Run(string(mode), func(t *testing.T) {
			r := startIsolationRun(t, mode, 0)
			before := r.sessions()
			r.logs[0].clear() // of a slow first election
			r.cuts.all(viaRaft)
			r.awaitLog(&r.logs[0], fmt.Sprint("sessions_held=", len(kept)))

			// That the others are a moment ahead in finding a leader is no reason to close a session.
			r.cuts[1].Store(0)
			r.cuts[2].Store(0)
			testnet.Until(t, func() error {
				if !r.Nodes[0].Cluster().LedElsewhere() {
					return errors.New("n1 has not heard of a leader")
				}
				return nil
			})
			r.cuts.all(0)
			r.wantKept(before, kept...)
			r.wantOwners(0, "n1", "n1")
		})
	}
}

// Gossip still has the node, so only its own word can end its stream.
func TestANodeCutOffFromRaftAloneLeavesItsRoutersToTheMajority(t *testing.T) {
	t.Parallel()
	for _, mode := range []node.IsolationMode{node.IsolationAuto, node.IsolationClose} {
		t.Run(string(mode), func(t *testing.T) {
			r := startIsolationRun(t, mode, 0, 1)
			before := r.sessions()
			r.cuts[0].Store(viaRaft)
			testnet.Until(t, func() error {
				if _, open := r.Nodes[1].Cluster().FSM().State().Stream("n1"); open {
					return errors.New("the stream of n1 is open")
				}
				return nil
			})
			r.wantOwners(1, "n2", "n2")
			r.wantOrders(r.a, "initiate gold, adopt gold")
			r.cuts.all(0)
			r.wantKept(before)
			r.agree()
		})
	}
}

func TestANodeThatHoldsItsSessionsKeepsThemWhileGossipHasIt(t *testing.T) {
	r := startIsolationRun(t, node.IsolationHold, 0, 1)
	before := r.sessions()
	r.cuts[0].Store(viaRaft | viaNATS)
	r.awaitLog(&r.logs[0], "sessions_held=2")
	testnet.Until(t, r.api(1).Ready)
	r.wantOwners(1, "n1", "n1")
	r.cuts.all(0)
	r.wantKept(before, "A", "C")
}

// The node cannot tell this from the loss of all others. A router does not take an
// initiated LSP from a live session (RFC 8281 section 6), so the majority can only ask.
func TestTheMajorityAsksForWhatANodeThatIsWhollyCutOffHolds(t *testing.T) {
	t.Parallel()
	for mode, held := range map[node.IsolationMode]int{node.IsolationAuto: 1, node.IsolationClose: 0, node.IsolationHold: 2} {
		t.Run(string(mode), func(t *testing.T) {
			r := startIsolationRun(t, mode, 0, 1)
			before := r.sessions()
			r.cuts[0].Store(viaRaft | viaNATS | viaGossip)
			r.awaitLog(&r.logs[0], fmt.Sprint("sessions_held=", held))
			r.awaitOrders(r.a, 2)
			if asked := r.a.Orders()[1]; asked.PCE != 1 || asked.Name != "gold" {
				t.Errorf("the router was sent %+v", asked)
			}
			r.wantLSPs(1, "%s", [...]string{
				"A/gold A-B n2; A/own A-B n2; C/own C-D n2", "A/gold A-B; A/own A-B; C/own C-D n2", "A/gold A-B; A/own A-B; C/own C-D",
			}[held])
			r.cuts.all(0)
			r.awaitLSP(1, goldRoute, func(l api.LSP) bool { return l.Owner != "" })
			r.wantKept(before)
			r.agree()
		})
	}
}

func TestALeaderCutOffFromNATSAloneYields(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3)
	cuts := h.cuttable()
	h.start()
	leader, follower, _ := h.roles()
	a := h.router("A", follower)
	cuts[leader].Store(viaNATS)
	a.Set(h.lsp("one", "ABD"))
	h.wantLSPs(follower, "A/one A-B-D %s", h.id(follower))
	testnet.Until(t, func() error {
		if err := h.Nodes[leader].Ready(); !errors.Is(err, cluster.ErrNoQuorum) {
			return fmt.Errorf("the old leader says %w", err)
		}
		return nil
	})
	cuts.all(0)
	h.leader()
	h.agree()
}
