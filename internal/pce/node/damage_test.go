package node_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/snapshots"
)

// filesIn returns the contents of all files, by their paths within dir.
func filesIn(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, e fs.DirEntry, err error) error {
		if err != nil || e.IsDir() || e.Name() == "LOCK" {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// harms returns damaged versions of a file, by what was done to each.
func harms(data string, flips int) map[string]string {
	harmed := map[string]string{}
	if data == "" {
		return harmed
	}
	random := rand.New(rand.NewPCG(1, uint64(len(data))))
	for _, n := range []int{0, len(data) - 1, random.IntN(len(data)), random.IntN(len(data))} {
		harmed[fmt.Sprint("cut to ", n)] = data[:n]
	}
	for range flips {
		flipped, at := []byte(data), random.IntN(len(data))
		flipped[at] ^= 1 << random.IntN(8)
		harmed[fmt.Sprint("flipped at ", at)] = string(flipped)
	}
	return harmed
}

func TestADamagedBackupIsRefused(t *testing.T) {
	t.Parallel()
	whole, err := os.ReadFile(format1Backup)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "backup")
	for harm, data := range harms(string(whole), 200) {
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := cluster.ReadArchive(path); !errors.Is(err, snapshots.ErrCorrupt) {
			t.Errorf("%s: %v", harm, err)
		}
	}
}

func TestADamagedDataDirectoryGivesTheRightStateOrAClearErrorAndIsLeftAsItIs(t *testing.T) {
	t.Parallel()
	restored := t.TempDir()
	if err := wantFormat1(t, format1Backup).Restore(restored, "n1"); err != nil {
		t.Fatal(err)
	}
	cfg := prepare(t, 1).Configs[0]
	for _, whole := range []string{format1Dir, restored} {
		cfg.DataDir = copyDir(t, whole)
		want := summary(wantFormat1(t, cfg.DataDir))
		files := filesIn(t, whole)
		for _, name := range slices.Sorted(maps.Keys(files)) {
			path := filepath.Join(cfg.DataDir, name)
			for harm, data := range harms(files[name], 12) {
				wantRightOrRefused(t, cfg, want, name+" "+harm, os.WriteFile(path, []byte(data), 0o600))
			}
			wantRightOrRefused(t, cfg, want, name+" deleted", os.Remove(path))
			wantRightOrRefused(t, cfg, want, name+" put back", os.WriteFile(path, []byte(files[name]), 0o600))
			wantFormat1(t, cfg.DataDir)
		}
		for _, name := range []string{"log", "snapshots"} {
			cfg.DataDir = copyDir(t, whole)
			wantRightOrRefused(t, cfg, want, name+" deleted", os.RemoveAll(filepath.Join(cfg.DataDir, name)))
		}
	}
}

func summary(a *cluster.Archive) string {
	return fmt.Sprintln(a.Node, a.ClusterID, a.Members, a.LastTerm, a.LastIndex, a.State().Hash())
}

func wantRightOrRefused(t *testing.T, cfg node.Config, want, harm string, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	before := filesIn(t, cfg.DataDir)
	if a, err := cluster.ReadArchive(cfg.DataDir); err == nil {
		if got := summary(a); got != want {
			t.Errorf("%s: got %s, want %s", harm, got, want)
		}
	} else if !strings.Contains(err.Error(), "is damaged") {
		t.Errorf("%s: reading: %v", harm, err)
	} else if n, err := node.Start(cfg); err == nil {
		n.Crash()
		t.Fatalf("%s: the node has started", harm)
	} else if !strings.Contains(err.Error(), "is damaged") || strings.Contains(err.Error(), "\n") {
		t.Errorf("%s: starting: %v", harm, err)
	}
	if !maps.Equal(before, filesIn(t, cfg.DataDir)) {
		t.Fatalf("%s: the directory has been changed", harm)
	}
}

// The node ends its process, so the test runs itself again for that part.
func TestAFullDiskStopsTheNodeWithAClearMessageAndLosesNothing(t *testing.T) {
	const variable = "PCENODE_TEST_FULL_DISK"
	if dir := os.Getenv(variable); dir != "" {
		fillDisk(t, dir)
		return
	}
	t.Parallel()
	dir := t.TempDir()
	cmd := exec.CommandContext(testnet.Context(t), os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), variable+"="+dir, "TMPDIR="+t.TempDir())
	out, _ := cmd.CombinedOutput()
	acknowledged := regexp.MustCompile(`acknowledged (\w+)`).FindAllStringSubmatch(string(out), -1)
	if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), "the disk is full") || len(acknowledged) == 0 {
		t.Fatalf("%v: %s", cmd.ProcessState, out)
	}
	h := start(t, 1, func(c *node.Config) { c.DataDir = dir })
	for _, name := range acknowledged {
		h.do(0, http.StatusOK, http.MethodGet, "/v1/lsps/A/"+name[1], "")
	}
}

func fillDisk(t *testing.T, dir string) {
	var full atomic.Bool
	h := start(t, 1, func(c *node.Config) {
		c.DataDir, c.Faults.FS = dir, errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
			if full.Load() && op.Kind == errorfs.OpFileWrite {
				return syscall.ENOSPC
			}
			return nil
		}))
	})
	for i := range 10 {
		full.Store(i >= 5)
		h.intend(0, fmt.Sprintf(`{"name": "i%d", "from": "A", "to": "B"}`, i))
		fmt.Printf("acknowledged i%d\n", i)
	}
}

func TestAStoreInALaterPebbleFormatIsNeitherDamagedNorChanged(t *testing.T) {
	t.Parallel()
	h := start(t, 1)
	h.Nodes[0].Stop()
	for _, store := range []string{"log", "history"} {
		cfg := h.Configs[0]
		cfg.DataDir = copyDir(t, cfg.DataDir)
		dir := filepath.Join(cfg.DataDir, store)
		markers, _ := filepath.Glob(filepath.Join(dir, "marker.format-version.*"))
		if err := os.Rename(markers[0], strings.TrimSuffix(markers[0], filepath.Ext(markers[0]))+".099"); err != nil {
			t.Fatal(err)
		}
		before := filesIn(t, dir)
		n, err := node.Start(cfg)
		if err == nil {
			n.Crash()
			t.Fatalf("%s: the node has started", store)
		}
		if strings.Contains(err.Error(), "damaged") || !strings.Contains(err.Error(), "format 99") || !strings.Contains(err.Error(), "newer pcenode") {
			t.Errorf("%s: %v", store, err)
		}
		if !maps.Equal(before, filesIn(t, dir)) {
			t.Errorf("%s has been changed", store)
		}
	}
}
