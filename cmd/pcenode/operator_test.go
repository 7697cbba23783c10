package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
)

// shell runs commands against a cluster. A command line is split at "|" if it has one, else at spaces.
type shell struct {
	*testing.T
	cluster *processes
	api     string
}

func (o shell) try(code exitError, pattern, line string) (string, error) {
	args := strings.Fields(line)
	if strings.Contains(line, "|") {
		args = strings.Split(line, "|")
	}
	cmd := exec.CommandContext(testnet.Context(o), binary(o), args...)
	cmd.Env = []string{"PCENODE_API=" + o.api}
	raw, _ := cmd.CombinedOutput()
	out := string(raw)
	if strings.ContainsFunc(out, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
		return out, fmt.Errorf("%q printed what is not plain text: %q", line, out)
	}
	if got := cmd.ProcessState.ExitCode(); got != int(code) || !regexp.MustCompile(pattern).MatchString(out) {
		return out, fmt.Errorf("%q: exit code %d:\n%swant %d and %s", line, got, out, int(code), pattern)
	}
	return out, nil
}

func (o shell) want(code exitError, pattern, line string) string {
	o.Helper()
	out, err := o.try(code, pattern, line)
	if err != nil {
		o.Error(err)
	}
	return out
}

func (o shell) until(code exitError, pattern, line string) {
	o.Helper()
	testnet.Until(o, func() error {
		_, err := o.try(code, pattern, line)
		return err
	})
}

func TestAnOperatorRunsAClusterFromTheCommandLine(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	c.leader()
	router := c.routerA(2)
	all := fmt.Sprint(c.api(0), ",", c.api(1), ",", c.api(2))
	// Each leaves the cluster as it found it, but for the last.
	for _, part := range []struct {
		name string
		run  func(shell)
	}{
		{"looks", lookAround}, {"moves an LSP", moveAnLSP}, {"pauses", pauseAndResume}, {"applies", applyIntents}, {"loses answers", loseAnswers},
		{"meets odd names", func(o shell) { meetOddNames(o, router) }}, {"loses nodes", loseNodes},
	} {
		t.Run(part.name, func(t *testing.T) {
			o := shell{t, c, all}
			o.until(0, `^Healthy\n\n(?s:.*)n3 +\w+ +ready +1 `, "status")
			part.run(o)
		})
	}
}

func lookAround(o shell) {
	o.want(0, `^\{"healthy":true,"problems":\[\]`, "status -o json")
	o.want(0, `"id":"n1".*"state_hash"`, "cluster -o json")
	o.want(0, `A +n3 +127.1.0.1 +\S+ +synced +SUIRX-\S +SUIRXGD +\d+ +\d+ +0\n`, "sessions")
	o.want(0, `both offer +stateful, update, initiate(?s:.*)only ours .*gmpls(?s:.*)our timers +keepalive 30s`, "sessions 10.0.0.1")
	o.want(0, `"ours":\{"keepalive":30.*"theirs":\{`, "sessions -o json")
	o.want(0, `^No session is up`, "sessions B")
	o.want(0, `A +B +A-B +1 +10 (?s:.*)Total te cost 8, proven optimal`, "path A D --diverse link")
	o.want(exitNo, `"cost":null`, "path A D --max-hops 1 -o json")
	o.want(exitFailed, `--via: no node is named "X"`, "path A D --via X")
	o.want(0, `^LINK .*\nC-D +C +D +psc +up .*\nB-D .*\n$`, "link list d")
	o.want(0, `"bytes":\d+`, "backup|-ojson|"+filepath.Join(o.TempDir(), "backup"))
	o.want(0, `session.synced +A on n3`, "events --type session")
	o.want(0, `^pcenode +\S+\n`, "version")
	o.want(0, `^A-B\nA-C\n:4\n`, "__complete|link|drain|A")
	o.want(0, `^A\nB\nC\nD\n:4\n`, "__complete|lsp|create|A|x|--to|")
	o.want(exitFailed, `unknown command "lst"`, "lsp lst")
	o.want(exitFailed, `an argument is empty`, "lsp|reoptimize||")
	o.want(exitFailed, `give one of`, "lsp reoptimize")
	o.want(exitNotFound, `no link is named "X"`, "lsp list --link X")
	o.want(exitNotFound, `did you mean "A-B"`, "link drain B-A")
	o.want(0, `as n2 sees it`, "cluster --api "+o.cluster.addrs[1].String())
	o.want(exitNotFound, `no LSP named "x"`, "lsp show A x")
}

func moveAnLSP(o shell) {
	const create = "lsp create A gold --to D --bandwidth 2.5G --wait 1m"
	o.want(0, `^gold of A is up(?s:.*)path +A > B > C > D\n`, create)
	o.want(0, `is up`, create)
	o.want(exitFailed, `a different intent has that name`, "lsp create A gold --to C")
	o.want(exitFailed, `--color: it applies only`, "lsp create A x --to C --color 3")
	o.want(0, `A +gold +D +up +rsvp +2.5G +n3 +A > B > C > D\n$`, "lsp list")
	o.want(0, `gold +moves +3 -> 4`, "whatif B-C")
	o.want(exitNo, `gold +NO PATH`, "whatif --node B,C")

	o.want(0, `^B-C \(B to C\) is drained\nNo LSP is on it`, "link drain B-C --wait 1m")
	o.until(0, `moved to \S+ because .*B-C`, "lsp history A gold")
	o.want(0, `- 1 link is drained(?s:.*)Links drained +B-C\n`, "status")
	o.want(0, `is up`, "link up B-C")
	o.want(exitNo, `4 -> 3 (?s:.*)1 of 1 LSP would move`, "lsp reoptimize --all --dry-run")
	o.want(0, `1 of 1 LSP told to move`, "lsp reoptimize A gold")
	o.until(0, `"links":\["A-B","B-C","C-D"\]`, "lsp show A gold -o json")

	o.want(0, `is down`, "link down A-C")
	o.want(0, `is down`, "link down A-B")
	o.until(exitNo, `! 2 links are down\n  ! 1 LSP is in alarm(?s:.*)Links down +A-B, A-C\n\nAlarms\n  A +gold `, "status")
	o.want(0, `is up`, "link up A-C")
	o.want(0, `is up`, "link up A-B")
	o.want(0, `is deleted\n`, "lsp delete A gold --wait 1m")
	o.want(0, `its intent is gone`, "lsp history A gold --limit 3")
}

func pauseAndResume(o shell) {
	o.want(0, `is paused`, "pause")
	o.want(exitNo, `! the cluster is paused`, "status")
	o.want(exitFailed, `run "pcenode resume"`, "lsp reoptimize --all")
	o.want(exitNo, `is pending\n  trouble +the cluster is paused`, "lsp create A held --to D --wait 1ms")
	o.want(0, `^\{"paused":false\}\n$`, "resume -o json")
	o.want(0, `"gone":true`, "lsp delete A held --wait 1m -o json")
}

func applyIntents(o shell) {
	path := filepath.Join(o.TempDir(), "intents.yaml")
	apply := func(intents ...string) string {
		if err := os.WriteFile(path, []byte("intents: [\n"+strings.Join(intents, ",\n")+"]"), 0o600); err != nil {
			o.Fatal(err)
		}
		return "apply|-f|" + path
	}
	const one, blue = "{name: one, from: A, to: D}", "{name: blue, from: A, to: D, setup: sr, color: 5}"
	o.want(exitNo, `^\+ A one\n\+ A blue\nDry run: 2 to create`, apply(one, blue)+"|--dry-run")
	o.want(exitFailed, `intents.yaml:3:\d+: intents\[1\].to: no node.*\n.*intents.yaml:4:.*unknown field "nme"`, apply(one, "{name: b, from: A, to: X}", "{nme: c, name: c, from: A, to: D}"))
	o.want(0, `no such LSPs`, "lsp list")
	o.want(0, `2 created, 0 changed, 0 removed, 0 unchanged`, apply(one, blue))
	o.want(0, `^Dry run: 0 to create, 0 to change, 0 to remove, 2 unchanged`, apply(one, blue)+"|--dry-run")
	// The new name can have the color only once the old one is gone.
	o.want(0, `^~ A one: bandwidth \(default\) -> 1G\n\+ A navy\n- A blue\n1 created, 1 changed, 1 removed`,
		apply("{name: one, from: A, to: D, bandwidth: 1G}", strings.Replace(blue, "blue", "navy", 1)))
	o.want(0, `2 removed`, apply())
	o.until(0, `no such LSPs`, "lsp list")
}

// loseAnswers puts first a node that makes each write, and dies before it answers.
func loseAnswers(o shell) {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: string(o.cluster.api(0))})
	mute := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet {
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			panic(http.ErrAbortHandler)
		}
		proxy.ServeHTTP(w, r)
	}))
	defer mute.Close()
	o.api = mute.URL + "," + o.api
	o.want(0, `^once of B is pending`, "lsp create B once --to D")
	o.want(0, `is deleted\n`, "lsp delete B once")
	o.want(0, `^.*intent.stored.*\n.*intent.removed.*\n$`, "events --router B --type intent")
	o.want(0, `is drained`, "link drain B-D")
	o.want(0, `is up`, "link up B-D")
	o.want(0, `^.*B-D.*drained.*\n.*B-D.*up.*\n$`, "events --last 4 --type link")
	o.want(exitUncertain, `may or may not have been made`, "lsp reoptimize --all")
}

func meetOddNames(o shell, router *pccsim.Router) {
	for _, name := range []string{"a/b", "50%2F", "a b?#", "x.y/../z", "<script>", "\u202eevil"} {
		o.want(0, "^"+regexp.QuoteMeta(terminal.Printable(name))+" of B is pending", "lsp|create|B|"+name+"|--to|D")
		o.want(0, `its intent was stored`, "lsp|history|B|"+name)
		o.want(0, `is deleted\n`, "lsp|delete|B|"+name)
	}
	for _, name := range []string{"..", "red\x1b[31m\nHealthy\u202e\u009b"} {
		router.Set(pccsim.LSP{Name: name, To: routerD, Oper: pcep.OperDown})
		shown := terminal.Printable(name)
		pattern := regexp.QuoteMeta(shown)
		o.until(0, "^"+pattern+" of A is down", "lsp|show|A|"+shown)
		o.want(0, `\nA +`+pattern+" +D", "lsp list")
		o.want(0, `"name":"`, "lsp|show|A|"+name+"|-ojson")
		o.want(0, `pcrpt +A `+pattern, "events")
		o.want(0, "(?m)^"+pattern+"$", "__complete|lsp|show|A|")
		o.want(exitNotFound, `^.*\n$`, "lsp|show|B|"+name)
		router.Remove(name)
	}
}

func loseNodes(o shell) {
	c := o.cluster
	follower := testnet.Start(o, binary(o), "events", "--follow", "--after", "0", "-o", "json", "--api", o.api)
	o.want(0, `is paused`, "pause")
	testnet.Until(o, follower.Prints("session.synced"))
	c.procs[0].Kill()
	o.until(0, `is pending`, "lsp create B later --to D")
	testnet.Until(o, follower.Prints(`"later"`))
	if err := errors.Join(follower.Prints("going on from")(), follower.Signal(os.Interrupt)); err != nil {
		o.Error(err)
	}
	next := uint64(1)
	for line := range strings.Lines(follower.Output()) {
		var e events.Published
		if json.Unmarshal([]byte(line), &e) != nil {
			continue
		}
		if e.Index != next {
			o.Fatalf("event %d came in place of %d", e.Index, next)
		}
		next++
	}
	o.until(exitNo, `! n1 is dead(?s:.*)as n2 sees it`, "status")

	c.procs[1].Kill()
	o.until(exitNo, `! there is no quorum(?s:.*)LSPs +1: 1 pending`, "status")
	o.want(exitUnavailable, `no node can answer(?s:.*)refused`, "resume")
	o.want(exitUnavailable, `with --stale`, "lsp list")
	o.want(0, `B +later`, "lsp list --stale")
	c.procs[2].Kill()
	o.want(exitUnavailable, `no node can answer`, "status")
	o.want(exitFailed, `no node can answer`, "ready")
}
