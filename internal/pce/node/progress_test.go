package node_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// ailment is a fault of one node that leaves it answering pings and heartbeats.
type ailment int32

const (
	sound ailment = iota
	// diskHangs holds up every sync.
	diskHangs
	// onlyHeartbeats loses what Raft sends to or from the node, but for its smallest messages.
	onlyHeartbeats
)

func (a ailment) String() string { return [...]string{"sound", "disk hangs", "only heartbeats"}[a] }

type ailments []atomic.Int32

func (a ailments) has(i int, what ailment) bool { return ailment(a[i].Load()) == what }

// ailing must be called before the nodes start.
func (h *harness) ailing() ailments {
	a := make(ailments, len(h.Configs))
	for i := range h.Configs {
		faults := &h.Configs[i].Faults
		faults.FS = errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
			for (op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData) && a.has(i, diskHangs) && h.t.Context().Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
			return nil
		}))
		faults.Raft = func(peer string, conn net.Conn) net.Conn {
			j := int(peer[1] - '1')
			return blackHole{conn, func() bool { return a.has(i, onlyHeartbeats) || a.has(j, onlyHeartbeats) }}
		}
	}
	return a
}

// blackHole is a path whose MTU is too small.
type blackHole struct {
	net.Conn
	open func() bool
}

func (c blackHole) Write(p []byte) (int, error) {
	const heartbeatBytes = 280
	if len(p) > heartbeatBytes && c.open() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

// insistOnABDown repeats the write that takes link A-B down until it is acknowledged.
func (h *harness) insistOnABDown(on int) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		_, err := testnet.Call[api.LinkUse](h.api(on), http.MethodPatch, "/v1/links/A-B", `{"state": "down"}`)
		return err
	})
}

func (h *harness) wantNotReady(on int, why string) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		if err := h.api(on).Ready(); err == nil || !strings.Contains(err.Error(), why) {
			return errors.Join(fmt.Errorf("%s does not say %q", h.id(on), why), err)
		}
		return nil
	})
}

func (h *harness) sessionOf(on int, pcc, node string) (id events.SessionID) {
	for s := range h.Nodes[on].Cluster().FSM().State().SessionsOf(pcc) {
		if s.Node() == node {
			id = s.ID
		}
	}
	return id
}

func TestANodeThatAnswersButMakesNoProgressLosesTheLeadershipAndItsRouters(t *testing.T) {
	t.Parallel()
	for _, what := range []ailment{diskHangs, onlyHeartbeats} {
		for _, role := range []string{"leader", "follower"} {
			t.Run(fmt.Sprint(role, ", ", what), func(t *testing.T) {
				t.Parallel()
				h := prepare(t, 3, func(c *node.Config) { c.IsolationGrace = 10 * time.Second })
				ailments := h.ailing()
				h.start()
				sick, well, _ := h.roles()
				if role == "follower" {
					sick, well = well, sick
				}
				a := h.router("A", sick, well)
				a.Set(h.lsp("ab", "AB"))
				h.wantLSPs(well, "A/ab A-B %s", h.id(sick))
				testnet.Until(t, func() error {
					if h.sessionOf(well, "A", h.id(well)) == 0 {
						return errors.New("the router has no backup session yet")
					}
					return nil
				})
				backup := h.sessionOf(well, "A", h.id(well))

				ailments[sick].Store(int32(what))
				h.insistOnABDown(well)
				h.wantLSPs(well, "A/ab A-C-B %s", h.id(well))
				h.wantNotReady(sick, map[ailment]string{diskHangs: "disk has not finished a write"}[what])
				if h.sessionOf(well, "A", h.id(well)) != backup {
					t.Error("the session on a sound node has been dropped")
				}

				ailments[sick].Store(int32(sound))
				h.leader()
				h.agree()
			})
		}
	}
}

// Raft alone would keep the leader, which gets its heartbeats answered.
func TestNoNodeIsReadyWhileTheDisksOfAMajorityHang(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3)
	ailments := h.ailing()
	h.start()
	leader, follower, other := h.roles()
	ailments[follower].Store(int32(diskHangs))
	ailments[other].Store(int32(diskHangs))
	h.wantNotReady(leader, "cannot reach a leader with a quorum")
	h.wantNotReady(follower, "disk has not finished a write")
	testnet.Until(t, func() error {
		if status, err := testnet.Get[api.ClusterStatus](h.api(leader), "/v1/cluster"); err != nil || !strings.Contains(status.Nodes[other].NotReady, "disk") {
			return errors.Join(fmt.Errorf("another node is not told why: %+v", status.Nodes), err)
		}
		return nil
	})
	ailments[follower].Store(int32(sound))
	h.insistOnABDown(leader)
}

func TestALeaderThatAppliesNothingIsReplaced(t *testing.T) {
	t.Parallel()
	var stuck [3]atomic.Bool
	h := prepare(t, 3)
	logs := h.transcripts(slog.LevelInfo)
	for i := range h.Configs {
		h.Configs[i].Faults.Apply = func(entry []byte) []byte {
			for stuck[i].Load() && t.Context().Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
			return entry
		}
	}
	h.start()
	leader, follower, _ := h.roles()
	stuck[leader].Store(true)
	h.insistOnABDown(follower)
	h.awaitLog(&logs[leader], "as its followers have")
	h.wantNotReady(leader, "")
	stuck[leader].Store(false)
	h.leader()
	h.agree()
}

// Before it is isolated, the node has the leader answer for it.
func TestANodeThatIsBehindAnswersNoRequestFromItsOwnState(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, func(c *node.Config) { c.IsolationGrace = time.Hour })
	ailments := h.ailing()
	h.start()
	leader, follower, _ := h.roles()
	a := h.router("A", follower)
	h.wantDiversePair(a)
	ailments[follower].Store(int32(onlyHeartbeats))
	h.insistOnABDown(leader)
	// The follower learns that it is behind from a ping. The first answer may be to one from before the change.
	for range 2 {
		since := time.Now()
		testnet.Until(t, func() error {
			if !h.Nodes[follower].Cluster().LastTouch().After(since) {
				return errors.New("the leader has answered no further ping")
			}
			return nil
		})
	}
	h.wantMetrics(follower, "pce_apply_lag_entries > 0")
	if replies, err := a.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node("B").RouterID}); err != nil || h.paths(replies) != "ACB" {
		t.Errorf("got %s, %v", h.paths(replies), err)
	}
}

func TestANodeThatCatchesUpSendsNoUpdateThatHasBeenOvertaken(t *testing.T) {
	t.Parallel()
	for name, overtake := range map[string]func(h *harness, on int){
		"by a pause":          func(h *harness, on int) { h.pause(on, true) },
		"by another decision": func(h *harness, on int) { h.setLink(on, "B-C", "down") },
		"by a failure during a pause": func(h *harness, on int) {
			h.pause(on, true)
			h.setLink(on, "B-C", "down")
			h.pause(on, false)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := prepare(t, 3, func(c *node.Config) { c.IsolationGrace, c.UpdateTimeout = time.Hour, time.Hour })
			cuts := h.cuttable()
			var slow atomic.Bool
			for i := range h.Configs {
				h.Configs[i].Faults.Apply = func(entry []byte) []byte {
					if slow.Load() {
						time.Sleep(5 * time.Millisecond)
					}
					return entry
				}
			}
			h.start()
			leader, follower, _ := h.roles()
			a := h.router("A", follower)
			a.Set(h.lsp("ab", "AB"))
			h.wantLSPs(leader, "A/ab A-B %s", h.id(follower))

			cuts[follower].Store(viaRaft)
			h.setLink(leader, "A-B", "down")
			h.awaitLSP(leader, "/v1/lsps/A/ab", func(l api.LSP) bool { return l.Order != nil })
			for range 100 {
				h.pause(leader, false)
			}
			overtake(h, leader)
			slow.Store(true)
			cuts.all(0)
			h.leader()
			h.agree()

			h.setLink(leader, "B-C", "down")
			h.pause(leader, false)
			h.wantLSPs(leader, "A/ab A-C-D-B %s", h.id(follower))
			h.wantOrders(a, "update ab")
		})
	}
}

func TestAPauseIsAcknowledgedOnlyOnceANodeThatHasNotHeardOfItIsNoLongerReady(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3)
	ailments := h.ailing()
	h.start()
	leader, follower, _ := h.roles()
	ailments[follower].Store(int32(onlyHeartbeats))
	h.pause(leader, true)
	if h.Nodes[follower].Cluster().Ready() == nil {
		t.Error("the node could still send updates")
	}
}

func TestAnOldLeaderWithALongUncommittedTailCatchesUp(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, func(c *node.Config) { c.SnapshotEntries = 16 })
	ailments := h.ailing()
	h.start()
	old, follower, _ := h.roles()
	ailments[old].Store(int32(onlyHeartbeats))
	var reads sync.WaitGroup
	for range 300 { // each is an entry
		reads.Go(func() { _, _, _ = h.api(old).Do(http.MethodGet, "/v1/pause", "") })
	}
	reads.Wait()
	h.Crash(old)
	ailments[old].Store(int32(sound))
	h.leader()
	for range 40 {
		h.pause(follower, false)
	}
	h.start(old)
	h.leader()
	h.agree()
}

func TestAnUpdateThatWaitedForALinkIsSentWhenThatIsBack(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, func(c *node.Config) { c.IsolationGrace, c.UpdateTimeout = time.Hour, time.Hour })
	cuts := h.cuttable()
	h.start()
	leader, follower, _ := h.roles()
	a := h.router("A", follower)
	a.Set(h.lsp("ab", "AB"))
	h.wantLSPs(leader, "A/ab A-B %s", h.id(follower))
	cuts[follower].Store(viaRaft)
	h.setLink(leader, "A-B", "down")
	h.awaitLSP(leader, "/v1/lsps/A/ab", func(l api.LSP) bool { return l.Order != nil })
	h.setLink(leader, "A-C", "down")
	h.awaitLSP(leader, "/v1/lsps/A/ab", func(l api.LSP) bool { return l.Trouble != "" })
	cuts.all(0)
	h.leader()
	h.agree()
	h.wantOrders(a, "")
	h.setLink(leader, "A-C", "up")
	h.wantLSPs(leader, "A/ab A-C-B %s", h.id(follower))
}

// Its lag is too long for it to be ready, and too short for it to be isolated for that alone.
func TestANodeThatStaysTooFarBehindToSendAnUpdateIsIsolated(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3)
	var lagging [3]atomic.Bool
	for i := range h.Configs {
		h.Configs[i].Faults.Apply = func(entry []byte) []byte {
			if e, _ := events.DecodeEntry(entry); lagging[i].Load() {
				time.Sleep(time.Until(time.Unix(0, e.Time).Add(2 * time.Second)))
			}
			return entry
		}
	}
	h.start()
	leader, follower, _ := h.roles()
	h.router("A", follower, leader).Set(h.lsp("ab", "AB"))
	h.wantLSPs(leader, "A/ab A-B %s", h.id(follower))
	lagging[follower].Store(true)
	testnet.Until(t, func() error {
		h.insistOnABDown(leader)
		if got, err := h.api(leader).LSPs(); got != "A/ab A-C-B "+h.id(leader) {
			return errors.Join(errors.New(got), err)
		}
		return nil
	})
	lagging[follower].Store(false)
}

// Each entry takes longer than the isolation grace, as the end of a million LSPs' sessions does.
func TestAnEntryThatTakesLongOnAllNodesClosesNoSession(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		leader, followers time.Duration
		crash             bool
	}{
		"the leader is faster": {leader: 8 * time.Second, followers: 14 * time.Second},
		"the leader is slower": {leader: 14 * time.Second, followers: 9 * time.Second},
		"the leader dies":      {followers: 9 * time.Second, crash: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := prepare(t, 3)
			logs := h.transcripts(slog.LevelInfo)
			var takes [3]atomic.Int64
			var begun atomic.Int32
			for i := range h.Configs {
				h.Configs[i].Faults.Apply = func(entry []byte) []byte {
					if e, _ := events.DecodeEntry(entry); e.GetIntent() != nil {
						begun.Add(1)
						time.Sleep(time.Duration(takes[i].Swap(0)))
					}
					return entry
				}
			}
			h.start()
			h.awaitRoutes()
			leader, follower, _ := h.roles()
			for i := range takes {
				takes[i].Store(int64(c.followers))
			}
			takes[leader].Store(int64(c.leader))
			b := h.router("B", follower)
			b.Set(h.lsp("own", "BD"))
			h.wantLSPs(leader, "B/own B-D %s", h.id(follower))

			_, _, _ = h.api(leader).Do(http.MethodPost, "/v1/lsps", goldIntent) // it may outlast the API's patience
			testnet.Until(t, func() error {
				if begun.Load() < 3 {
					return errors.New("not all have begun to apply it")
				}
				return nil
			})
			if c.crash {
				h.Crash(leader)
			}
			h.wantLSPs(follower, "A/gold; B/own B-D %s", h.id(follower))
			h.leader()
			h.wantMetrics(follower, `pce_session_events_total{event="down"} = 0`)
			if logs[leader].has("gives up the leadership") {
				t.Error("the leader has resigned")
			}
		})
	}
}
