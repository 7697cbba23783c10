//go:build upgrade

package upgrade

import (
	"testing"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// What Raft logs when it has read a snapshot.
const fromDisk, fromLeader = "restored from snapshot", "Installed remote snapshot"

// A trial is a loaded cluster that began under the first release, with all that is watched in it.
type trial struct {
	*network
	load   *load
	hashes *hashWatch
	// provisioned is what the first release stored, and events the longest history that has been read.
	provisioned facts
	events      []string
}

func startTrial(t *testing.T, first version) *trial {
	tr := &trial{network: newNetwork(startCluster(t, first))}
	tr.hashes = watchHashes(tr.cluster)
	tr.provision()
	testnet.Until(t, func() (err error) {
		tr.provisioned, err = tr.stored(0)
		return err
	})
	tr.load = startLoad(tr.network)
	tr.verify()
	return tr
}

// verify checks all three PCE nodes, once they serve. It ends a test that has failed, since all that follows would.
func (tr *trial) verify() {
	tr.Helper()
	tr.awaitReady()
	tr.awaitSessions()
	tr.work()
	tr.wantStored(tr.provisioned)
	for i := range size {
		tr.events = tr.wantHistory(i, tr.events)
	}
	if tr.Failed() {
		tr.FailNow()
	}
}

func (tr *trial) work() {
	tr.Helper()
	tr.load.awaitProgress()
	tr.hashes.awaitComparisons()
}

// leadInTurn has the load served under each of some leaders.
func (tr *trial) leadInTurn(leaders ...int) {
	tr.Helper()
	for _, i := range leaders {
		tr.Logf("%s leads, with the %s release", nodeID(i), tr.versions[i].name)
		tr.underLeader(i, tr.work)
	}
}

// replace restarts a PCE node as another version, which must read a snapshot that the last one wrote.
func (tr *trial) replace(i int, v version, meanwhile func()) {
	tr.Helper()
	tr.Logf("%s goes from the %s release to the %s", nodeID(i), tr.versions[i].name, v.name)
	tr.awaitSnapshot(i, tr.mustStatus(i).AppliedIndex)
	tr.stop(i)
	if meanwhile != nil {
		meanwhile()
	}
	tr.start(i, v)
	tr.awaitReady()
	check(tr.T, tr.procs[i].Prints(fromDisk)())
	tr.awaitSessions()
}

// replaceFarBehind also keeps it away until it needs a snapshot from the leader.
func (tr *trial) replaceFarBehind(i int, v version, leader int) {
	tr.Helper()
	tr.underLeader(leader, func() { tr.replace(i, v, func() { tr.awaitCompaction(leader) }) })
	check(tr.T, tr.procs[i].Prints(fromLeader)())
}

// wantAllKept ends the load, and checks what it was told had been stored.
func (tr *trial) wantAllKept() {
	tr.Helper()
	tr.load.stop()
	tr.wantStored(tr.provisioned)
	for i := range size {
		tr.events = tr.wantHistory(i, tr.events)
		tr.load.wantKept(i, tr.events)
	}
}
