package main

import (
	"cmp"
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/lab"
)

var seed = flag.Uint64("seed", 1, "the seed of the runs")

func runInProcess(t *testing.T, p plan) {
	if testing.Short() {
		t.Skip("it takes most of a minute")
	}
	t.Parallel()
	log, err := os.Create(filepath.Join(t.ArtifactDir(), "nodes.log"))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	l, err := lab.InProcess(p.size, log)
	if err != nil {
		t.Fatal(err)
	}
	p.seed, p.count, p.calm, p.patience, p.progress = *seed, len(p.kinds), time.Second, cmp.Or(p.patience, 2*time.Minute), t.Output()
	r, h := run(t.Context(), l, p)
	if err := l.Close(); err != nil {
		t.Error(err)
	}
	r.print(t.Output())
	if !r.passed() {
		t.Error("the run failed; -artifacts keeps the logs and the events")
		if err := writeEvents(filepath.Join(t.ArtifactDir(), "events.json"), h); err != nil {
			t.Error(err)
		}
	}
	for _, kind := range []string{
		"API writes", "register reads and writes", "reports", "orders received", "bandwidth grants", "label grants",
		"link readings", "diverse requests", "intents", "events compared", "hashes compared",
	} {
		if r.Checked[kind] == 0 {
			t.Errorf("the run checked no %s", kind)
		}
	}
}

func TestThreeNodesKeepThePromisesThroughEveryFault(t *testing.T) {
	runInProcess(t, plan{size: 3, kinds: kinds, longest: 3500 * time.Millisecond})
}

func TestFiveNodesKeepThePromises(t *testing.T) {
	some, err := kindsNamed("kill-all,partition-leader,partition-bridge,membership")
	if err != nil {
		t.Fatal(err)
	}
	runInProcess(t, plan{size: 5, kinds: some, longest: 2 * time.Second})
}

func TestBadFlagsAreNamed(t *testing.T) {
	for _, args := range []string{"-nodes 4", "-lab cloud", "-only flood", "-faults -1", "-seeds 0", "extra"} {
		if _, err := parse(strings.Fields(args)); err == nil || !strings.Contains(err.Error(), strings.Fields(args)[0]) {
			t.Errorf("%s: got %v", args, err)
		}
	}
}

func TestPercentilesGoByNearestRank(t *testing.T) {
	var d distribution
	for i := 200; i > 0; i-- {
		d.add(float64(i))
	}
	if got := [...]float64{d.Min, d.Median, d.P90, d.P99, d.Max}; got != [...]float64{1, 100, 180, 198, 200} {
		t.Errorf("got %v", got)
	}
}
