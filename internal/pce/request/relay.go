package request

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

const (
	verbCompute = "compute"
	// relayTime is how long an answer may take, beyond its search, before the
	// job counts as lost and is sent again.
	relayTime = 2 * time.Second
)

var errSessionEnded = fmt.Errorf("%w: the session has ended", events.ErrRefused)

// relay has the leader compute a job. The job's earlier reports have been
// committed, so whoever leads has applied them.
func (s *Server) relay(ctx context.Context, job sessions.Job) ([]pcep.Objects, error) {
	var objects pcep.Objects
	for _, v := range job.Vectors {
		objects = append(append(objects, v.SVEC), v.Objects...)
	}
	for _, r := range job.Requests {
		objects = append(objects, r.Objects...)
	}
	wire, err := objects.AppendBinary(nil)
	if err != nil {
		return nil, err
	}
	request, err := proto.Marshal(&RelayedJob{
		Session: uint64(job.Session), Number: job.Number, Objects: wire, Lsps: job.LSPs, DefaultObjective: uint32(job.DefaultObjective),
		HoldNanos: int64(s.cfg.HoldTime), SlotHoldNanos: int64(s.cfg.LabelHoldTime),
	})
	if err != nil {
		return nil, err
	}
	reply, err := s.cluster.CallLeader(ctx, verbCompute, request, s.cfg.Budget+turnWait+relayTime)
	if err != nil {
		return nil, err
	}

	var answer RelayedAnswer
	if err := proto.Unmarshal(reply, &answer); err != nil {
		return nil, err
	}
	if answer.ErrorCode != 0 {
		return nil, &pcep.Error{Code: pcep.ErrorCode(answer.ErrorCode)}
	}
	// The reservations of a split request's further paths have no response.
	answer.Responses = slices.DeleteFunc(answer.Responses, func(response []byte) bool { return len(response) == 0 })
	if len(answer.Responses) != len(job.Requests) {
		return nil, errors.New("what was decided for the job has been overtaken")
	}
	responses := make([]pcep.Objects, len(answer.Responses))
	for i, response := range answer.Responses {
		responses[i], err = pcep.DecodeObjects(response)
		if err != nil {
			return nil, err
		}
	}
	return responses, nil
}

func (s *Server) serveRelayed(ctx context.Context, request []byte) ([]byte, error) {
	var relayed RelayedJob
	job, err := s.readRelayed(request, &relayed)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", events.ErrRefused, err)
	}
	responses, err := s.decide(ctx, job, relayed.HoldNanos, relayed.SlotHoldNanos)
	if fault, refused := errors.AsType[*pcep.Error](err); refused {
		return proto.Marshal(&RelayedAnswer{ErrorCode: uint32(fault.Code)})
	}
	if err != nil {
		return nil, err
	}
	return proto.Marshal(&RelayedAnswer{Responses: responses})
}

// readRelayed checks the job again: the node that passed it may be of a newer
// release, and know constraints that this one would ignore.
func (s *Server) readRelayed(request []byte, relayed *RelayedJob) (job sessions.Job, err error) {
	if err := proto.Unmarshal(request, relayed); err != nil {
		return job, err
	}
	objects, err := pcep.DecodeObjects(relayed.Objects)
	if err != nil {
		return job, err
	}
	job = sessions.Job{Session: events.SessionID(relayed.Session), Number: relayed.Number, LSPs: relayed.Lsps, DefaultObjective: pcep.Objective(relayed.DefaultObjective)}
	job.Vectors, job.Requests = pcep.NewMessage(pcep.MsgRequest, objects...).Requests()
	if len(job.LSPs) != len(job.Requests) ||
		slices.ContainsFunc(job.Vectors, func(v pcep.Vector) bool { return s.CheckVector(v) != nil }) ||
		slices.ContainsFunc(job.Requests, func(r pcep.Request) bool { return r.Err != nil || s.CheckRequest(r, 0) != nil }) ||
		s.CheckJob(job.Vectors, job.Requests) != nil {
		return job, errors.New("the leader does not understand the job")
	}
	return job, nil
}

// decide solves a job against the latest state, and commits its reservations before
// it returns the responses. If another decision took the bandwidth or a label first, the
// state machine rejects this one and it is solved again. That happens only when another
// has succeeded, and ctx bounds it.
func (s *Server) decide(ctx context.Context, job sessions.Job, holdNanos, slotHoldNanos int64) ([][]byte, error) {
	for {
		state := s.cluster.FSM().State()
		// The job may have been decided by a leader that died before it could answer.
		if responses := decided(state, job); responses != nil {
			return responses, nil
		}
		p, err := s.solve(ctx, state, job, holdNanos != 0)
		if err != nil {
			return nil, err
		}
		responses := make([][]byte, len(p.responses))
		for i, response := range p.responses {
			responses[i], err = response.AppendBinary(nil)
			if err != nil {
				return nil, fmt.Errorf("%w: %w", events.ErrRefused, err)
			}
		}
		if holdNanos == 0 || !slices.ContainsFunc(p.holds, func(h *events.Hold) bool { return h.Bandwidth > 0 || h.ReverseBandwidth > 0 || len(h.Slots) > 0 }) {
			return responses, nil
		}

		for i, response := range responses {
			p.holds[i].Response = response
		}
		outcome, err := s.cluster.Propose(ctx, &events.Entry{Kind: &events.Entry_Decision{Decision: &events.Decision{
			Session: uint64(job.Session), Job: job.Number, Topology: state.TopologyVersion(),
			HoldNanos: holdNanos, SlotHoldNanos: slotHoldNanos, Holds: p.holds,
		}}})
		switch {
		case err != nil:
			return nil, err
		case outcome.Repeat || outcome.Verdict == events.Verdict_CONFLICT:
		case outcome.Verdict == events.Verdict_APPLIED:
			return responses, nil
		default:
			return nil, fmt.Errorf("%w: %s", events.ErrRefused, outcome.Reason)
		}
	}
}

func decided(state *raftfsm.State, job sessions.Job) [][]byte {
	if session := state.Session(job.Session); session != nil {
		return state.Responses(session, job.Number)
	}
	return nil
}
