package cluster

import (
	"context"
	"io"
	"path/filepath"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/history"
)

const (
	historyDir  = "history"
	verbHistory = "history"
	// The history is written, and looked over, this often. A read has it written at
	// once, and each write is a chunk for later searches to go through.
	historyWrite, historyUpkeep = time.Second, 10 * time.Second
)

// History returns the committed events that this node keeps. It is for this module's own use.
func (c *Cluster) History() *history.Store { return c.history }

func (c *Cluster) openHistory() (err error) {
	keep := history.Retention{Age: c.cfg.HistoryAge, Bytes: c.cfg.HistoryBytes}
	c.history, err = history.Open(c.storage.fs, filepath.Join(c.cfg.Dir, historyDir), string(c.disk.self), keep, c.cfg.Log.With("lib", "pebble"))
	if err != nil {
		return err
	}
	c.undo = append(c.undo, func() { _ = c.history.Close() }) // the log has what that may lose
	c.fsm.Feed().Copy(c.history.Add)
	return nil
}

// recorded is an FSM whose snapshots wait for the history, since the log that it could be made from goes with them.
type recorded struct {
	raft.FSM
	history *history.Store
	// restored signals that events may have been passed over.
	restored chan struct{}
}

type recordedSnapshot struct {
	raft.FSMSnapshot
	history *history.Store
}

func (r recorded) Snapshot() (raft.FSMSnapshot, error) {
	s, err := r.FSM.Snapshot()
	return recordedSnapshot{s, r.history}, err
}

func (r recorded) Restore(src io.ReadCloser) error {
	err := r.FSM.Restore(src)
	select {
	case r.restored <- struct{}{}:
	default:
	}
	return err
}

func (s recordedSnapshot) Persist(sink raft.SnapshotSink) error {
	_ = s.history.Save() // a gap is mended from the others, and the log must not grow for it
	return s.FSMSnapshot.Persist(sink)
}

func (c *Cluster) writeHistory() {
	for c.pause(historyWrite, nil) {
		c.history.Write()
	}
}

func (c *Cluster) tendHistory() {
	for pause := time.Second; c.pause(pause, c.restored); {
		if err := c.history.Expire(time.Now()); err != nil {
			c.cfg.Log.Error("old events were not dropped from the history", "error", err)
		}
		if pause = historyUpkeep; !c.InTouch() {
			pause = pingInterval
			continue
		}
		for _, server := range c.servers() {
			if server.ID == c.disk.self {
				continue
			}
			// A node that does not answer is asked again next time.
			_ = c.history.Mend(c.ctx, c.fsm.State().EventIndex(), func(ctx context.Context, request []byte) ([]byte, error) {
				ctx, cancel := context.WithTimeout(ctx, attemptTime)
				defer cancel()
				return c.call(ctx, server.ID, verbHistory, request)
			})
		}
	}
}
