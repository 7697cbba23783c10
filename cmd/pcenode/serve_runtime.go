package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// Most of a large heap is the LSP-DB, and stays, so it gets less room to grow than Go's 100%.
	// A small one gets leastRoom, or a busy node would collect many times a second.
	leastGCPercent, mostGCPercent = 55, 300
	leastRoom                     = 96 << 20
	// With the fold, a collection and the searches on all of Go's processors, none would be
	// waiting on the network, and Raft's heartbeats would be late. The system shares out the real ones.
	spareProcessors = 2
)

// tuneRuntime leaves alone what the environment has set. It returns the processors that searches may take.
func tuneRuntime() int {
	if os.Getenv("GOGC") == "" {
		paceCollector(0)
	}
	processors := runtime.GOMAXPROCS(0)
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(processors + spareProcessors)
	}
	return processors
}

func gcPercent(liveBytes uint64) int {
	return int(min(max(100*leastRoom/max(liveBytes, 1), leastGCPercent), mostGCPercent))
}

// paceCollector fits the collector to the heap, now and after each collection.
func paceCollector(before int) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	percent := gcPercent(live[0].Value.Uint64())
	if percent != before { // setting it stops the world
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new(*byte), paceCollector, percent)
}
