// Package pebblelog has pebble log, and stop, as the rest of a node does.
package pebblelog

import (
	"fmt"
	"log/slog"
	"os"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// Text returns an error's message without the line that pebble adds for its own use to one about damage.
func Text(message string) string {
	return strings.ReplaceAll(message, "\n<corruption detail carrier>", "")
}

// Logger sends pebble's log to ours. Its signatures are pebble's.
type Logger struct{ Log *slog.Logger }

// Infof is too chatty for any level but debug.
func (l Logger) Infof(format string, v ...any) { l.Log.Debug(fmt.Sprintf(format, v...)) }

// Errorf logs an error that pebble goes on from.
func (l Logger) Errorf(format string, v ...any) { l.Log.Error(Text(fmt.Sprintf(format, v...))) }

// Fatalf is called when a write may or may not be on disk, and must not return.
func (l Logger) Fatalf(format string, v ...any) {
	l.Log.Error("the data directory cannot be written; stopping", "error", Text(fmt.Sprintf(format, v...)))
	os.Exit(1)
}

// StopWhenFull ends the process at a full disk. Pebble would panic in some places, and in others try again for ever.
func StopWhenFull(fs vfs.FS, dir string, log *slog.Logger) vfs.FS {
	return vfs.OnDiskFull(fs, func() {
		log.Error("the disk is full, so the node stops; make room and start it again, and nothing is lost", "dir", dir)
		os.Exit(1)
	})
}
