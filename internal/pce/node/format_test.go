package node_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/snapshots"
	"github.com/pcenode/pcenode/ted"
)

// Every release must open these, so neither they nor what is expected of them may ever change.
const (
	format1Dir    = "testdata/format1/data"
	format1Backup = "testdata/format1/backup"
	format1Hash   = "ef69bc2e8c6dcd27bc6723abda666ef0"
	format1State  = `11 nodes, 16 links, paused true, retired true
session of R1
R1/early reported false, intent true, order true
R1/late reported false, intent true, order true
R1/own-early reported true, intent false, order false
R1/own-late reported true, intent false, order false
S1/stale reported true, intent false, order false
R1-A 0 [-1 0]
A-R1 0 [-1 0]
D-R2 0 [-1 0]
R2-D 0 [-1 0]
A-C 0 [-1 0]
C-A 0 [-1 0]
C-D 0 [-1 0]
D-C 0 [-1 0]
R1-R3 6G []`
)

func copyDir(t testing.TB, from string) string {
	t.Helper()
	to := filepath.Join(t.TempDir(), "data")
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
	return to
}

func describe(s *raftfsm.State) string {
	var text strings.Builder
	g := s.Graph()
	fmt.Fprintf(&text, "%d nodes, %d links, paused %t, retired %t", g.NumNodes(), g.NumLinks(), s.Paused(), s.Retired("n8#0"))
	for session := range s.Sessions() {
		fmt.Fprintf(&text, "\nsession of %s", session.PCC)
	}
	for l := range s.LSPs(raftfsm.Key{}) {
		fmt.Fprintf(&text, "\n%s/%s reported %t, intent %t, order %t", l.PCC, l.Name, l.Reported(), l.Intent() != nil, l.Control().Order != nil)
	}
	for a := range ted.ArcID(2 * g.NumLinks()) {
		if slots, _, _ := s.SlotUse(a); len(slots) > 0 || s.Reserved(a) > 0 {
			fmt.Fprintf(&text, "\n%s-%s %v %v", g.Node(g.Arc(a).From).Name, g.Node(g.Arc(a).To).Name, s.Reserved(a), slots)
		}
	}
	return text.String()
}

func wantFormat1(t *testing.T, path string) *cluster.Archive {
	t.Helper()
	a, err := cluster.ReadArchive(path)
	if err != nil {
		t.Fatal(err)
	}
	if got := describe(a.State()); got != format1State || a.State().Hash() != format1Hash {
		t.Fatalf("%s has the hash %s, and\n%s", path, a.State().Hash(), got)
	}
	return a
}

// serveFormat1 checks what time does not change: holds and orders have long expired.
func serveFormat1(t *testing.T, dir string) {
	t.Helper()
	h := prepare(t, 1, func(c *node.Config) { c.Topology = nil })
	h.Configs[0].DataDir = dir
	h.start()
	h.wantVoters(h.leader(), "n1")
	h.converse(0,
		exchange{"GET", "/v1/lsps/R1/early", "", 200, `"intent"`},
		exchange{"GET", "/v1/lsps/R1/late", "", 200, `"intent"`},
		exchange{"GET", "/v1/lsps/R1/own-late", "", 200, `"R3"`},
		exchange{"GET", "/v1/links/leased", "", 200, `"drained"`},
		exchange{"GET", "/v1/links/wave-2", "", 200, `"drained"`},
		exchange{"POST", "/v1/lsps", `{"name": "new", "from": "R3", "to": "R1"}`, 201, ""},
	)
}

func TestADataDirectoryOfFormat1Opens(t *testing.T) {
	t.Parallel()
	dir := copyDir(t, format1Dir)
	if a := wantFormat1(t, dir); a.Node != "n1" || !slices.Equal(a.Members, []string{"n1"}) {
		t.Errorf("got %+v", a)
	}
	serveFormat1(t, dir)
}

func TestABackupOfFormat1Restores(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	if err := wantFormat1(t, format1Backup).Restore(dir, "n1"); err != nil {
		t.Fatal(err)
	}
	wantFormat1(t, dir)
	serveFormat1(t, dir)
}

func TestTheSamplesOfFormat1HaveEveryKindOfRecordAndEntry(t *testing.T) {
	records, entries := kindsIn(t, copyDir(t, format1Dir))
	if want := "[1 2 3 4 5 6 7 8 9 10 11 12] [3 4 5 6 7 8 9 11 12 13 14 15]"; fmt.Sprint(records, entries) != want {
		t.Errorf("got the field numbers %v %v, want %s", records, entries, want)
	}
}

// kindsIn returns the field numbers of the records in a directory's snapshot, and of the entries after it.
func kindsIn(t *testing.T, dir string) (records, entries []protowire.Number) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "snapshots", "*", "state.bin"))
	data, err := os.ReadFile(paths[0])
	must(err)
	r, err := snapshots.NewReader(bytes.NewReader(data))
	must(err)
	kinds := map[protowire.Number]bool{}
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		must(err)
		kind, _, _ := protowire.ConsumeTag(record)
		kinds[kind] = true
	}
	records = slices.Sorted(maps.Keys(kinds))

	clear(kinds)
	var term, index uint64
	_, err = fmt.Sscanf(filepath.Base(filepath.Dir(paths[0])), "%d-%d", &term, &index)
	must(err)
	store, err := raftfsm.ReadStore(vfs.Default, filepath.Join(dir, "log"), slog.New(slog.DiscardHandler))
	must(err)
	defer store.Close()
	for entry := (raft.Log{Index: index}); store.GetLog(entry.Index+1, &entry) == nil; {
		if entry.Type == raft.LogCommand {
			e, err := events.DecodeEntry(entry.Data)
			must(err)
			m := e.ProtoReflect()
			kinds[m.WhichOneof(m.Descriptor().Oneofs().ByName("kind")).Number()] = true
		}
	}
	return records, slices.Sorted(maps.Keys(kinds))
}

var samplesDir = flag.String("write-samples", "", "a new `directory` for TestWriteSamples")

// TestWriteSamples makes a data directory and a backup of the present format, with one state.
// It is run once for each new format, and never replaces the samples of an old one:
//
//	go test ./internal/pce/node -run TestWriteSamples -v -args -write-samples testdata/format2
func TestWriteSamples(t *testing.T) {
	if *samplesDir == "" {
		t.Skip("it runs only with -write-samples")
	}
	if err := os.Mkdir(*samplesDir, 0o755); err != nil {
		t.Fatalf("samples are never overwritten: %v", err)
	}
	g, err := ted.ReadFile("../../../examples/optical.yaml")
	if err != nil {
		t.Fatal(err)
	}
	h := startSome(t, 1, 2, func(c *node.Config) {
		c.Topology, c.SnapshotEntries, c.HoldTime, c.UpdateTimeout, c.Sessions.StateTimeout = g, 200, time.Hour, time.Hour, time.Hour
	})
	h.graph = g
	h.start(1)
	h.wantRunningVoters()
	h.remove(0, 1)
	h.wantDismissed(1)
	h.Nodes[0].Stop() // so that pebble has a table as well as its own log
	h.start(0)
	h.leader()

	cfg := h.RouterConfig(h.node("R1"), 0)
	cfg.GMPLS = true
	r1 := h.startRouter(cfg)
	r1.Hold() // the orders stay under way
	h.doAllKinds(r1, "early", "leased", "S1")
	dir := h.Configs[0].DataDir
	testnet.Until(t, func() error {
		_, _ = h.Nodes[0].Cluster().Read(t.Context()) // each read adds an entry
		if found, _ := filepath.Glob(filepath.Join(dir, "snapshots", "*[0-9]")); len(found) == 0 {
			return errors.New("there is no snapshot")
		}
		return nil
	})
	h.doAllKinds(r1, "late", "wave-2", "S2")
	h.commit(&events.Entry{Kind: &events.Entry_Purge{Purge: &events.Purge{Pcc: "S2"}}})
	h.commit(&events.Entry{Kind: &events.Entry_Retirement{Retirement: &events.Retirement{Identity: "n8#0"}}})
	h.commit(&events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: "n8", Nonce: 1}}})
	testnet.UntilEqual(t, "[n1]", func() (string, error) { return fmt.Sprint(h.Nodes[0].Cluster().FSM().State().OpenStreams()), nil })
	h.commit(&events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
	h.pause(0, true)

	backup := h.do(0, http.StatusOK, http.MethodGet, "/v1/backup", "")
	state := h.Nodes[0].Cluster().FSM().State()
	h.Crash(0)
	if err := errors.Join(os.WriteFile(filepath.Join(*samplesDir, "backup"), []byte(backup), 0o644), os.CopyFS(filepath.Join(*samplesDir, "data"), os.DirFS(dir))); err != nil {
		t.Fatal(err)
	}
	fmt.Printf("The state has the hash %s, and\n%s\n\n", state.Hash(), describe(state))
}

func (h *harness) commit(e *events.Entry) {
	h.t.Helper()
	if outcome, err := h.Nodes[0].Cluster().Commit(testnet.Context(h.t), e); err != nil || outcome.Verdict != events.Verdict_APPLIED {
		h.t.Fatalf("%v: %v, %v", e, outcome, err)
	}
}

// doAllKinds leaves a changed link, an LSP, an intent with an order, held channels, a router that is gone and half a topology.
func (h *harness) doAllKinds(r1 *pccsim.Router, name, link, passing string) {
	h.setLink(0, link, "drained")
	r1.Set(pccsim.LSP{Name: "own-" + name, To: h.node("R3").RouterID, Bandwidth: 1e9, Oper: pcep.OperUp, Route: pcep.Route{pcep.HostHop(h.node("R3").RouterID)}})
	orders := len(r1.Orders())
	h.intend(0, fmt.Sprintf(`{"name": %q, "from": "R1", "to": "R3", "bandwidth": "2G"}`, name))
	h.awaitOrders(r1, orders+1)
	light := &pccsim.GMPLS{Request: pcep.LabelRequest{Layer: gmpls.WireLayer(ted.LSC)}, Bidirectional: true, Granularity: pcep.GranularityLabel}
	if replies, err := r1.Ask(testnet.Context(h.t), 0, pccsim.Request{To: h.node("R2").RouterID, GMPLS: light}); err != nil || len(replies[0].Route) == 0 {
		h.t.Fatalf("got %+v, %v", replies, err)
	}

	gone := h.router(passing, 0)
	gone.Set(pccsim.LSP{Name: "stale", To: h.node("S3").RouterID})
	if _, err := gone.Ask(testnet.Context(h.t), 0, pccsim.Request{To: h.node("S3").RouterID}); err != nil { // it waits for the report
		h.t.Fatal(err)
	}
	gone.Close()
	testnet.UntilEqual(h.t, "R1@n1", h.api(0).Sessions)
	h.commit(&events.Entry{Kind: &events.Entry_TopologyPart{TopologyPart: &events.TopologyPart{Upload: uint64(len(name)), Parts: 2, Data: []byte(name)}}})
}
