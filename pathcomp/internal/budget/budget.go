// Package budget bounds the time and the memory of a search.
package budget

import "context"

const (
	// maxBytes bounds what one search keeps: its distance tables, IGP
	// routes and search tree.
	maxBytes = 128 << 20
	// MapEntry is about the bytes that a map takes for a small entry, growth included.
	MapEntry = 64
	// pollEvery is how many steps an inner loop takes between looks at the clock.
	pollEvery = 1024
)

// Budget is the time and memory that a search has left. Once it is spent,
// every part of the search returns as if it had found nothing, so "nothing"
// is a proof only if Spent is still false afterwards.
type Budget struct {
	ctx   context.Context
	Bytes int
	ticks uint32
	Spent bool
}

// New returns a full budget, which lasts until ctx ends.
func New(ctx context.Context) Budget { return Budget{ctx: ctx, Bytes: maxBytes} }

// Poll reports whether the search may go on.
func (b *Budget) Poll() bool {
	b.Spent = b.Spent || b.ctx.Err() != nil
	return !b.Spent
}

// Tick is Poll for inner loops.
func (b *Budget) Tick() bool {
	b.ticks++
	if b.ticks%pollEvery == 0 {
		return b.Poll()
	}
	return !b.Spent
}

// Charge accounts for memory that stays in use until the search ends.
func (b *Budget) Charge(bytes int) bool {
	b.Bytes -= bytes
	b.Spent = b.Spent || b.Bytes < 0
	return !b.Spent
}

// Reason says why a search with a spent budget has no answer.
func (b *Budget) Reason() string {
	what := "reached its memory bound"
	switch b.ctx.Err() {
	case context.DeadlineExceeded:
		what = "ran out of time"
	case context.Canceled:
		what = "was stopped"
	}
	return "the search " + what + " before it found a path or proved that there is none"
}
