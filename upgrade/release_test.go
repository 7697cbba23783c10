//go:build upgrade

package upgrade

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// firstRelease is the commit whose rules are level 1.
const firstRelease = "44a6a1ee7ac9e695a2afae8adb85c1a98fc6a3a7"

// extractFirstRelease returns a new directory with its source. Where git cannot give it the
// test is skipped, unless CI is set in the environment: there a skip would go unnoticed.
func extractFirstRelease(t *testing.T) string {
	t.Helper()
	if out, err := exec.Command("git", "cat-file", "-e", firstRelease+"^{commit}").CombinedOutput(); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI is set, so git's history must have the first release, %.7s: %v: %s", firstRelease, err, out)
		}
		t.Skipf("needs the first release, %.7s, in git's history; a shallow clone lacks it: %v: %s", firstRelease, err, out)
	}
	archive, tree := filepath.Join(t.TempDir(), "source.tar"), t.TempDir()
	run(t, "..", "git", "archive", "--output", archive, firstRelease)
	run(t, tree, "tar", "-xf", archive)
	return tree
}

// run runs a command that must succeed. Go builds as for a release, so that the
// build cache serves whatever the directory, and so that both releases share it.
func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	// Without CI, the first release's tests skip what needs reference data.
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false", "GOWORK=off", "CI=")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, out)
	}
	return string(out)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
