package sessions

import (
	"io"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// admissionGroup goroutines pass for each round of the scheduler.
	admissionGroup = 16
	// With a long queue, each group is followed by a pause. A busy runtime takes in only 128 ready
	// sockets every 10 ms, and a processor with nothing to do takes in the rest.
	longQueue, longQueuePause = 32, 200 * time.Microsecond
)

// admission is a limit that keeps the scheduler's queues short when thousands of routers connect, report or
// leave at once. Go has no priorities, and Raft's heartbeats would wait behind them all.
// Nobody holds it beyond passing, so a slow peer delays no other.
type admission struct {
	waiting atomic.Int32
	// Whoever has put something in token may count.
	token  chan struct{}
	passed uint
}

func newAdmission() *admission { return &admission{token: make(chan struct{}, 1)} }

func (t *admission) pass() {
	t.waiting.Add(1)
	t.token <- struct{}{}
	defer func() { <-t.token }()
	t.passed++
	switch behind := t.waiting.Add(-1); {
	case t.passed%admissionGroup != 0:
	case behind > longQueue:
		time.Sleep(longQueuePause)
	default:
		runtime.Gosched()
	}
}

// pacedReader passes the admission limit after each read, before the work that it brings.
type pacedReader struct {
	io.Reader
	*admission
}

func (r pacedReader) Read(p []byte) (int, error) {
	defer r.pass()
	return r.Reader.Read(p)
}
