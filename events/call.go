package events

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"
)

// A call is an ID of eight bytes, a pass and the request. A reply is one of these
// bytes, and the result, the text of an error, or the pass that the call should have had.
const (
	replyOK byte = iota
	replyFailed
	replyRefused
	replyPass

	callIDLen     = 8
	callHeaderLen = callIDLen + passLen
	// cancelVerb withdraws the call with the same ID.
	cancelVerb = "cancel"
	// callsPerVerb bounds the calls of one verb that a node serves at once.
	// Callers of a busy node try again.
	callsPerVerb = 1024
)

// ErrRefused marks the failure of a call that would fail again if repeated.
var ErrRefused = errors.New("refused")

// A Handler serves calls from other nodes, each in its own goroutine. Its
// context ends if the caller gives up.
type Handler func(ctx context.Context, request []byte) ([]byte, error)

func callSubject(node, verb string) string {
	return privatePrefix + "call." + subjectToken(node) + "." + verb
}

// Call asks the named node, which may be this one, to run the handler of verb.
// The call or its reply may be lost, so ctx should have a deadline.
func (b *Bus) Call(ctx context.Context, node, verb string, request []byte) ([]byte, error) {
	reply, err := b.callOnce(ctx, node, verb, request)
	if errors.Is(err, errNewPass) {
		return b.callOnce(ctx, node, verb, request)
	}
	return reply, err
}

var errNewPass = errors.New("the node has restarted")

func (b *Bus) callOnce(ctx context.Context, node, verb string, request []byte) ([]byte, error) {
	if !b.calls.IsConnected() {
		return nil, errors.New("NATS cannot be reached")
	}
	id, subject := binary.BigEndian.AppendUint64(make([]byte, 0, callHeaderLen+len(request)), rand.Uint64()), callSubject(node, verb)
	header := binary.BigEndian.AppendUint64(id, b.passes.get(node))
	call, err := b.sealed(append(header, request...), []byte(subject))
	if err != nil {
		return nil, err
	}
	answer, err := b.calls.RequestWithContext(ctx, subject, call)
	switch {
	case errors.Is(err, nats.ErrMaxPayload):
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	case errors.Is(err, nats.ErrNoResponders):
		return nil, errors.New("there is no NATS route to the node")
	case err != nil:
		// If this is lost too, the handler only runs for longer.
		subject = callSubject(node, cancelVerb)
		if cancel, err := b.sealed(header, []byte(subject)); err == nil {
			_ = b.calls.Publish(subject, cancel)
		}
		return nil, err
	}
	switch reply, err := b.unsealed(answer.Data, id); {
	case err != nil:
		return nil, err
	case len(reply) == 0:
		return nil, errors.New("the reply is empty")
	case reply[0] == replyOK:
		return reply[1:], nil
	case reply[0] == replyPass && len(reply) == 1+passLen:
		b.passes.set(node, binary.BigEndian.Uint64(reply[1:]))
		return nil, errNewPass
	case reply[0] == replyRefused:
		return nil, refusal(reply[1:])
	default:
		return nil, errors.New(string(reply[1:]))
	}
}

// refusal is an error that wrapped [ErrRefused] on another node.
type refusal string

func (r refusal) Error() string { return string(r) }
func (refusal) Unwrap() error   { return ErrRefused }

// Handle serves the calls of a verb, which is one NATS token.
func (b *Bus) Handle(verb string, h Handler) {
	b.callee.mu.Lock()
	defer b.callee.mu.Unlock()
	b.callee.verbs[verb] = &service{handler: h}
}

// callee keeps track of the calls that a node is serving.
type callee struct {
	mu      sync.Mutex
	verbs   map[string]*service
	running map[uint64]context.CancelFunc
	door    doorkeeper
	stopped bool
	wg      sync.WaitGroup

	forgeries rate.Sometimes
}

type service struct {
	handler Handler
	running int
}

func (b *Bus) listen() error {
	b.callee.forgeries.Interval = 10 * time.Second
	b.callee.verbs, b.callee.running = map[string]*service{}, map[uint64]context.CancelFunc{}
	if _, err := b.calls.Subscribe(callSubject(b.cfg.Name, "*"), b.serve); err != nil || b.server == nil {
		return err // an external NATS may be down for now
	}
	return b.calls.FlushTimeout(startTimeout)
}

func (b *Bus) serve(call *nats.Msg) {
	var err error
	call.Data, err = b.unsealed(call.Data, []byte(call.Subject))
	if err != nil && !errors.Is(err, errNoCluster) {
		b.callee.forgeries.Do(func() { b.cfg.Log.Warn("a call was dropped", "error", err) })
	}
	if len(call.Data) < callHeaderLen {
		return
	}
	c, respond := &b.callee, b.respond
	id, verb := binary.BigEndian.Uint64(call.Data), call.Subject[strings.LastIndexByte(call.Subject, '.')+1:]

	c.mu.Lock()
	defer c.mu.Unlock()
	good, first := true, true
	if b.server == nil && verb != cancelVerb {
		good, first = c.door.admit(binary.BigEndian.Uint64(call.Data[callIDLen:]), id)
	}
	switch s := c.verbs[verb]; {
	case c.stopped:
	case verb == cancelVerb:
		if cancel := c.running[id]; cancel != nil {
			cancel()
		}
	case !good:
		b.reply(call, replyPass, binary.BigEndian.AppendUint64(nil, c.door.current.number))
	case !first:
		c.forgeries.Do(func() { b.cfg.Log.Warn("a call was dropped", "error", "it is a replay") })
	case s == nil:
		respond(call, nil, fmt.Errorf("the node does not serve %q", verb))
	case s.running >= callsPerVerb:
		respond(call, nil, errors.New("the node is busy"))
	default:
		ctx, cancel := context.WithCancel(context.Background())
		c.running[id] = cancel
		s.running++
		c.wg.Go(func() {
			defer cancel()
			result, err := s.handler(ctx, call.Data[callHeaderLen:])
			respond(call, result, err)
			c.mu.Lock()
			defer c.mu.Unlock()
			delete(c.running, id)
			s.running--
		})
	}
}

func (b *Bus) respond(call *nats.Msg, result []byte, err error) {
	const overhead = 64 // of the status and the seal
	if int64(len(result)+overhead) > b.calls.MaxPayload() {
		err = fmt.Errorf("%w: a reply of %d bytes is too long", ErrRefused, len(result))
	}
	status := replyOK
	if err != nil {
		status, result = replyFailed, []byte(err.Error())
	}
	if errors.Is(err, ErrRefused) {
		status = replyRefused
	}
	b.reply(call, status, result)
}

// A reply that cannot be sent is a lost one, which callers expect.
func (b *Bus) reply(call *nats.Msg, status byte, result []byte) {
	if reply, err := b.sealed(append([]byte{status}, result...), call.Data[:callIDLen]); err == nil {
		_ = call.Respond(reply)
	}
}

func (c *callee) stop() {
	c.mu.Lock()
	c.stopped = true
	for _, cancel := range c.running {
		cancel()
	}
	c.mu.Unlock()
	c.wg.Wait()
}
