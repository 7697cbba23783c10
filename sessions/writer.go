package sessions

import (
	"net"
	"sync/atomic"
	"time"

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

// send queues a message. It waits for room, or for the session to end.
func (w *writer) send(m pcep.Message) {
	wire, err := m.MarshalBinary()
	if err != nil {
		w.s.dismiss("a message could not be encoded: " + err.Error())
		return
	}
	if w.s.ctx.Err() != nil {
		return
	}
	select {
	case w.queue <- wire:
	case <-w.s.ctx.Done():
	}
}

// probe sends a keepalive now, unless something is being sent anyway.
func (w *writer) probe() {
	select {
	case w.queue <- keepalive:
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
		if wire, err := m.MarshalBinary(); err == nil {
			last = append(last, wire)
		}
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
	_ = w.s.conn.SetWriteDeadline(time.Now().Add(writeTime))
	if w.s.ctx.Err() != nil { // after, or the line above could undo the interruption
		_ = w.s.conn.SetWriteDeadline(time.Now().Add(farewellTime))
	}
	_, err := messages.WriteTo(w.s.conn)
	return err
}
