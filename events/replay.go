package events

import (
	"math/rand/v2"
	"sync"
	"time"
)

const (
	// A pass is handed out for passTime or passCalls, and is good for as long again.
	passTime  = time.Minute
	passCalls = 1 << 18
	passLen   = 8
	maxPasses = 1024
)

// doorkeeper lets each call in once, since whoever can read an external NATS can send
// a sealed call again. A call bears a random pass that its callee has handed out, and only the
// calls of the last two passes need be remembered. That holds across restarts, and compares no clocks.
type doorkeeper struct {
	current, previous pass
	renewed           time.Time
}

type pass struct {
	number uint64
	calls  map[uint64]struct{}
}

// admit reports whether a pass is good, and whether the call is the first with its ID.
func (d *doorkeeper) admit(number, call uint64) (good, first bool) {
	if age := time.Since(d.renewed); age > passTime || len(d.current.calls) >= passCalls {
		d.previous, d.current, d.renewed = d.current, pass{rand.Uint64(), map[uint64]struct{}{}}, time.Now()
		if age > 2*passTime {
			d.previous = pass{}
		}
	}
	for _, p := range []pass{d.current, d.previous} {
		if p.calls != nil && p.number == number {
			_, seen := p.calls[call]
			p.calls[call] = struct{}{}
			return true, !seen
		}
	}
	return false, false
}

// passes holds the pass that each callee has last handed out.
type passes struct {
	mu     sync.Mutex
	byNode map[string]uint64
}

func (p *passes) get(node string) uint64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.byNode[node]
}

func (p *passes) set(node string, number uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byNode == nil || len(p.byNode) >= maxPasses {
		p.byNode = map[string]uint64{}
	}
	p.byNode[node] = number
}
