// Package shareddata lets tests find the reference data (topologies, proven
// cases, captures) that is kept outside the repository, in a folder named
// "shared" beside the module root.
package shareddata

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of rel, which is written with slashes, under the
// shared folder. Where it is absent the test is skipped, unless CI is set in
// the environment: there a skip would go unnoticed, so the test fails.
func Path(t testing.TB, rel string) string {
	t.Helper()
	path := filepath.Join(filepath.Dir(moduleRoot(t)), "shared", filepath.FromSlash(rel))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI is set, so the reference data must be present: %v", err)
		}
		t.Skipf("needs reference data that is kept outside the repository: %v", err)
	}
	return path
}

// moduleRoot climbs from the working directory, which go test sets to the
// package's own.
func moduleRoot(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatalf("finding the module root: %v", err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("finding the module root: no go.mod in or above the working directory")
		}
		dir = parent
	}
}
