package web_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/demo"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// terminal is where the demo runs.
type terminal struct {
	t    *testing.T
	keys io.Writer

	mu     sync.Mutex
	unread string
}

func startDemo(t *testing.T) *terminal {
	in, keys := io.Pipe()
	term, done := &terminal{t: t, keys: keys}, make(chan error)
	ctx, cancel := context.WithCancel(t.Context())
	go func() { done <- demo.Run(ctx, in, term, nil) }()
	t.Cleanup(func() {
		cancel()
		keys.Close()
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	return term
}

func (term *terminal) Write(p []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	term.unread += string(p)
	return len(p), nil
}

// read waits for output that matches, and returns the pattern's groups.
func (term *terminal) read(pattern string) (groups []string) {
	term.t.Helper()
	re := regexp.MustCompile(pattern)
	testnet.Until(term.t, func() error {
		term.mu.Lock()
		defer term.mu.Unlock()
		groups = re.FindStringSubmatch(term.unread)
		if groups == nil {
			return fmt.Errorf("the demo has printed nothing like %s:\n%s", pattern, term.unread)
		}
		_, term.unread, _ = strings.Cut(term.unread, groups[0])
		return nil
	})
	return groups[1:]
}

// enter types a line, and reads the answer.
func (term *terminal) enter(line, pattern string) []string {
	term.t.Helper()
	fmt.Fprintln(term.keys, line)
	return term.read(pattern)
}

// drain opens a link of the chosen LSP's path, and drains it.
func (b *tab) drain(link string) {
	b.t.Helper()
	b.click(fmt.Sprintf("#path [data-link=%q]", link))
	b.expect("#panel h2", link)
	b.expect("#what-if", "would be hit", "None would be left without a path")
	b.click("#set-state")
	b.expect("#confirm", "Drain "+link+"?")
	b.click("#confirm-yes")
	b.expect("#set-state", "Bring back")
}

const (
	mapLabel   = `document.getElementById("map").ariaLabel`
	focusedRow = `document.activeElement.closest(".row")?.innerText ?? "(no row)"`
)

// The parts share one demo, and each goes on from where the one before left it.
func TestANewUserFollowsTheReadme(t *testing.T) {
	b, term := newTab(t), startDemo(t)
	node := testnet.API(term.read(`Open the map at http://(\S+)/\n`)[0])
	b.open("http://" + string(node) + "/")
	b.expect("#figures", "25 sites · 53 links · 22 LSPs")

	findAnLSPAndDrainALinkUnderIt(b)
	leader := stopTheLeaderAndCarryOn(b, term, node)
	namesArePlainText(b, node)
	pickTwoSites(b)
	b.expectQuietConsole()

	loseTheQuorum(b, term, node, leader)
	b.expectQuietConsole()

	loseThePagesNode(b, term, node)
	// A browser logs each request that gets no answer, whatever the page does about it.
	b.expectQuietConsole("net::ERR_")
}

func findAnLSPAndDrainALinkUnderIt(b *tab) {
	b.press("/", "PAIR", kb.Enter)
	b.await(focusedRow, "pair-1")
	b.press(kb.Enter)
	b.await(mapLabel, "pair-1: Lisbon – London – Amsterdam – Hamburg – Berlin – Warsaw", "pair-2: Lisbon – Madrid")
	b.expect("#group", "pair-2", "shares no link")
	before := b.awaitDrawing(0)
	b.clickPath(0.6)
	b.expect("#panel h2", "Lisbon-London")

	b.drain("Amsterdam-Hamburg")
	b.await(mapLabel, "pair-1: Lisbon – London – Amsterdam – Frankfurt – Berlin – Warsaw")
	after := b.awaitDrawing(before)
	b.press("m", "+")
	b.awaitDrawing(after)
	b.press("0")
	b.expect("#history", "moved to Lisbon-London-Amsterdam-Frankfurt-Berlin-Warsaw because", "Amsterdam-Hamburg", "drained")
	b.expect("#summary", "1 link drained")
}

func stopTheLeaderAndCarryOn(b *tab, term *terminal, node testnet.API) (leader string) {
	// The browser can starve a leader, and the page's node can have won the election.
	testnet.Until(b.t, func() error {
		status, err := testnet.Get[api.ClusterStatus](node, "/v1/cluster")
		if err == nil && (status.Leader == status.ID || status.Leader == "") {
			_, _, _ = node.Do(http.MethodPut, "/v1/cluster/leader", "{}") // the next look tells
			return fmt.Errorf("the leader is %q", status.Leader)
		}
		return err
	})
	answer := term.enter("", `Crashed (\w+)\. (\w+) leads`)
	b.expect("#nodes", answer[0]+" down", answer[1]+" leader")
	b.expect("#state", "Live")

	b.click("#set-state")
	b.expect("#set-state", "Drain")
	b.drain("Amsterdam-Frankfurt")
	b.expect("#history", "Amsterdam-Frankfurt\"")
	b.await(mapLabel, "pair-1: Lisbon – London – Amsterdam – Hamburg – Berlin – Warsaw")

	b.press("4")
	b.expect("#routers", "Lisbon", "Vienna")
	return answer[1]
}

func namesArePlainText(b *tab, node testnet.API) {
	const name = `<script>alert(1)</script><img src=x onerror=alert(2)> #?%`
	if _, err := testnet.Call[api.LSP](node, http.MethodPost, "/v1/lsps", fmt.Sprintf(`{"name": %q, "from": "Rome", "to": "Oslo"}`, name)); err != nil {
		b.t.Fatal(err)
	}
	b.press("/")
	b.await(`document.getElementById("search").value`, "PAIR")
	b.press(kb.Escape, "<script>")
	b.expect("#lsps li:only-child", name)
	b.press(kb.ArrowDown)
	b.await(focusedRow, name)
	b.press(kb.Enter)
	b.expect("#lsp h2", name)
	b.expect("#history", "set up on Rome-")
	b.expect("#legend", name)

	// The name also survives the URL.
	b.reload()
	b.expect("#lsp h2", name, "up")
	if n := evaluate[int](b, `document.querySelectorAll("main script, main img").length`); n != 0 {
		b.t.Errorf("the name has become %d elements", n)
	}
}

func pickTwoSites(b *tab) {
	b.press("3", "f", "lisb", kb.Enter, "warsaw", kb.Enter)
	b.expect("#verdict", "Total cost 7,749", "proven optimal")
	b.await(mapLabel, "Path 1: Lisbon", "Path 2: Lisbon")
	b.click("#bandwidth")
	b.press("9T")
	b.expect("#verdict", "There is no solution", "9T")
	b.press(kb.Escape)
}

func loseTheQuorum(b *tab, term *terminal, node testnet.API, leader string) {
	own := idOf(b.t, node)
	other := leader
	if other == own {
		other = evaluate[string](b, `[...document.querySelectorAll("#nodes li")].find((li) => !/down|leader/.test(li.innerText)).innerText`)
	}
	term.enter(other, "there is no quorum")
	b.expect("#banners", own+" has lost quorum", "may be stale")

	b.press("2", "f", "paris lyon", kb.Enter)
	b.expect("#panel h2", "Paris", "Lyon")
	b.expect("#what-if", "would be hit")
	b.expect("#refusal", "This node has no quorum")

	term.enter("", `Restarted \w+\. Restarted \w+\. \w+ leads`)
	b.expect("#state", "Live on "+own)
}

func loseThePagesNode(b *tab, term *terminal, node testnet.API) {
	own := idOf(b.t, node)
	b.await(`document.getElementById("nodes").innerText.match(/down|not ready/)?.[0] ?? "all ready"`, "all ready")
	term.enter(own, `Crashed \w+\. \w+ leads`)
	b.expect("#banners", own+" does not answer")
	other := strings.TrimPrefix(evaluate[string](b, `document.querySelector("#banners a").innerText`), "Open ")
	b.click("#banners a")
	b.expect("#state", "Live on "+other)
	b.expect("#panel h2", "Paris", "Lyon")
}

func idOf(t testing.TB, node testnet.API) string {
	t.Helper()
	status, err := testnet.Get[api.ClusterStatus](node, "/v1/cluster")
	if err != nil {
		t.Fatal(err)
	}
	return status.ID
}
