package budget

import (
	"context"
	"strings"
	"testing"
)

func TestEndsWithItsMemoryOrItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	memory, clock := New(ctx), New(ctx)
	if !memory.Charge(maxBytes) || memory.Charge(1) || memory.Tick() || !strings.Contains(memory.Reason(), "memory") {
		t.Errorf("one byte too many left %+v", memory)
	}
	cancel()
	for range pollEvery {
		clock.Tick()
	}
	if !clock.Spent || !strings.Contains(clock.Reason(), "stopped") {
		t.Errorf("a cancelled context left %+v", clock)
	}
}
