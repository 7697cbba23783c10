package sessions

import (
	"bytes"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pcenode/pcenode/internal/base/meter"
	"github.com/pcenode/pcenode/pcep"
)

const (
	// sendQueue is how many messages wait for a peer that is slow to read.
	sendQueue = 32
	// writeTime is how long a peer may leave us unable to send.
	writeTime = 60 * time.Second
	// farewellTime bounds the sending of a session's last messages.
	farewellTime = time.Second
)

var keepalive, _ = pcep.NewMessage(pcep.MsgKeepalive).MarshalBinary()

// writer sends a session's messages, and a keepalive when there are none.
type writer struct {
	s     *session
	queue chan []byte
	// keepalive is in seconds, and zero until the peer's Open is accepted.
	keepalive atomic.Uint32
	muted     atomic.Bool
}

func newWriter(s *session) *writer { return &writer{s: s, queue: make(chan []byte, sendQueue)} }

// encode returns a message's bytes. If it has none, the session ends.
func (w *writer) encode(m pcep.Message) []byte {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	wire, err := m.AppendBinary((*scratch)[:0])
	*scratch = wire
	if err != nil {
		w.s.dismiss("a message could not be encoded: " + err.Error())
		return nil
	}
	if m.Type == pcep.MsgError {
		w.s.count(func(p *PeerStatus) { p.ErrorsSent++ })
		w.s.meterErrors(meter.Sent, m)
	}
	return bytes.Clone(wire)
}

// scratches spare each message the growing of its buffer.
var scratches = sync.Pool{New: func() any { return new([]byte) }}

// send queues a message. It waits for room, or for the session to end.
func (w *writer) send(m pcep.Message) {
	if w.s.ctx.Err() != nil {
		return
	}
	select {
	case w.queue <- w.encode(m):
	case <-w.s.ctx.Done():
	}
}

// offer queues a message if there is room.
func (w *writer) offer(m pcep.Message) {
	select {
	case w.queue <- w.encode(m):
	default:
	}
}

func (w *writer) mute() { w.muted.Store(true) }

func (w *writer) run() {
	idle := time.NewTimer(0)
	defer idle.Stop()
	for w.s.ctx.Err() == nil {
		idle.Stop()
		if seconds := w.keepalive.Load(); seconds != 0 {
			idle.Reset(time.Duration(seconds) * time.Second)
		}
		var first []byte
		select {
		case first = <-w.queue:
			runtime.Gosched() // replies that are about to be ready then share the write
		case <-idle.C:
			first = keepalive
		case <-w.s.ctx.Done():
			continue
		}
		if err := w.write(append(net.Buffers{first}, w.queued()...)); timedOut(err) {
			w.s.end("the peer does not read")
			return
		} else if err != nil {
			w.s.connectionLost(err)
			return
		}
	}

	last := w.queued()
	for _, m := range w.s.ending().farewell {
		last = append(last, w.encode(m))
	}
	_ = w.write(last) // the session is over either way
	if half, ok := w.s.conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
}

func (w *writer) queued() net.Buffers {
	var messages net.Buffers
	for range len(w.queue) {
		messages = append(messages, <-w.queue)
	}
	return messages
}

func (w *writer) write(messages net.Buffers) error {
	if w.muted.Load() {
		return nil
	}
	_ = w.s.raw.SetWriteDeadline(time.Now().Add(writeTime))
	if w.s.ctx.Err() != nil { // after, or the line above could undo the interruption
		_ = w.s.raw.SetWriteDeadline(time.Now().Add(farewellTime))
	}
	w.s.count(func(p *PeerStatus) { p.Sent += uint64(len(messages)) })
	for _, wire := range messages {
		if len(wire) > 0 { // or it could not be encoded
			w.s.srv.cfg.Meter.Message(meter.Sent, pcep.MessageType(wire[1]))
		}
	}
	_, err := messages.WriteTo(w.s.conn)
	return err
}
