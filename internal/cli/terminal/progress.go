package terminal

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mattn/go-isatty"
)

// redraw is also how long work may take before it is shown at all.
const redraw = 500 * time.Millisecond

// Is reports whether a file is a terminal.
func Is(f *os.File) bool { return isatty.IsTerminal(f.Fd()) }

// Progress is one line that says what is taking time.
type Progress struct {
	text    atomic.Pointer[string]
	stop    chan struct{}
	drawing sync.WaitGroup
}

// Start shows a line until Stop, if out is a terminal.
func Start(out io.Writer, text string) *Progress {
	p := &Progress{stop: make(chan struct{})}
	p.Set(text)
	if f, ok := out.(*os.File); ok && Is(f) && os.Getenv("TERM") != "dumb" {
		p.drawing.Go(func() { p.draw(out) })
	}
	return p
}

// Set replaces the text.
func (p *Progress) Set(text string) { p.text.Store(&text) }

// Stop takes the line away.
func (p *Progress) Stop() {
	close(p.stop)
	p.drawing.Wait()
}

func (p *Progress) draw(out io.Writer) {
	// A line that wraps could not be erased.
	const erase, longest = "\r\x1b[K", 64
	ticker := time.NewTicker(redraw)
	defer ticker.Stop()
	for began, drawn := time.Now(), false; ; drawn = true {
		select {
		case <-ticker.C:
			fmt.Fprintf(out, "%s%.*s (%s)", erase, longest, Printable(*p.text.Load()), Duration(time.Since(began).Truncate(time.Second)))
		case <-p.stop:
			if drawn {
				fmt.Fprint(out, erase)
			}
			return
		}
	}
}

// Meter is a writer that only shows how much it has been given.
type Meter struct {
	Progress *Progress
	Bytes    int64
}

func (m *Meter) Write(p []byte) (int, error) {
	m.Bytes += int64(len(p))
	m.Progress.Set("Received " + Bytes(m.Bytes))
	return len(p), nil
}
