package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/raftfsm"
)

// poison makes the entry that stored an intent one that cannot be applied, and returns its index.
func poison(t *testing.T, dir, intent string) uint64 {
	store, err := raftfsm.OpenStore(vfs.Default, filepath.Join(dir, "log"), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	for entry := (raft.Log{}); store.GetLog(entry.Index+1, &entry) == nil; {
		if e, _ := events.DecodeEntry(entry.Data); entry.Type != raft.LogCommand || e.GetIntent().GetName() != intent {
			continue
		}
		entry.Data, err = (&events.Entry{By: "ana", Kind: &events.Entry_Link{Link: &events.LinkChange{Fields: []byte("{")}}}).Seal(time.Now())
		if err := errors.Join(err, store.StoreLog(&entry)); err != nil {
			t.Fatal(err)
		}
		return entry.Index
	}
	t.Fatalf("%s has no entry for %s", dir, intent)
	return 0
}

func TestAnEntryThatStopsEveryNodeIsNamedAndRecoveredFrom(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	c.leader()
	for _, name := range []string{"before", "bad", "after"} {
		if err := c.addIntent(0, name); err != nil {
			t.Fatal(err)
		}
	}
	testnet.Until(t, func() error { return testnet.Agree(c.api(0), c.api(1), c.api(2)) })
	for _, p := range c.procs {
		_ = p.Signal(syscall.SIGKILL)
	}
	var index uint64
	for i := range c.procs {
		index = poison(t, c.data(i), "bad")
		c.start(i)
	}
	named := fmt.Sprintf(`log entry %d (link, by "ana") cannot be applied`, index)
	advice := fmt.Sprintf("pcenode recover --until %d", index-1)
	// The first to stop may leave the others without a quorum, and so without word of the commit.
	testnet.Until(t, func() (err error) {
		for _, p := range c.procs {
			err = errors.Join(p.Prints(named)(), p.Prints(advice)())
			if err == nil {
				break
			}
		}
		return err
	})
	for _, p := range c.procs {
		p.Kill()
	}

	dir, until := c.data(0), func(index uint64) string { return fmt.Sprint("--until=", index) }
	wantCommand(t, 1, advice, "inspect", dir)
	wantCommand(t, 1, advice, "recover", "--data", dir)
	wantCommand(t, 1, advice, "recover", "--data", dir, until(index+1))
	wantCommand(t, 1, "ends at entry", "recover", "--data", dir, until(index+999))
	wantCommand(t, 1, "first entry", "recover", "--data", dir, until(0))
	wantCommand(t, 0, `last entry +term(?s:.*)intents +1\n`, "inspect", dir, until(index-1))
	// The index that the message names does as well as the one that it advises.
	wantCommand(t, 0, fmt.Sprintf(`Log entries %d to \d+ have been left out`, index), "recover", "--data", dir, "--pause", until(index))
	wantCommand(t, 1, "already includes", "inspect", dir, until(1))

	for i := range c.procs {
		if i > 0 {
			if err := os.RemoveAll(c.data(i)); err != nil {
				t.Fatal(err)
			}
		}
		c.start(i)
		testnet.Until(t, c.api(i).Ready)
	}
	c.awaitThreeVoters()
	testnet.UntilEqual(t, "A/before", c.api(2).LSPs)
}
