package pathcomp

import "context"

const (
	// maxSearchBytes bounds what one search keeps: its distance tables, IGP
	// routes and search tree.
	maxSearchBytes = 128 << 20
	// maxLabels bounds the partial paths of one route search, which take
	// about 90 bytes each.
	maxLabels = 1 << 20
	// pollEvery is how many steps an inner loop takes between looks at the clock.
	pollEvery = 1024
)

// budget is the time and memory that a search has left. Once it is spent,
// every part of the search returns as if it had found nothing, so "nothing"
// is a proof only if spent is still false afterwards.
type budget struct {
	ctx   context.Context
	bytes int
	ticks uint32
	spent bool
}

// poll reports whether the search may go on.
func (b *budget) poll() bool {
	b.spent = b.spent || b.ctx.Err() != nil
	return !b.spent
}

// tick is poll for inner loops.
func (b *budget) tick() bool {
	b.ticks++
	if b.ticks%pollEvery == 0 {
		return b.poll()
	}
	return !b.spent
}

// charge accounts for memory that stays in use until the search ends.
func (b *budget) charge(bytes int) bool {
	b.bytes -= bytes
	b.spent = b.spent || b.bytes < 0
	return !b.spent
}

func (b *budget) reason() string {
	what := "reached its memory bound"
	switch b.ctx.Err() {
	case context.DeadlineExceeded:
		what = "ran out of time"
	case context.Canceled:
		what = "was stopped"
	}
	return "the search " + what + " before it found a path or proved that there is none"
}
