package main

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/ted"
)

func writeTopologyFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "net")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func runTopology(t *testing.T, stdin string, args ...string) (stdout, stderr string, code exitError) {
	t.Helper()
	var out, errOut strings.Builder
	cmd := newRootCommand()
	cmd.SetArgs(append([]string{"topology"}, args...))
	cmd.SetIn(strings.NewReader(stdin))
	cmd.SetOut(&out)
	cmd.SetErr(&errOut)
	if err := cmd.ExecuteContext(t.Context()); err != nil && !errors.As(err, &code) {
		t.Fatalf("%v: %v has no exit code", args, err)
	}
	return out.String(), errOut.String(), code
}

func TestConvertKeepsEveryNameAndField(t *testing.T) {
	awkward := writeTopologyFile(t, `
nodes: [{name: NO, router_id_v6: "2001:db8::"}, {name: 007, pos: [1e-7, 2]}, {name: "null"}, {name: "a\": b, \\"}, {name: "Köln & <x>"}, {name: "\u202eab\U000e0041"}]
links: [{from: NO, to: 007, protection: "dedicated-1:1", reverse: {}}]`)
	for _, path := range []string{awkward, writeTopologyFile(t, "nodes: []"), "../../examples/backbone.yaml", "../../examples/optical.yaml"} {
		want, err := ted.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for format := range topologyWriters {
			text, stderr, code := runTopology(t, "", "convert", "-o", format, path)
			got, err := ted.Parse(format, []byte(text))
			if code != 0 || err != nil || !reflect.DeepEqual(got.Topology(), want.Topology()) {
				t.Errorf("%s as %s: %v, %v, %s\n%s", path, format, code, err, stderr, text)
			}
			if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
				t.Errorf("%s as %s hides a character: %q", path, format, text)
			}
		}
	}
}

func TestTheOfflineTopologyCommandsExitAsDiffDoes(t *testing.T) {
	const two = "nodes: [{name: NO}, {name: 007}]\nlinks: [{from: NO, to: 007, bandwidth: 10G}]"
	file, trap := writeTopologyFile(t, two), "../../examples/trap.yaml"
	for _, c := range []struct {
		stdin, args string
		code        exitError
		want        string
	}{
		{two, "convert - -o yaml", 0, `{name: NO-007, from: "NO", to: "007", bandwidth: 10000000000}`},
		{two, "convert - -o xml", 2, "not json or yaml"},
		{"nodes: [{}]", "convert -", 2, "standard input:1:"},
		{"", "convert", 2, "usage: pcenode topology convert FILE"},
		{"", "convert --bogus", 2, "unknown flag"},
		{"", "chek", 2, `unknown command "chek"`},
		{"", "check --strict " + trap, 0, "trap.yaml: 4 nodes, 5 links\n"},
		{two, "check -", 0, "warning: 2 nodes without a router ID"},
		{two, "check --strict -", 1, "2 nodes, 1 link\n"},
		{"nodes: [{}]", "check - " + trap, 1, "4 nodes"},
		{"", "check gone\x1b " + trap, 2, `gone\u001b`},
		{"", "diff - -", 2, "only one"},
		{"", "diff " + file + " gone", 2, "no such file"},
		{two, "diff - " + file, 0, ""},
		{strings.Replace(two, "10G", "2.5G, state: down", 1), "diff " + file + " -", 1,
			"~ link NO-007: bandwidth 10G -> 2.5G\n~ link NO-007: state (default) -> down\nNodes: 0 added, 0 removed, 0 changed. Links: 0 added, 0 removed, 1 changed.\n"},
		{`nodes: [{name: NO}, {name: "\u202eX"}]`, "diff " + file + " -", 1, "- node 007\n+ node \\u202eX\n- link NO-007\n"},
		{"", "schema", 0, ted.Schema()},
	} {
		stdout, stderr, code := runTopology(t, c.stdin, strings.Fields(c.args)...)
		if got := stdout + stderr; code != c.code || !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%q: got %v and %q, want %v and %q", c.args, code, got, c.code, c.want)
		}
	}
}

// operator answers a question, after something has happened meanwhile.
type operator struct {
	io.Reader
	meanwhile func()
}

func (o operator) Read(p []byte) (int, error) {
	o.meanwhile()
	return o.Reader.Read(p)
}

func TestApplyChangesOnlyWhatItHasShown(t *testing.T) {
	c := startProcesses(t)
	node := c.api(c.leader())
	const trap = "../../examples/trap.yaml"
	want := func(args string, wantCode exitError, want string) {
		t.Helper()
		stdout, stderr, code := runTopology(t, "", append(strings.Fields(args), trap, "--api", string(node))...)
		if code != wantCode || !strings.Contains(stdout, want) || want == "" && stdout != "" {
			t.Fatalf("%s: got %v and %q, want %v and %q", args, code, stdout+stderr, wantCode, want)
		}
	}
	drain := func(node testnet.API, link string) {
		if status, body, err := node.Do(http.MethodPatch, "/v1/links/"+link, `{"state": "drained"}`); status != http.StatusOK {
			t.Errorf("got %d %s, %v", status, body, err)
		}
	}
	answer := func(text string, meanwhile func()) error {
		cmd := new(cobra.Command)
		cmd.SetContext(t.Context())
		cmd.SetIn(operator{strings.NewReader(text), meanwhile})
		cmd.SetOut(io.Discard)
		cmd.SetErr(io.Discard)
		u, err := newUpload(cmd, &remote{urls: []string{string(node)}}, trap)
		if err != nil {
			t.Fatal(err)
		}
		return u.applyShown(true)
	}

	want("diff", 0, "")
	drain(node, "A-B")
	const undone = "It undoes 1 value set with PATCH:\n  A-B: state drained -> (default)\nIt affects no LSP.\n"
	want("apply --dry-run", 1, undone)
	if err := answer("\n", func() {}); !errors.Is(err, exitFinding) {
		t.Errorf("without a yes: %v", err)
	}
	if err := answer("y\n", func() { drain(node, "B-C") }); err == nil || !strings.Contains(err.Error(), "has changed since") {
		t.Errorf("after another link was drained: %v", err)
	}
	want("diff", 1, "It undoes 2 values")
	if err := answer("Yes\n", func() {}); err != nil {
		t.Error(err)
	}
	want("diff", 0, "")

	for _, args := range []string{"apply", "apply --diff"} {
		drain(node, "A-B")
		want(args, 0, undone+"Applied as version")
		want("diff", 0, "")
	}
}
