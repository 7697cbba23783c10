package events

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"
)

// A call is an ID of eight bytes and the request. A reply is one of these
// bytes, and the result or the text of an error.
const (
	replyOK byte = iota
	replyFailed
	replyRefused

	callIDLen = 8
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
	call := binary.BigEndian.AppendUint64(make([]byte, 0, callIDLen+len(request)), rand.Uint64())
	reply, err := b.calls.RequestWithContext(ctx, callSubject(node, verb), append(call, request...))
	switch {
	case errors.Is(err, nats.ErrMaxPayload):
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	case errors.Is(err, nats.ErrNoResponders):
		return nil, errors.New("there is no NATS route to the node")
	case err != nil:
		// If this is lost too, the handler only runs for longer.
		_ = b.calls.Publish(callSubject(node, cancelVerb), call)
		return nil, err
	case len(reply.Data) == 0:
		return nil, errors.New("the reply is empty")
	case reply.Data[0] == replyOK:
		return reply.Data[1:], nil
	case reply.Data[0] == replyRefused:
		return nil, refusal(reply.Data[1:])
	}
	return nil, errors.New(string(reply.Data[1:]))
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
	stopped bool
	wg      sync.WaitGroup
}

type service struct {
	handler Handler
	running int
}

func (b *Bus) listen() error {
	b.callee.verbs, b.callee.running = map[string]*service{}, map[uint64]context.CancelFunc{}
	if _, err := b.calls.Subscribe(callSubject(b.cfg.Name, "*"), b.callee.serve); err != nil {
		return err
	}
	return b.calls.FlushTimeout(startTimeout)
}

func (c *callee) serve(call *nats.Msg) {
	if len(call.Data) < callIDLen {
		return
	}
	id, verb := binary.BigEndian.Uint64(call.Data), call.Subject[strings.LastIndexByte(call.Subject, '.')+1:]

	c.mu.Lock()
	defer c.mu.Unlock()
	switch s := c.verbs[verb]; {
	case c.stopped:
	case verb == cancelVerb:
		if cancel := c.running[id]; cancel != nil {
			cancel()
		}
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
			result, err := s.handler(ctx, call.Data[callIDLen:])
			respond(call, result, err)
			c.mu.Lock()
			defer c.mu.Unlock()
			delete(c.running, id)
			s.running--
		})
	}
}

func respond(call *nats.Msg, result []byte, err error) {
	if len(result) >= maxPayload {
		err = fmt.Errorf("%w: a reply of %d bytes is too long", ErrRefused, len(result))
	}
	status := replyOK
	if err != nil {
		status, result = replyFailed, []byte(err.Error())
	}
	if errors.Is(err, ErrRefused) {
		status = replyRefused
	}
	// A reply that cannot be sent is a lost one, which callers expect.
	_ = call.Respond(append([]byte{status}, result...))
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
