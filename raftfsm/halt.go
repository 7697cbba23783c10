package raftfsm

import (
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/pcenode/pcenode/events"
)

// Halted is closed when the FSM has met an entry that it cannot apply, or a snapshot that it does
// not understand. To skip it would be to diverge, so it applies nothing more, and the node must
// stop. [FSM.Err] says why.
func (m *FSM) Halted() <-chan struct{} { return m.halted }

// Err returns the reason that the FSM halted, or nil.
func (m *FSM) Err() error {
	select {
	case <-m.halted:
		return m.fault
	default:
		return nil
	}
}

func (m *FSM) halt(err error) error {
	m.haltOnce.Do(func() {
		m.fault = err
		close(m.halted)
	})
	return m.fault
}

// entryError is why a log entry cannot be applied.
type entryError struct {
	index uint64
	// about says what the entry is and where it came from, as far as that is known.
	about string
	cause error
}

func (e *entryError) Error() string {
	return fmt.Sprintf("log entry %d%s cannot be applied: %v", e.index, e.about, e.cause)
}

func (e *entryError) Unwrap() error { return e.cause }

// Index returns the entry's index in the log.
func (e *entryError) Index() uint64 { return e.index }

// describe tells an operator what to keep away from the cluster once it has been recovered.
func (f *fold) describe(e *events.Entry) string {
	if e.GetKind() == nil {
		return ""
	}
	m := e.ProtoReflect()
	parts := []string{string(m.WhichOneof(m.Descriptor().Oneofs().ByName("kind")).Name())}
	if e.By != "" {
		parts = append(parts, fmt.Sprintf("by %q", e.By))
	}
	if batch := e.GetBatch(); batch != nil {
		parts = append(parts, fmt.Sprintf("from PCE node %q", batch.Node))
	}
	if f.reporter != nil {
		parts = append(parts, fmt.Sprintf("at an event of router %q", f.reporter.PCC))
	}
	return " (" + strings.Join(parts, ", ") + ")"
}

// panicError is a panic that has been recovered from.
type panicError struct {
	value string
	stack []byte
}

func (p *panicError) Error() string { return "panic: " + p.value }

// Stack returns where the panic happened.
func (p *panicError) Stack() []byte { return p.stack }

// catchPanic turns a panic into an error. It must be deferred.
func catchPanic(err *error) {
	if value := recover(); value != nil {
		*err = &panicError{fmt.Sprint(value), debug.Stack()}
	}
}
