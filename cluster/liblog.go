package cluster

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

const (
	// A library repeats a complaint about a dead node many times a second. It
	// is let through once in repeatInterval.
	repeatInterval = 10 * time.Second
	maxRemembered  = 256
)

// libraryLog sends a library's log to ours, a level lower: what is an error to
// Raft, such as a follower that is down, is a day's work for the cluster.
type libraryLog struct {
	log  *slog.Logger
	mu   sync.Mutex
	last map[string]time.Time
}

func newLibraryLog(log *slog.Logger, name string) *libraryLog {
	return &libraryLog{log: log.With("lib", name), last: map[string]time.Time{}}
}

func (l *libraryLog) write(level hclog.Level, msg string, attrs ...slog.Attr) {
	ours := slog.LevelDebug
	switch level {
	case hclog.Error:
		ours = slog.LevelWarn
	case hclog.Warn:
		ours = slog.LevelInfo
	default:
	}
	// Only this node can have closed a socket of its own, which it does as it stops.
	if ours > slog.LevelDebug && strings.Contains(fmt.Sprint(msg, attrs), net.ErrClosed.Error()) {
		ours = slog.LevelDebug
	}
	if l.log.Enabled(context.Background(), ours) && l.fresh(msg) {
		l.log.LogAttrs(context.Background(), ours, msg, attrs...)
	}
}

func (l *libraryLog) fresh(msg string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.last[msg]) < repeatInterval {
		return false
	}
	if len(l.last) >= maxRemembered {
		clear(l.last)
	}
	l.last[msg] = time.Now()
	return true
}

// Accept implements [hclog.SinkAdapter].
func (l *libraryLog) Accept(_ string, level hclog.Level, msg string, args ...any) {
	var attrs []slog.Attr
	for i := 0; i+1 < len(args); i += 2 {
		if f, ok := args[i+1].(hclog.Format); ok && len(f) > 0 {
			args[i+1] = fmt.Sprintf(fmt.Sprint(f[0]), f[1:]...)
		}
		attrs = append(attrs, slog.String(fmt.Sprint(args[i]), fmt.Sprint(args[i+1])))
	}
	l.write(level, msg, attrs...)
}

func raftLog(log *slog.Logger) hclog.Logger {
	logger := hclog.NewInterceptLogger(&hclog.LoggerOptions{Output: io.Discard, Level: hclog.Off})
	logger.RegisterSink(newLibraryLog(log, "raft"))
	return logger
}

// memberlistLog takes lines of the form "[WARN] memberlist: text".
type memberlistLog struct{ *libraryLog }

func (l memberlistLog) Write(line []byte) (int, error) {
	tag, text, _ := strings.Cut(strings.TrimSpace(string(line)), "] ")
	level := hclog.LevelFromString(strings.TrimPrefix(tag, "["))
	if tag == "[ERR" {
		level = hclog.Error
	}
	l.write(level, strings.TrimPrefix(text, "memberlist: "))
	return len(line), nil
}
