package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// gcPercent is below Go's 100, since most of a large heap is the LSP-DB, and stays.
	gcPercent = 70
	// With the fold, a collection and the searches on all of Go's processors, none would be
	// waiting on the network, and Raft's heartbeats would be late. The system shares out the real ones.
	spareProcessors = 2
)

// tuneRuntime leaves alone what the environment has set. It returns the processors that searches may take.
func tuneRuntime() int {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	processors := runtime.GOMAXPROCS(0)
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(processors + spareProcessors)
	}
	return processors
}
