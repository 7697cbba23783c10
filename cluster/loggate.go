package cluster

import (
	"context"
	"log/slog"
	"sync"
)

// gatedLog returns a logger that is silent once shut has returned. Memberlist
// and Raft do not wait for all their goroutines when they stop, and those must
// not write to a log whose owner has closed it.
func gatedLog(log *slog.Logger) (gated *slog.Logger, shut func()) {
	g := new(gate)
	return slog.New(gatedHandler{log.Handler(), g}), func() {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.shut = true
	}
}

type gate struct {
	mu   sync.RWMutex
	shut bool
}

type gatedHandler struct {
	slog.Handler
	gate *gate
}

func (h gatedHandler) Handle(ctx context.Context, r slog.Record) error {
	h.gate.mu.RLock()
	defer h.gate.mu.RUnlock()
	if h.gate.shut {
		return nil
	}
	return h.Handler.Handle(ctx, r)
}

func (h gatedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return gatedHandler{h.Handler.WithAttrs(attrs), h.gate}
}

func (h gatedHandler) WithGroup(name string) slog.Handler {
	return gatedHandler{h.Handler.WithGroup(name), h.gate}
}
