package batch

import (
	"bufio"
	"bytes"
	"time"
)

const (
	outputBytes = 1 << 20
	// flushEvery keeps a batch of slow queries from seeming stuck.
	flushEvery = 100 * time.Millisecond
)

// output gathers answers. A write for each would wake the reader of a pipe,
// which then competes with the next query for the processor and its caches.
type output struct {
	*bufio.Writer
	flushed time.Time
}

// flushIfDue always flushes before a read that could block, since the writer
// of the queries may be waiting for an answer.
func (o *output) flushIfDue(in *bufio.Reader) error {
	waiting, _ := in.Peek(in.Buffered())
	if bytes.IndexByte(waiting, '\n') >= 0 && time.Since(o.flushed) < flushEvery {
		return nil
	}
	o.flushed = time.Now()
	return o.Flush()
}
