package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const pathTopology = `
nodes: [{name: A}, {name: B, node_sid: 102}, {name: C, node_sid: 103}, {name: D, node_sid: 104}]
links:
  - {from: A, to: B, igp_metric: 1, delay_us: 50, bandwidth: 10G, admin_groups: 1}
  - {from: B, to: C, igp_metric: 1, delay_us: 50, admin_groups: 1}
  - {from: C, to: D, igp_metric: 1, delay_us: 50, admin_groups: 3}
  - {from: A, to: C, igp_metric: 3, delay_us: 10, bandwidth: 40G, admin_groups: 2}
  - {from: D, to: B, igp_metric: 9, reverse: {igp_metric: 3}, delay_us: 70, admin_groups: 1}
`

func runPath(t *testing.T, stdin, args string) (string, error) {
	t.Helper()
	return runPathOn(t, pathTopology, stdin, args)
}

func runPathOn(t *testing.T, topology, stdin, args string) (string, error) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "net.yaml")
	if err := os.WriteFile(file, []byte(topology), 0o600); err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	cmd := newPathCommand()
	cmd.SilenceUsage, cmd.SilenceErrors = true, true
	cmd.SetArgs(append([]string{"--topology", file, "--budget", "1h"}, strings.Fields(args)...))
	cmd.SetIn(strings.NewReader(stdin))
	cmd.SetOut(&out)
	err := cmd.ExecuteContext(t.Context())
	return out.String(), err
}

func TestPathPrintsAlignedHops(t *testing.T) {
	const want = `Path 1: cost 4
  FROM  TO  LINK  TE  IGP  DELAY_US  BANDWIDTH
  A     B   A-B   1   1    50        10G
  B     D   D-B   3   3    70        unlimited

Path 2: cost 4
  FROM  TO  LINK  TE  IGP  DELAY_US  BANDWIDTH
  A     C   A-C   3   3    10        40G
  C     D   C-D   1   1    50        unlimited

Total te cost 8, proven optimal.
`
	if got, err := runPath(t, "", "A D --diverse link,srlg"); err != nil || got != want {
		t.Errorf("got %v and\n%s", err, got)
	}
}

func TestPathNamesTheObjectiveThatItProved(t *testing.T) {
	const want = "Total te cost 4, proven optimal for mbp.\n"
	if got, err := runPath(t, "", "A D --objective mbp"); err != nil || !strings.HasSuffix(got, want) {
		t.Errorf("got %v and\n%s", err, got)
	}
}

func TestPathFlagsReachTheQuery(t *testing.T) {
	const byC = `"nodes":["A","C","D"]`
	for flags, want := range map[string]string{
		"":                          `"nodes":["A","B","C","D"]`,
		"--metric delay":            `"cost":60`,
		"--bandwidth 20G":           byC,
		"--max-delay-us 100":        byC,
		"--max-hops 2 --via C":      byC,
		"--include-any 0x2":         byC,
		"--include-all 2":           byC,
		"--exclude-any 2":           `"nodes":["A","B","D"]`,
		"--prefer-avoid B,A":        byC,
		"--objective mbp":           byC,
		"--metric hops --max-te 3":  `"nodes":["A","B","C","D"]`,
		"--metric hops --max-igp 3": `"nodes":["A","B","C","D"]`,
		"--bandwidth 45G --max-paths 2 --min-bandwidth 7G": `"request":0,"bandwidth":7000000000`,
		"--avoid A-B,D-B":          byC,
		"--setup sr --max-sids 1":  `"sids":[104]`,
		"--count 3 --bandwidth 5G": `"cost":10,"optimal":true`,
	} {
		if got, err := runPath(t, "", "A D -o json "+flags); err != nil || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, %v; want %s", flags, got, err, want)
		}
	}
}

func TestPathExitsWithTwoWhereThereIsNoPath(t *testing.T) {
	for flags, want := range map[string]string{
		"--bandwidth 100G":         "No path exists: ",
		"--max-delay-us 0 -o json": `{"paths":[],"cost":null,"optimal":true,"reason":`,
	} {
		if got, err := runPath(t, "", "A D "+flags); !errors.Is(err, exitError(2)) || !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, %v", flags, got, err)
		}
	}
}

func TestPathNamesTheBadFlag(t *testing.T) {
	for args, want := range map[string]string{
		"A":                    "expected FROM and TO",
		"A X":                  `TO: no node is named "X"`,
		"A D --via X":          `--via: no node is named "X"`,
		"A D --diverse site":   `--diverse: "site" is not known`,
		"A D --max-sids 2":     "--max-sids: it applies only",
		"A D --bandwidth fast": `invalid argument "fast" for "--bandwidth" flag: "fast" is not a bandwidth`,
		"A D --max-hops -1":    `invalid argument "-1" for "--max-hops" flag: it is not a whole number`,
		"A D --objective best": `--objective: "best" is not known`,
		"A D --objective sids": `--objective: "sids" applies only when setup is "sr"`,
		"A D --prefer-avoid X": `--prefer-avoid: no node or link is named "X"`,
		"A D --count 0":        "--count: 0 is not from 1 to 256",
		"A D --budget 0":       "--budget: ",
		"A D -o xml":           "--output: ",
		"A D --topology=":      "--topology FILE is required",
		"A D --batch -":        "--batch takes its nodes from each line",
		"--batch - --via B":    "--batch takes its constraints from each line: leave out --via",
		"--batch absent.jsonl": "--batch: open absent.jsonl",
	} {
		if got, err := runPath(t, "", args); err == nil || !strings.HasPrefix(err.Error(), want) || got != "" {
			t.Errorf("%s: got %q, %v; want %s", args, got, err, want)
		}
	}
}

func TestPathBatchFailsOnlyForBadLines(t *testing.T) {
	const noPath = `{"id": 1, "query": {"requests": [{"from": "A", "to": "D", "max_hops": 1}]}}` + "\n"
	if got, err := runPath(t, noPath, "--batch -"); err != nil || !strings.Contains(got, `"cost":null`) {
		t.Errorf("got %s, %v", got, err)
	}
	got, err := runPath(t, "oops\n"+noPath, "--batch -")
	if err == nil || !strings.Contains(err.Error(), "1 of the lines") || strings.Count(got, "\n") != 2 {
		t.Errorf("got %s, %v", got, err)
	}
}
