package pccsim

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

const maxOrders = 1 << 16

// Order is one item of a PCUpd or a PCInitiate. Its objects must not be changed.
type Order struct {
	// PCE is the sender's index in [Config.PCEs].
	PCE  int
	Type pcep.MessageType
	// Name is the LSP's name. It is empty if the PLSP-ID is unknown.
	Name string
	pcep.Update
	At time.Time
}

// order is an Order with the session that it came on.
type order struct {
	Order
	session *session
}

func (o order) cause() cause { return cause{pce: o.PCE, srp: o.SRP.ID} }

// inbox has the orders received, and what a test wants done with them.
type inbox struct {
	log      []Order
	received int
	holds    int
	held     []order
	refusal  pcep.ErrorCode
}

// Orders returns the first 65,536 orders that the router has received.
func (r *Router) Orders() []Order {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.inbox.log)
}

// AwaitOrders waits until the router has received n orders in all. It has then
// acted on them, unless they are held.
func (r *Router) AwaitOrders(ctx context.Context, n int) error {
	return r.await(ctx, func() bool { return r.inbox.received >= n })
}

// Hold makes the router record orders without acting on them. Once every hold is
// released, it acts in order on those whose session is still up.
func (r *Router) Hold() (release func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inbox.holds++
	return sync.OnceFunc(func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.inbox.holds--
		if r.inbox.holds > 0 {
			return
		}
		for _, o := range r.inbox.held {
			r.act(o)
		}
		r.inbox.held = nil
	})
}

// Refuse makes the router answer every order with a PCErr, until it is called with zero.
func (r *Router) Refuse(code pcep.ErrorCode) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.inbox.refusal = code
}

// take records the orders of a message, and acts on them or holds them.
func (r *Router) take(s *session, m pcep.Message) {
	now := time.Now()
	for _, u := range m.Updates() {
		o := order{Order{PCE: s.pce, Type: m.Type, Update: u, At: now}, s}
		if u.LSP != nil {
			o.Name = s.names[u.LSP.ID]
			if u.LSP.ID == 0 {
				o.Name = u.LSP.Name()
			}
		}
		if s.witness != nil {
			s.witness.Ordered(o.Order)
		}
		r.inbox.received++
		if len(r.inbox.log) < maxOrders {
			r.inbox.log = append(r.inbox.log, o.Order)
		}
		if r.inbox.holds > 0 {
			r.inbox.held = append(r.inbox.held, o)
		} else {
			r.act(o)
		}
	}
}

func (r *Router) act(o order) {
	if r.sessions[o.PCE] != o.session || o.session.closed {
		return
	}
	var code pcep.ErrorCode
	fault := o.Err
	if fault == nil {
		fault = r.checkGMPLS(o)
	}
	switch {
	case r.inbox.refusal != 0:
		code = r.inbox.refusal
	case fault != nil:
		code = fault.Code
	case o.Type == pcep.MsgUpdate:
		code = r.update(o)
	default:
		code = r.initiate(o)
	}
	if code != 0 {
		o.session.send(r.cfg.Profile.refusal(o.Update, code))
	}
	if fault != nil && fault.Close != 0 && code == fault.Code {
		o.session.send(pcep.NewMessage(pcep.MsgClose, &pcep.Close{Reason: fault.Close}))
	}
}

// target returns the LSP that has the order's PLSP-ID, or nil.
func (r *Router) target(o order) *tunnel {
	if name, known := o.session.names[o.LSP.ID]; known {
		return r.tunnels[name]
	}
	return nil
}
