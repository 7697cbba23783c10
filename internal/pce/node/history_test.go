package node_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

const anonymous = "anonymous at 127.0.0.1"

// story returns an LSP's history, a moment a line, with who is behind it in brackets.
func (h *harness) story(on int, route string) (string, error) {
	history, err := testnet.Get[api.History](h.api(on), route+"/history")
	var lines strings.Builder
	for _, m := range history.Events {
		lines.WriteString(m.Text)
		if m.By != "" {
			lines.WriteString(" [" + m.By + "]")
		}
		lines.WriteString("\n")
	}
	return lines.String(), err
}

// awaitStory waits until a story has the given parts, in that order.
func (h *harness) awaitStory(on int, route string, parts ...string) (story string) {
	h.t.Helper()
	testnet.Until(h.t, func() (err error) {
		story, err = h.story(on, route)
		rest, found := story, false
		for _, part := range parts {
			_, rest, found = strings.Cut(rest, part)
			if !found && err == nil {
				err = fmt.Errorf("the story lacks %q:\n%s", part, story)
			}
			if strings.HasSuffix(part, "\n") { // the next part may begin with it
				rest = "\n" + rest
			}
		}
		return err
	})
	return story
}

func (h *harness) wantAllEvents(on int) {
	h.t.Helper()
	last := h.Nodes[on].Cluster().FSM().State().EventIndex()
	testnet.Until(h.t, func() error {
		page, err := testnet.Get[api.EventPage](h.api(on), "/v1/events?after=0&limit=10000")
		if n := uint64(len(page.Events)); err == nil && (n < last || page.Events[n-1].Index != n) {
			err = fmt.Errorf("got %d events of %d", n, last)
		}
		return err
	})
}

// compactAway makes writes until no node's log has the entries that there are now.
func (h *harness) compactAway() {
	h.t.Helper()
	leader := h.leader()
	goal := h.Nodes[leader].Cluster().FSM().State().Index() + h.Configs[leader].SnapshotEntries
	testnet.Until(h.t, func() error {
		h.pause(leader, false)
		for i, cfg := range h.Configs {
			var term, index, newest uint64
			snapshots, _ := os.ReadDir(filepath.Join(cfg.DataDir, "snapshots"))
			for _, s := range snapshots {
				if _, err := fmt.Sscanf(s.Name(), "%d-%d-", &term, &index); err == nil && !strings.HasSuffix(s.Name(), ".tmp") {
					newest = max(newest, index)
				}
			}
			if newest < goal && h.Nodes[i] != nil {
				return fmt.Errorf("the snapshot of %s is at %d", cfg.ID, newest)
			}
		}
		return nil
	})
}

func fewEntries(c *node.Config) { c.SnapshotEntries = 8 }

func TestAnLSPsStoryTellsWhatHappenedWhyAndWhoDidIt(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	const route = "/v1/lsps/A/one"
	a := h.router("A", 0, 1)
	a.Set(h.lsp("one", "ABD"))
	a.Set(h.lsp("two", "AC"))
	h.wantLSPs(2, "A/one A-B-D n1; A/two A-C n1")
	h.setLink(2, "B-D", "drained")
	h.wantLSPs(2, "A/one A-B-C-D n1; A/two A-C n1")
	h.quiet(2)
	h.setLink(2, "B-C", "down")
	h.wantLSPs(2, "A/one A-C-D n1; A/two A-C n1")
	h.quiet(2)
	h.setLink(2, "B-C", "up")
	h.do(2, http.StatusOK, http.MethodPost, route+"/reoptimize", "")
	h.wantLSPs(2, "A/one A-B-C-D n1; A/two A-C n1")
	h.quiet(2)
	h.Crash(0)
	h.leader()
	h.wantLSPs(2, "A/one A-B-C-D n2; A/two A-C n2")
	a.Remove("one")

	const by = " [" + anonymous + "]\n"
	story := h.awaitStory(2, route,
		"reported up on A-B-D (heard by n1); n1 owns it\n",
		`decided to move it to A-B-C-D because link "B-D" is drained`+by,
		`moved to A-B-C-D because link "B-D" is drained`+by,
		`moved to A-C-D because link "B-C" is down`+by,
		"moved to A-B-C-D because an operator has asked for reoptimization"+by,
		"reported up on A-B-C-D (heard by n2); n2 owns it\n",
		"\nreported removed (heard by n2)\n")
	if strings.Contains(story, "on A-C ") {
		t.Error("the story has another LSP's report")
	}
	testnet.UntilEqual(t, story, func() (string, error) { return h.story(1, "/v1/lsps/10.0.0.1/one") })
	h.converse(1, exchange{"GET", "/v1/lsps/A/never/history", "", 404, "tells of none"}, exchange{"GET", route + "/history?limit=1001", "", 422, "limit"})

	var paged []string
	for before, first := uint64(0), true; first || before != 0; first = false {
		page, err := testnet.Get[api.History](h.api(1), fmt.Sprintf("%s/history?limit=3&before=%d", route, before))
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range slices.Backward(page.Events) {
			paged = append(paged, m.Text+"\n")
		}
		before = page.Before
	}
	slices.Reverse(paged)
	if strings.Join(paged, "") != strings.ReplaceAll(story, by, "\n") {
		t.Errorf("in pages it is:\n%s", paged)
	}
}

func TestAStoryTellsOfAnOwnerThatDiesAndOfAnIntent(t *testing.T) {
	t.Parallel()
	h := start(t, 3)
	h.router("B", 0).Set(h.lsp("one", "BD"))
	h.router("A", 1)
	h.wantLSPs(1, "B/one B-D n1")
	h.intend(2, goldIntent)
	h.awaitStatus(1, goldRoute, "up", "")
	h.do(1, http.StatusNoContent, http.MethodDelete, goldRoute, "")
	h.awaitStory(2, goldRoute, "its intent was stored ["+anonymous, "\nset up on A-B because an operator has asked for it",
		"its intent was deleted ["+anonymous, "\nreported removed", "\nremoved because", "its intent is gone")

	h.Crash(0)
	h.awaitStory(1, "/v1/lsps/B/one", "n1 owns it\n", "n1 no longer owns it, since the session ended: ")
	h.do(1, http.StatusOK, http.MethodPost, "/v1/routers/B/purge", "")
	h.awaitStory(2, "/v1/lsps/B/one", "forgotten", "an operator purged it ["+anonymous)
}

// moveOnce gives the LSP A/one a story to which nothing more will be added.
func (h *harness) moveOnce() string {
	h.t.Helper()
	a := h.router("A", 0)
	a.Set(h.lsp("one", "ABD"))
	h.wantLSPs(0, "A/one A-B-D n1")
	h.setLink(0, "B-D", "down")
	h.awaitStory(0, "/v1/lsps/A/one", "\nmoved to A-B-C-D because")
	a.Close()
	return h.awaitStory(0, "/v1/lsps/A/one", "no longer owns it")
}

func (h *harness) wantStory(on int, want string) {
	h.t.Helper()
	testnet.UntilEqual(h.t, want, func() (string, error) { return h.story(on, "/v1/lsps/A/one") })
	h.wantAllEvents(on)
}

func TestAStoryOutlivesCompactionPowerLossAndRestart(t *testing.T) {
	t.Parallel()
	fs := vfs.NewCrashableMem()
	h := start(t, 1, fewEntries, func(c *node.Config) { c.Faults.FS = fs })
	want := h.moveOnce()
	h.compactAway()
	h.Configs[0].Faults.FS = fs.CrashClone(vfs.CrashCloneCfg{})
	h.Crash(0)
	h.start()
	h.wantStory(0, want)
	if oldest, _ := h.Nodes[0].Cluster().FSM().Feed().Span(); oldest == 0 {
		t.Error("the node has applied its whole log again")
	}
	h.Nodes[0].Stop()
	h.start()
	h.wantStory(0, want)
}

func TestANewAWipedAndADamagedNodeGetTheStoryFromTheOthers(t *testing.T) {
	t.Parallel()
	h := startSome(t, 3, 4, fewEntries)
	const wiped, damaged, joining = 1, 2, 3
	want := h.moveOnce()
	h.compactAway()

	h.Crash(damaged)
	tables, _ := filepath.Glob(filepath.Join(h.Configs[damaged].DataDir, "history", "*.sst"))
	for _, path := range tables {
		if err := os.WriteFile(path, []byte("damaged"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	log := &h.transcripts(slog.LevelInfo)[damaged]
	h.start(damaged)
	h.awaitLog(log, "the history is begun again")
	h.wantStory(damaged, want)

	h.Crash(wiped)
	if err := os.RemoveAll(h.Configs[wiped].DataDir); err != nil {
		t.Fatal(err)
	}
	h.start(wiped)
	h.wantStory(wiped, want)
	h.start(joining)
	h.wantStory(joining, want)
}

func TestEventsBeyondTheRetentionAreGone(t *testing.T) {
	t.Parallel()
	h := start(t, 1, fewEntries)
	h.moveOnce()
	h.compactAway()
	h.Crash(0)
	h.Configs[0].HistoryAge = time.Second
	h.start()
	testnet.UntilEqual(t, "", func() (string, error) { return h.story(0, "/v1/lsps/A/one") })
	h.converse(0,
		exchange{"GET", "/v1/events?after=0", "", 410, "only the events after"},
		exchange{"GET", "/v1/events/stream?after=0", "", 410, "only the events after"})
}

func TestLSPsAreFoundByTextAndByLink(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	a, d := h.router("A", 0), h.router("D", 0)
	a.Set(h.lsp("Gold", "ABD"))
	a.Set(h.lsp("iron", "AC"))
	d.Set(h.lsp("gold", "DB"))
	d.Set(h.lsp("tin", "DC"))
	h.wantLSPs(0, "A/Gold A-B-D n1; A/iron A-C n1; D/gold D-B n1; D/tin D-C n1")
	for filter, want := range map[string]string{
		"search=GOL": "Gold gold", "search=a": "Gold iron", "search=" + url.QueryEscape(".*"): "",
		"link=B-D": "Gold gold", "link=B-D&pcc=D": "gold", "link=B-D&name=gold": "gold", "link=A-C&search=gold": "", "link=B-C": "",
	} {
		var got []string
		for after, first := "", true; first || after != ""; first = false {
			page := answerOf[api.LSPPage](h, http.MethodGet, "/v1/lsps?limit=1&after="+after+"&"+filter, "")
			for _, l := range page.LSPs {
				got = append(got, l.Name)
			}
			after = page.Next
			if page.Total != len(strings.Fields(want)) {
				t.Errorf("%s: the total is %d", filter, page.Total)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", filter, got, want)
		}
	}
	h.converse(0, exchange{"GET", "/v1/lsps?link=B-X", "", 404, "no link is named"})
}
