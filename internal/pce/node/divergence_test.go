package node_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc64"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/snapshots"
)

// misreaders must be called before the nodes start. A node whose flag is set takes "gold" for "lead" in what it applies.
func (h *harness) misreaders() []atomic.Bool {
	wrong := make([]atomic.Bool, len(h.Configs))
	for i := range h.Configs {
		h.Configs[i].Faults.Apply = func(entry []byte) []byte {
			if wrong[i].Load() {
				return bytes.ReplaceAll(entry, []byte("gold"), []byte("lead"))
			}
			return entry
		}
	}
	return wrong
}

// wantHealed waits until a node has healed once, and has the right state and history.
func (h *harness) wantHealed(i int) {
	h.t.Helper()
	h.wantMetrics(i, "pce_divergences_total = 1", "pce_diverged = 0", "pce_ready = 1")
	h.leader()
	h.agree()
	h.wantAllEvents(i)
	for _, route := range []string{"/v1/lsps?stale=true", "/v1/events?limit=10000"} {
		if got := h.do(i, http.StatusOK, http.MethodGet, route, ""); !strings.Contains(got, `"gold"`) || strings.Contains(got, `"lead"`) {
			h.t.Errorf("%s: %s", route, got)
		}
	}
}

func TestAReplicaThatDiffersStopsServingAndHeals(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		role  string
		level uint32
	}{{"follower", 2}, {"leader", 2}, {"follower", 1}} {
		t.Run(fmt.Sprint(c.role, " at level ", c.level), func(t *testing.T) {
			t.Parallel()
			h := prepare(t, 3, func(cfg *node.Config) { cfg.HoldLevel, cfg.OnIsolation = c.level, node.IsolationHold })
			wrong, logs := h.misreaders(), h.transcripts(slog.LevelInfo)
			var stranded [3]atomic.Bool
			for i := range h.Configs {
				h.Configs[i].Faults.Raft = func(_ string, conn net.Conn) net.Conn { return noState{conn, &stranded[i]} }
			}
			h.start()
			h.awaitRoutes()
			sick, well, other := h.roles()
			if c.role == "follower" {
				sick, well = well, sick
			}
			b := h.router("B", sick, well)
			b.Set(h.lsp("own", "BD"))
			h.wantLSPs(well, "B/own B-D %s", h.id(sick))

			var writer sync.WaitGroup
			var done atomic.Bool
			writer.Go(func() {
				for !done.Load() {
					_, _, _ = h.api(other).Do(http.MethodPut, "/v1/pause", `{"paused": false}`)
				}
			})
			defer writer.Wait()
			defer done.Store(true)

			stranded[sick].Store(true)
			wrong[sick].Store(true)
			_, _, _ = h.api(well).Do(http.MethodPost, "/v1/lsps", goldIntent) // a leader that misreads it may not answer
			h.wantNotReady(sick, "differs from the majority")
			wrong[sick].Store(false)
			h.wantMetrics(sick, "pce_diverged = 1", "pce_sessions = 0")
			h.converse(sick,
				exchange{"GET", "/v1/lsps?stale=true", "", 503, "differs"}, exchange{"GET", "/v1/backup?stale=true", "", 503, "differs"},
				exchange{"PUT", "/v1/pause", `{"paused": true}`, 503, "differs"}, exchange{"GET", "/v1/cluster", "", 200, `"diverged":true`},
			)
			h.wantLSPs(well, "A/gold; B/own B-D %s", h.id(well))
			testnet.Until(t, func() error {
				if status, err := testnet.Get[api.ClusterStatus](h.api(well), "/v1/cluster"); err != nil || !status.Nodes[sick].Diverged {
					return errors.Join(fmt.Errorf("another node sees %+v", status.Nodes), err)
				}
				return nil
			})

			h.awaitLog(&logs[sick], "has not healed")
			stranded[sick].Store(false)
			h.wantMetrics(sick, "pce_diverged = 0")
			done.Store(true)
			writer.Wait()
			h.wantHealed(sick)
			h.wantMetrics(well, "pce_divergences_total = 0")
			h.wantOrders(b, "")
			kept, _ := filepath.Glob(filepath.Join(h.Configs[sick].DataDir, "diverged", "*"))
			if a, err := cluster.ReadArchive(strings.Join(kept, "")); err != nil || a.State().LSP(raftfsm.Key{PCC: "A", Name: "lead"}) == nil {
				t.Errorf("the wrong state is not in %v: %v", kept, err)
			}
		})
	}
}

// noState fails the connections that a node opens to fetch a state. It can tell those only without TLS.
type noState struct {
	net.Conn
	on *atomic.Bool
}

func (c noState) Write(p []byte) (int, error) {
	if c.on.Load() && bytes.HasPrefix(p, []byte("pcenode-state")) {
		return 0, errCut
	}
	return c.Conn.Write(p)
}

func TestTwoNodesThatDifferSaySoAndWaitForAThirdToDecide(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, keyed)
	wrong := h.misreaders()
	h.start()
	h.awaitRoutes()
	well, sick, away := h.roles()
	h.Crash(away)
	wrong[sick].Store(true)
	h.intend(well, goldIntent)
	for _, i := range []int{well, sick} {
		h.wantMetrics(i, "pce_state_disputed = 1", "pce_diverged = 0")
		h.converse(i, exchange{"GET", "/v1/cluster", "", 200, "no majority of the voters agrees"})
	}
	wrong[sick].Store(false)
	h.start(away)
	h.wantHealed(sick)
	h.wantMetrics(well, "pce_state_disputed = 0", "pce_divergences_total = 0")
}

// edited returns a snapshot with changed records, and good checksums.
func edited(src io.Reader, edit func(record []byte) []byte) ([]byte, error) {
	var out bytes.Buffer
	r, readErr := snapshots.NewReader(src)
	w, err := snapshots.NewWriter(&out)
	for readErr == nil && err == nil {
		var record []byte
		record, readErr = r.Next()
		if readErr == nil {
			err = w.Add(edit(bytes.Clone(record)))
		}
	}
	if !errors.Is(readErr, io.EOF) {
		return nil, errors.Join(readErr, err)
	}
	err = w.Close()
	return out.Bytes(), err
}

// editSnapshot changes the records of a stopped node's snapshot.
func editSnapshot(t *testing.T, dataDir string, edit func(record []byte) []byte) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dirs, _ := filepath.Glob(filepath.Join(dataDir, "snapshots", "*[0-9]"))
	for _, dir := range dirs {
		statePath, metaPath, meta := filepath.Join(dir, "state.bin"), filepath.Join(dir, "meta.json"), map[string]json.RawMessage{}
		state, err := os.ReadFile(statePath)
		must(err)
		state, err = edited(bytes.NewReader(state), edit)
		must(err)
		text, err := os.ReadFile(metaPath)
		must(errors.Join(err, json.Unmarshal(text, &meta)))
		meta["CRC"], _ = json.Marshal(binary.BigEndian.AppendUint64(nil, crc64.Checksum(state, crc64.MakeTable(crc64.ECMA))))
		text, _ = json.Marshal(meta)
		must(errors.Join(os.WriteFile(statePath, state, 0o600), os.WriteFile(metaPath, text, 0o600)))
	}
}

// driftedReservations makes a snapshot look as if its writer's reservations had not followed from its records.
func driftedReservations(record []byte) []byte {
	const hashRecord = 17 // it ends with the digest of the reservations
	if field, _, _ := protowire.ConsumeTag(record); field == hashRecord {
		record[len(record)-1]++
	}
	return record
}

func goldToLead(record []byte) []byte {
	return bytes.ReplaceAll(record, []byte("gold"), []byte("lead"))
}

func TestANodeWithAWrongSnapshotServesNothingFromItAndReplacesIt(t *testing.T) {
	t.Parallel()
	h := start(t, 3, func(c *node.Config) { c.SnapshotEntries = 16 })
	h.intend(0, goldIntent)
	h.compactAway()
	h.Crash(1)
	editSnapshot(t, h.Configs[1].DataDir, goldToLead)
	if _, err := cluster.ReadArchive(h.Configs[1].DataDir); !errors.Is(err, raftfsm.ErrHashMismatch) {
		t.Errorf("it is read with %v", err)
	}
	h.Configs[1].SnapshotEntries = 1 << 20
	h.start(1)
	if status, body, _ := h.api(1).Do(http.MethodGet, "/v1/lsps?stale=true", ""); strings.Contains(string(body), `"lead"`) {
		t.Errorf("it has served %d %s", status, body)
	}
	h.wantHealed(1)
	testnet.Until(t, func() error {
		paths, _ := filepath.Glob(filepath.Join(h.Configs[1].DataDir, "snapshots", "*[0-9]", "state.bin"))
		_, err := cluster.ReadArchive(strings.Join(paths, ""))
		return err
	})
}

func TestTheOnlyVoterDoesNotStartFromAWrongSnapshot(t *testing.T) {
	t.Parallel()
	h := start(t, 1, func(c *node.Config) { c.SnapshotEntries = 16 })
	h.intend(0, goldIntent)
	h.compactAway()
	h.Crash(0)
	editSnapshot(t, h.Configs[0].DataDir, goldToLead)
	if err := h.Start(0); !errors.Is(err, raftfsm.ErrHashMismatch) || !strings.Contains(err.Error(), "is damaged") {
		t.Errorf("got %v", err)
	}
}

// As if a fault that all nodes share had let their reservations drift from their records.
func TestAClusterStartsThoughNoSnapshotHasItsReservations(t *testing.T) {
	t.Parallel()
	h := start(t, 3, func(c *node.Config) { c.SnapshotEntries = 16 })
	h.intend(0, goldIntent)
	h.compactAway()
	for i := range h.Nodes {
		h.Crash(i)
		editSnapshot(t, h.Configs[i].DataDir, driftedReservations)
	}
	logs := h.transcripts(slog.LevelInfo)
	h.start()
	h.awaitLog(&logs[0], "lead to other reservations")
	h.converse(h.leader(), exchange{"GET", goldRoute, "", 200, `"intent"`})
	h.wantMetrics(0, "pce_divergences_total = 0")
}

// driftedState gives a node that fetches a state one with [driftedReservations], while it is on.
type driftedState struct {
	net.Conn
	on    *atomic.Bool
	state io.Reader
}

func (c *driftedState) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	if err != nil || !c.on.Load() || !bytes.HasPrefix(p, []byte("pcenode-state")) {
		return n, err
	}
	src := bufio.NewReader(c.Conn)
	welcome, _ := src.ReadString('\n')
	state, err := edited(src, driftedReservations)
	c.state = strings.NewReader(welcome + string(state))
	return n, err
}

func (c *driftedState) Read(p []byte) (int, error) {
	if c.state != nil {
		return c.state.Read(p)
	}
	return c.Conn.Read(p)
}

func TestANodeThatCannotHealFromDriftedReservationsHasThemDerivedAnew(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3)
	wrong := h.misreaders()
	var drifted atomic.Bool
	for i := range h.Configs {
		faults := &h.Configs[i].Faults
		misread := faults.Apply
		faults.Raft = func(_ string, conn net.Conn) net.Conn { return &driftedState{Conn: conn, on: &drifted} }
		faults.Apply = func(entry []byte) []byte {
			if e, _ := events.DecodeEntry(entry); e.GetRaise() != nil {
				drifted.Store(false)
			}
			return misread(entry)
		}
	}
	h.start()
	h.awaitRoutes()
	leader, sick, _ := h.roles()
	drifted.Store(true)
	wrong[sick].Store(true)
	h.intend(leader, goldIntent)
	h.wantHealed(sick)
	if drifted.Load() {
		t.Error("it has healed from a state that did not have its hash")
	}
}

func TestACopyOfADisputedStateIsNoSecondVoteForIt(t *testing.T) {
	t.Parallel()
	h := prepare(t, 3, func(c *node.Config) { c.SnapshotEntries = 16 })
	wrong, logs := h.misreaders(), h.transcripts(slog.LevelInfo)
	h.start()
	h.awaitRoutes()
	sick, well, away := h.roles()
	h.Crash(away)
	wrong[sick].Store(true)
	h.intend(well, goldIntent)
	testnet.Until(t, func() error {
		h.pause(well, false)
		if !logs[sick].has("no snapshot is taken while") {
			return errors.New("the leader has not tried to take a snapshot")
		}
		return nil
	})
	h.start(away)
	h.wantHealed(sick)
	h.wantMetrics(well, "pce_divergences_total = 0")
}

func TestASnapshotThatDoesNotHaveItsHashIsNotPassedOn(t *testing.T) {
	t.Parallel()
	h := start(t, 3, func(c *node.Config) { c.SnapshotEntries = 16 })
	sick, well, away := h.roles()
	h.Crash(away)
	h.intend(sick, goldIntent)
	h.compactAway()
	h.Crash(well)
	h.Crash(sick)
	editSnapshot(t, h.Configs[sick].DataDir, goldToLead)
	logs := h.transcripts(slog.LevelInfo)
	h.start(sick, away)
	h.awaitLog(&logs[sick], "failed to install snapshot")
	h.start(well)
	h.wantHealed(sick)
	h.wantMetrics(well, "pce_divergences_total = 0")
}
