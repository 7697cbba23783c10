//go:build upgrade

package upgrade

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// A fault in the cluster moves no traffic and loses nothing, and nor does an upgrade.
func TestARollingUpgradeWithAStepBackDisturbsNothing(t *testing.T) {
	first, present := buildVersions(t)
	held := present
	held.flags = []string{"--hold-level", "1"}
	tr := startTrial(t, first)

	tr.replaceFarBehind(0, held, 1)
	for _, leader := range []int{0, 2} {
		tr.leadInTurn(leader)
		tr.wantRaiseRefused(0, first)
	}
	tr.wantLevel(0, 1, first)
	tr.verify()

	// From here on, a PCE node that is upgraded leads when it is stopped.
	tr.lead(1)
	tr.replace(1, held, nil)
	for _, leader := range []int{1, 2} {
		tr.leadInTurn(leader)
		tr.wantRaiseRefused(0, first)
	}
	tr.verify()

	tr.replace(2, held, nil)
	tr.leadInTurn(2, 0)
	tr.wantLevel(0, 1, first)
	tr.wantBackupReadBy(first, 0)
	tr.verify()

	tr.replaceFarBehind(1, first, 0)
	tr.leadInTurn(0, 1)
	tr.wantLevel(0, 1, first)
	tr.verify()

	tr.replace(1, held, nil)
	tr.leadInTurn(1)
	tr.wantLevel(0, 1, first)
	beforeRaise := tr.mustStatus(1).AppliedIndex
	if code, answer := tr.raise(0); code != http.StatusOK || answer.Level != 2 {
		t.Fatalf("the raise got the status %d: %+v", code, answer)
	}
	tr.leadInTurn(2)
	tr.verify()
	tr.wantAllKept()

	for i := range size {
		tr.away[i].Store(true) // the last ones are cut off before they are stopped
	}
	for i := range size {
		tr.stop(i)
	}
	for i := range size {
		tr.start(i, held)
	}
	tr.awaitReady()
	tr.awaitSessions()
	for i := range size {
		tr.wantLevel(i, 2, first)
	}
	tr.wantAllKept()
	tr.wantOneRaise(beforeRaise)
	testnet.Until(t, func() error { return testnet.Agree(tr.api(0), tr.api(1), tr.api(2)) })
	t.Logf("%d writes were acknowledged, there are %d events, and these hashes were compared: %+v", tr.load.writes.Load(), len(tr.events), tr.hashes.counts())
}

func TestTheLevelRisesWithTheLastUpgradeAndThenBarsTheFirstRelease(t *testing.T) {
	first, present := buildVersions(t)
	tr := startTrial(t, first)
	tr.replace(0, present, nil)
	tr.replace(1, present, nil)
	tr.leadInTurn(0)

	// A member that is not there may come back as it was.
	var beforeRaise uint64
	tr.replace(2, present, func() {
		tr.awaitCompaction(0)
		beforeRaise = tr.mustStatus(0).AppliedIndex
	})
	for i := range size {
		tr.wantLevel(i, 2, first)
	}

	// The raise may as yet be only in the log. The second time, a snapshot has it.
	for range 2 {
		tr.stop(2)
		tr.wantStopped(first, 2)
		tr.start(2, present)
		tr.verify()
		tr.awaitSnapshot(2, tr.mustStatus(2).AppliedIndex)
	}

	const newcomer = size
	wantNoVote := func(context.Context, int) {
		for i := range size {
			s, _ := tr.status(i) // the load notices a PCE node that does not answer
			for _, n := range s.Nodes {
				if n.ID == nodeID(newcomer) && (n.Role == "voter" || n.Role == "leader") {
					t.Errorf("%s has the first release as a %s at level 2", nodeID(i), n.Role)
				}
			}
		}
	}
	repeat(t, hashInterval, wantNoVote)
	tr.wantStopped(first, newcomer)
	tr.verify()
	tr.wantAllKept()
	tr.wantOneRaise(beforeRaise)
}

// wantStopped starts a version as a PCE node, and checks that it gives up and says why.
func (c *cluster) wantStopped(v version, i int) {
	c.Helper()
	cmd := exec.CommandContext(testnet.Context(c), v.binary, c.serve(i)...)
	// The code is -1 if it had to be killed, and 2 after a panic.
	if out, err := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), "newer pcenode") {
		c.Fatalf("the %s release as %s: %v:\n%s", v.name, nodeID(i), err, out)
	}
}

// wantBackupReadBy checks that another version finds the same in a PCE node's backup as its own.
func (c *cluster) wantBackupReadBy(other version, i int) {
	c.Helper()
	var backup []byte
	testnet.Until(c, func() (err error) {
		var code int
		code, backup, err = c.api(i).Do(http.MethodGet, "/v1/backup", "")
		if err == nil && code != http.StatusOK {
			err = fmt.Errorf("the backup got the status %d: %s", code, backup)
		}
		return err
	})
	path := filepath.Join(c.dir, "backup")
	check(c.T, os.WriteFile(path, backup, 0o600))
	inspect := func(v version) (found struct {
		AppliedIndex         uint64 `json:"applied_index"`
		StateHash            string `json:"state_hash"`
		Links, LSPs, Intents int
	}) {
		check(c.T, json.Unmarshal([]byte(run(c.T, c.dir, v.binary, "inspect", "--output", "json", path)), &found))
		return found
	}
	if got, want := inspect(other), inspect(c.versions[i]); got != want || got.Intents < len(intents) {
		c.Errorf("in a backup, the %s release finds %+v, and the one that wrote it %+v", other.name, got, want)
	}
}
