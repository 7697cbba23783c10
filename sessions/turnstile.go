package sessions

import (
	"io"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// turnstileGroup goroutines pass for each round of the scheduler.
	turnstileGroup = 16
	// With a crowd waiting, each group is followed by a pause. A busy runtime takes in only 128 ready
	// sockets every 10 ms, and a processor with nothing to do takes in the rest.
	crowd, crowdPause = 32, 200 * time.Microsecond
)

// turnstile keeps the scheduler's queues short when thousands of routers connect, report or
// leave at once. Go has no priorities, and Raft's heartbeats would wait behind them all.
// Nobody holds it beyond passing, so a slow peer delays no other.
type turnstile struct {
	waiting atomic.Int32
	// Whoever has put something in arm may count.
	arm    chan struct{}
	passed uint
}

func newTurnstile() *turnstile { return &turnstile{arm: make(chan struct{}, 1)} }

func (t *turnstile) pass() {
	t.waiting.Add(1)
	t.arm <- struct{}{}
	defer func() { <-t.arm }()
	t.passed++
	switch behind := t.waiting.Add(-1); {
	case t.passed%turnstileGroup != 0:
	case behind > crowd:
		time.Sleep(crowdPause)
	default:
		runtime.Gosched()
	}
}

// pacedReader passes a turnstile after each read, before the work that it brings.
type pacedReader struct {
	io.Reader
	*turnstile
}

func (r pacedReader) Read(p []byte) (int, error) {
	defer r.pass()
	return r.Reader.Read(p)
}
