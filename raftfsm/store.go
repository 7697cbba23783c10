package raftfsm

import (
	"log/slog"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/pcenode/pcenode/raftfsm/internal/logstore"
)

// Store keeps Raft's log and its votes in pebble. Every write is synced before it returns.
type Store = logstore.Store

// ErrDamaged is matched by the error for a log that is not as it was written.
var ErrDamaged = logstore.ErrDamaged

// OpenStore opens the store in dir, or creates it. fs is [vfs.Default] but in
// tests. Only one Store can have a directory open.
func OpenStore(fs vfs.FS, dir string, log *slog.Logger) (*Store, error) {
	return logstore.Open(fs, dir, log)
}

// ReadStore is [OpenStore] for reading alone, and leaves even a damaged store as it is.
// It returns nil, and no error, if nothing has ever been stored in dir.
func ReadStore(fs vfs.FS, dir string, log *slog.Logger) (*Store, error) {
	return logstore.Read(fs, dir, log)
}
