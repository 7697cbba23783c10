package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// divergedDir has the states that were found wrong: the first, and the latest maxDiverged-1.
	divergedDir = "diverged"
	maxDiverged = 3
	// The wait before a state is fetched doubles from firstHealWait, since a node whose code is
	// wrong diverges again and again. It starts over once the node has been sound for soundTime.
	firstHealWait, longestHealWait, soundTime = time.Second, time.Minute, 10 * time.Minute
)

// divergences is what this node knows of the times that its state has been found wrong.
type divergences struct {
	mu    sync.Mutex
	count int
	// agreed is the last index at which a majority had this node's hash.
	agreed uint64
	// last describes the latest.
	last string
}

func (d *divergences) agree(index uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.agreed = index
}

// add counts one, and returns the last index that was agreed on before it.
func (d *divergences) add(index uint64, kept string) (agreed uint64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.count++
	d.last = fmt.Sprintf("its state differed from the majority's at log index %d, on %s, and is kept in %s", index, time.Now().UTC().Format(time.RFC3339), kept)
	return d.agreed
}

func (d *divergences) describe() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.last
}

func (d *divergences) total() int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.count
}

// diverge takes the node out of service, and has it healed.
func (c *Cluster) diverge(result comparison) {
	dir := filepath.Join(c.cfg.Dir, divergedDir)
	agreed := c.divergences.add(result.own.index, dir)
	state := c.replica.freeze(fmt.Errorf("%w at log index %d, so it serves nothing until it has healed", errDiverged, result.own.index))
	c.cfg.Log.Error(errDiverged.Error(), "index", result.own.index, "hash", result.own.hash, "majority_hash", result.majority, "last_agreed_index", agreed)
	select {
	case c.diverged <- state:
	case <-c.ctx.Done():
	}
}

// heal replaces each state that has diverged.
func (c *Cluster) heal() {
	var wait time.Duration
	var healed time.Time
	for {
		var state *raftfsm.State
		select {
		case state = <-c.diverged:
		case <-c.ctx.Done():
			return
		}
		if path, err := keepDiverged(filepath.Join(c.cfg.Dir, divergedDir), state); err != nil {
			c.cfg.Log.Error("the diverged state was not kept", "error", err)
		} else {
			c.cfg.Log.Warn("the diverged state is kept for diagnosis", "file", path)
		}
		if time.Since(healed) > soundTime {
			wait = 0
		}
		for nonce := rand.Uint64(); ; {
			wait = min(max(2*wait, firstHealWait), longestHealWait)
			if !c.pause(wait, nil) {
				return
			}
			c.snapshotDue.Store(true) // the one on disk may be of the wrong state
			err := c.fetchState()
			if err == nil {
				break
			}
			c.cfg.Log.Error("this node has not healed, and will try again", "error", err)
			if onlyReservationsDiffer(err) {
				c.rederive(nonce)
			}
		}
		healed = time.Now()
	}
}

// fetchState takes the state of a node that has not been found to differ. The next comparison confirms it.
func (c *Cluster) fetchState() error {
	// The log that is ahead of a node which lags may be gone.
	var source identity
	reports := c.reports.get()
	for who, r := range reports {
		if !r.Diverged && r.Applied > reports[source].Applied {
			source = who
		}
	}
	if source == "" {
		return errors.New("no other node can be reached whose state is sound")
	}
	src, err := c.layer.dialState(source)
	if err == nil {
		defer src.Close()
		defer context.AfterFunc(c.ctx, func() { src.Close() })()
		err = c.replica.replace(src)
	}
	if err != nil {
		return fmt.Errorf("the state of %s: %w", nodeID(source), err)
	}
	c.cfg.Log.Info("this node has taken another's state in place of its own", "from", nodeID(source), "index", c.fsm.State().Index())
	return nil
}

// rederive has all nodes derive their reservations anew. It is for a majority whose reservations have
// drifted from its records: no node that is restored from a snapshot could ever agree with that.
// The fault may be this node's, so the nonce has it done once for each divergence.
func (c *Cluster) rederive(nonce uint64) {
	ctx, cancel := context.WithTimeout(c.ctx, c.timing.Quorum)
	defer cancel()
	_, err := c.Commit(ctx, &events.Entry{Nonce: nonce, Kind: &events.Entry_Raise{Raise: &events.Raise{Level: uint32(c.fsm.State().Level())}}})
	if err != nil {
		c.cfg.Log.Warn("the other nodes were not asked to derive their reservations anew", "error", err)
	}
}

// publish gives subscribers the events of a state only while that is trusted.
func (c *Cluster) publish() {
	trusted := func() bool { return c.Diverged() == nil }
	for replayed := c.storage.last; ; replayed = max(replayed, c.fsm.State().Index()) {
		if trusted() {
			ctx, cancel := context.WithCancel(c.ctx)
			c.wg.Go(func() {
				defer cancel()
				poll(ctx, func() bool { return !trusted() })
			})
			c.bus.Publish(ctx, c.fsm.Feed(), replayed, c.replica.author.appended)
		}
		if !poll(c.ctx, trusted) {
			return
		}
	}
}

// vouch waits until the state at an index has been compared with the other nodes', as far as that can be
// done, and returns why no snapshot may be taken of it. A node that was sent a copy of a wrong state would
// be a second vote for it. Without the snapshot, that node applies the log itself and casts a vote of its own.
func (c *Cluster) vouch(index uint64) error {
	ctx, cancel := context.WithTimeout(c.ctx, c.timing.Quorum)
	defer cancel()
	poll(ctx, func() bool { return c.compared.Load() >= index })
	if c.dispute.Load() != nil {
		return errors.New("no snapshot is taken while the voters' states differ")
	}
	return c.Diverged()
}

// unfitToSendSnapshot returns why the snapshot on disk may be of a wrong state, or nil.
func (c *Cluster) unfitToSendSnapshot() error {
	if err := c.Diverged(); err != nil && !onlyReservationsDiffer(err) {
		return err
	}
	if c.snapshotDue.Load() {
		return errors.New("this node has yet to take a snapshot of the state that it has healed to")
	}
	return c.unfitToLead()
}

// soundState returns the state for another node to heal from.
func (c *Cluster) soundState() (*raftfsm.State, error) {
	state := c.fsm.State()
	return state, c.Diverged()
}

// keepDiverged writes a state as a backup, and removes others beyond the bound.
func keepDiverged(dir string, state *raftfsm.State) (path string, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	// They sort by index. The first is the one nearest to the cause.
	kept, err := os.ReadDir(dir)
	for ; err == nil && len(kept) >= maxDiverged; kept = slices.Delete(kept, 1, 2) {
		err = os.Remove(filepath.Join(dir, kept[1].Name()))
	}
	if err != nil {
		return "", err
	}
	path = filepath.Join(dir, fmt.Sprintf("%012d.backup", state.Index()))
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return "", err
	}
	if err := errors.Join(state.WriteSnapshot(f), f.Close()); err != nil {
		return "", errors.Join(err, os.Remove(path))
	}
	return path, nil
}
