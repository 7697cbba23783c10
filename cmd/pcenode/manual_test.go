package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// fromManual returns the matches of a pattern in docs/gmpls.md.
func fromManual(t *testing.T, pattern string) [][]string {
	t.Helper()
	text, err := os.ReadFile("../../docs/gmpls.md")
	if err != nil {
		t.Fatal(err)
	}
	matches := regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1)
	if matches == nil {
		t.Fatalf("the manual has nothing like %s", pattern)
	}
	return matches
}

// runFromRoot runs a command line as if in the repository's root.
func runFromRoot(t *testing.T, line string) (string, error) {
	t.Helper()
	var out strings.Builder
	cmd := newRootCommand()
	cmd.SetArgs(strings.Fields(strings.ReplaceAll(line, " examples/", " ../../examples/") + " --budget 1h")[1:])
	cmd.SetOut(&out)
	err := cmd.ExecuteContext(t.Context())
	return out.String(), err
}

func TestTheManualsPathCommandsPrintWhatItShows(t *testing.T) {
	for _, m := range fromManual(t, "(?s)```console\n\\$ ([^\n]*)\n(.*?)```") {
		if got, err := runFromRoot(t, m[1]); got != m[2] || err != nil && !errors.Is(err, exitNo) {
			t.Errorf("%s: got %v and\n%s", m[1], err, got)
		}
	}
}

func TestTheHelpsOpticalExamplesFindPaths(t *testing.T) {
	for line := range strings.SplitSeq(newPathCommand().Example, "\n") {
		if !strings.Contains(line, " examples/") {
			continue
		}
		if got, err := runFromRoot(t, line); err != nil {
			t.Errorf("%s: got %v and\n%s", line, err, got)
		}
	}
}

// followTheManual sends its curl commands to the demo, and waits for what it says of each write.
func followTheManual(t *testing.T, node testnet.API) {
	t.Helper()
	outcomes := []struct{ lsp, want string }{
		{"blue", `fibre-Hamburg-Berlin\] \[\[-8\] \[-8\] \[-8\]\]$`},
		{"wide", `fibre-Zurich-Milan\] .*\[-10\]\]$`},
		{"blue", `fibre-Frankfurt-Berlin\]`},
	}
	for _, m := range fromManual(t, `(?m)^curl (?:-X (\w+) )?127.0.0.1:8189(\S+)(?: -d '(.*)')?$`) {
		method, path, body := http.MethodGet, m[2], m[3]
		if body != "" {
			method = cmp.Or(m[1], http.MethodPost)
		}
		if status, answer, err := node.Do(method, path, body); err != nil || status >= http.StatusMultipleChoices {
			t.Fatalf("%s: got %d %s, %v", m[0], status, answer, err)
		}
		if body == "" {
			continue
		}
		outcome := outcomes[0]
		outcomes = outcomes[1:]
		testnet.Until(t, func() error {
			lsp, err := testnet.Get[api.LSP](node, "/v1/lsps/London/"+outcome.lsp)
			if got := fmt.Sprintf("%s %v %v", lsp.Oper, lsp.Links, lsp.Labels); err == nil && !regexp.MustCompile("^up .*"+outcome.want).MatchString(got) {
				return fmt.Errorf("after %s, %s is %s", m[0], outcome.lsp, got)
			}
			return err
		})
	}
	if len(outcomes) > 0 {
		t.Errorf("the manual has no commands for %v", outcomes)
	}
}
