package main

import (
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/check"
)

var (
	runMutants = flag.Bool("mutants", false, "build each mutant, and require that the checker catches it")
	inMutant   = flag.String("mutant", "", "the mutant that this binary is")
)

// patch replaces text that occurs once in a file of the product.
type patch struct{ file, old, new string }

// A mutant is the product with one safeguard taken out.
var mutants = []struct {
	name    string
	breaks  check.Promise
	faults  string
	patches []patch
}{
	{"batch-deduplication", check.ExactlyOnce, "packet-loss,packet-loss,packet-loss", []patch{
		{"raftfsm/stream.go", "case b.Seq <= stream.Seq:", "case b.Seq < stream.Seq:"},
	}},
	{"write-deduplication", check.ExactlyOnce, strings.Repeat("packet-loss,", 9) + "packet-loss", []patch{
		{"raftfsm/receipt.go", "if e.Nonce == 0 {", "if true {"},
	}},
	// Ownership is guarded four times over. A change of owner is also a change of revision.
	{"ownership-fencing", check.OneOwner, "packet-loss,reconnect-storm,partition-leader,pause,cut-nats,transfer", []patch{
		{"raftfsm/plan.go", " || l.Revision() != c.Basis", ""},
		{"raftfsm/plan.go", " || o.Kind.NeedsOwner() && !l.ownedBy(session.ID)", ""},
		{"raftfsm/control.go", "if !c.Order.Kind.NeedsOwner() || s.LSP(c.key()).ownedBy(id) {", "if true {"},
		{"sessions/updates.go", " o.Kind.NeedsOwner() && !delegated,", ""},
	}},
	{"synced-writes", check.NothingLost, "kill-all,kill-all", []patch{
		{"raftfsm/internal/logstore/store.go", "batch.Commit(pebble.Sync)", "batch.Commit(pebble.NoSync)"},
	}},
}

// overlay writes the patched files elsewhere, and returns the file for go's -overlay flag.
func overlay(t *testing.T, patches []patch) string {
	dir, replace := t.TempDir(), map[string]string{}
	for _, p := range patches {
		original, err := filepath.Abs(filepath.Join("..", p.file))
		if err != nil {
			t.Fatal(err)
		}
		source := original
		if patched, ok := replace[original]; ok {
			source = patched
		}
		text, err := os.ReadFile(source)
		if err != nil {
			t.Fatal(err)
		}
		if n := strings.Count(string(text), p.old); n != 1 {
			t.Fatalf("the patch no longer applies: %s has %q %d times", p.file, p.old, n)
		}
		replace[original] = filepath.Join(dir, strings.ReplaceAll(p.file, "/", "-"))
		if err := os.WriteFile(replace[original], []byte(strings.Replace(string(text), p.old, p.new, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(dir, "overlay.json")
	data, err := json.Marshal(map[string]any{"Replace": replace})
	if err == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Without -mutants this only makes sure that the patches still apply.
func TestMutantsAreCaught(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			path := overlay(t, m.patches)
			if !*runMutants {
				return
			}
			out, err := exec.CommandContext(t.Context(), "go", "test", "-overlay", path, "-vet=off", "-count=1", "-run", "^TestAsMutant$", ".",
				"-mutant", m.name, "-seed", flag.Lookup("seed").Value.String()).CombinedOutput()
			_, violation, found := strings.Cut(string(out), "VIOLATION ["+m.breaks.String()+"] ")
			if err == nil || !found {
				t.Fatalf("the run did not fail with promise %v:\n%s", m.breaks, out)
			}
			violation, _, _ = strings.Cut(violation, "\n")
			t.Logf("caught by promise %v: %s", m.breaks, violation)
		})
	}
}

// This is the run that is to fail.
func TestAsMutant(t *testing.T) {
	for _, m := range mutants {
		if m.name == *inMutant {
			named, err := kindsNamed(m.faults)
			if err != nil {
				t.Fatal(err)
			}
			runInProcess(t, plan{size: 3, kinds: named, longest: 5 * time.Second, patience: 15 * time.Second})
			return
		}
	}
	t.Skip("this binary is no mutant")
}
