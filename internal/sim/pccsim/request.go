package pccsim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// Request asks for a path from the router.
type Request struct {
	// Name is the LSP that the path is for, if it exists. Only some profiles pass it on.
	Name      string
	To        netip.Addr
	Setup     pcep.SetupType
	Bandwidth uint64
	// GMPLS, unless it is nil, makes it a GMPLS request.
	GMPLS *GMPLS
	// Constraints are further objects for the request.
	Constraints pcep.Objects
}

// Reply answers a [Request].
type Reply struct {
	// Route is empty if NoPath is set.
	Route  pcep.Route
	NoPath *pcep.NoPath
	// Cost is the path's TE metric.
	Cost float32
	// Response is all that the PCE said, such as its granularity and further paths.
	Response pcep.Response
}

type answer struct {
	reply *Reply
	err   error
}

// Ask sends requests to the PCE that the router delegates to, once it has a
// session with it, and waits for the replies. Several requests form an SVEC
// with the given flags.
func (r *Router) Ask(ctx context.Context, flags pcep.SVECFlags, requests ...Request) ([]Reply, error) {
	var (
		s       *session
		ids     []pcep.RequestID
		answers []*answer
		refusal error
	)
	err := r.await(ctx, func() bool {
		s = r.sessions[r.chosen]
		if s == nil {
			return false
		}
		if !s.gmpls && slices.ContainsFunc(requests, func(q Request) bool { return q.GMPLS != nil }) {
			refusal = errors.New("a GMPLS request needs the capability in both Opens")
			return true
		}
		var objects pcep.Objects
		for _, request := range requests {
			id, its := r.cfg.request(s, request)
			s.answers[id] = new(answer)
			ids, answers, objects = append(ids, id), append(answers, s.answers[id]), append(objects, its...)
		}
		if len(requests) > 1 {
			objects = slices.Insert(objects, 0, pcep.Object(&pcep.SVEC{Header: mandatory, Flags: flags, Requests: ids}))
		}
		s.send(pcep.NewMessage(pcep.MsgRequest, objects...))
		return true
	})
	err = cmp.Or(err, refusal)
	if err != nil {
		return nil, err
	}

	err = r.await(ctx, func() bool {
		return !slices.Contains(r.sessions, s) || !slices.ContainsFunc(answers, func(a *answer) bool { return *a == answer{} })
	})
	r.mu.Lock()
	defer r.mu.Unlock()
	replies := make([]Reply, len(answers))
	for i, a := range answers {
		delete(s.answers, ids[i])
		switch {
		case a.reply != nil:
			replies[i] = *a.reply
		case a.err != nil:
			err = a.err
		case err == nil:
			err = errors.New("the session ended before the reply")
		}
	}
	return replies, err
}

func (r *Router) receive(s *session, m pcep.Message) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch m.Type {
	case pcep.MsgReply:
		for _, response := range m.Responses() {
			if a := s.answers[response.RP.ID]; a != nil {
				a.reply = newReply(response)
			} else {
				r.install(s, response.RP.ID, newReply(response))
			}
		}
	case pcep.MsgUpdate, pcep.MsgInitiate:
		r.take(s, m)
	case pcep.MsgNotification:
		if n := pcep.First[*pcep.Notification](m.Objects); n != nil {
			r.noticed(s, n.Notice)
		}
	case pcep.MsgError:
		e := pcep.First[*pcep.ErrorObject](m.Objects)
		if e == nil {
			return
		}
		if len(r.errors) < maxErrors {
			r.errors = append(r.errors, e.Code)
		}
		for _, o := range m.Objects {
			if rp, ok := o.(*pcep.RP); ok && s.answers[rp.ID] != nil {
				s.answers[rp.ID].err = fmt.Errorf("the PCE refused the request with %v", e.Code)
			}
		}
	default:
		return
	}
	r.notify()
}

func newReply(response pcep.Response) *Reply {
	reply := &Reply{NoPath: response.NoPath, Response: response}
	if len(response.EROs) > 0 {
		reply.Route = response.EROs[0].Route
	}
	for _, o := range response.Objects {
		if m, ok := o.(*pcep.Metric); ok && m.Type == pcep.MetricTE {
			reply.Cost = m.Value
		}
	}
	return reply
}
