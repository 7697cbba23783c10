package cluster

import (
	"context"
	"path/filepath"
	"time"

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

// serveHistory keeps the events of a state that has diverged from the others.
func (c *Cluster) serveHistory(ctx context.Context, request []byte) ([]byte, error) {
	if err := c.Diverged(); err != nil {
		return nil, err
	}
	return c.history.Serve(ctx, request)
}

func (c *Cluster) writeHistory() {
	for c.pause(historyWrite, nil) {
		c.history.Write()
	}
}

func (c *Cluster) tendHistory() {
	for pause := time.Second; c.pause(pause, c.replica.restored); {
		if !c.InTouch() {
			pause = pingInterval
			continue
		}
		pause = historyUpkeep
		if err := c.history.Expire(c.agreedWallClock()); err != nil {
			c.cfg.Log.Error("old events were not dropped from the history", "error", err)
		}
		for _, server := range c.servers() {
			if server.ID == c.disk.self {
				continue
			}
			// A node that does not answer is asked again next time.
			_ = c.history.Mend(c.ctx, c.fsm.State().EventIndex(), func(ctx context.Context, request []byte) ([]byte, error) {
				ctx, cancel := context.WithTimeout(ctx, c.timing.Call)
				defer cancel()
				return c.call(ctx, server.ID, verbHistory, request)
			})
		}
	}
}
