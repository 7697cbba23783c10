package sessions

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/pcenode/pcenode/pcep"
)

const (
	// maxJobs bounds a session's computations in progress. With that many, the
	// session reads no more until one is done.
	maxJobs = 64
	// A set counts as a job for each requestsPerJob of its requests, or one
	// peer's sets could overload the node for all.
	requestsPerJob = 16
)

// jobs are a session's computations in progress.
type jobs struct {
	wg    sync.WaitGroup
	slots *semaphore.Weighted
	count uint64

	mu      sync.Mutex
	running map[uint64]runningJob
}

type runningJob struct {
	requests []pcep.Request
	cancel   context.CancelFunc
}

func (s *session) handleRequests(m pcep.Message) {
	vectors, requests := m.Requests()
	s.count(func(p *PeerStatus) { p.Requests += uint64(len(requests)) })
	if fault := s.admitRequests(vectors, requests); fault != nil {
		s.refuse(fault)
		return
	}
	for _, v := range append(vectors, impliedVectors(requests)...) {
		s.addVector(v)
	}
	if len(requests) == 0 && len(vectors) > 0 {
		s.refuse(&pcep.Error{Code: pcep.CodeMissingRP, Detail: "an SVEC with no request"})
	}
	for _, r := range requests {
		if s.ctx.Err() != nil {
			return
		}
		fault := s.checkRequest(&r)
		if fault != nil {
			s.refuse(fault)
		}
		if set := s.setOf(r.RP); set != nil {
			s.addToSet(set, r, fault == nil)
		} else if fault == nil {
			s.start(nil, []pcep.Request{r})
		}
	}
	s.settleSets()
}

// start computes a job in the background, once all that the session has
// reported so far is in the state.
func (s *session) start(vectors []pcep.Vector, requests []pcep.Request) {
	if fault := s.srv.computer.CheckJob(vectors, requests); fault != nil {
		s.refuseAll(requests, *fault)
		return
	}
	j, arrived := &s.jobs, time.Now()
	if j.slots == nil {
		j.slots, j.running = semaphore.NewWeighted(maxJobs), map[uint64]runningJob{}
	}
	weight := int64(min(maxJobs, (len(requests)+requestsPerJob-1)/requestsPerJob))
	if j.slots.Acquire(s.ctx, weight) != nil {
		return
	}
	if !s.admitJob(requests) {
		j.slots.Release(weight)
		return
	}
	j.count++
	job := Job{Session: s.id, Number: j.count, Vectors: vectors, Requests: requests, LSPs: make([]string, len(requests)), DefaultObjective: s.params.Objective}
	for i, r := range requests {
		if lsp := pcep.First[*pcep.LSP](r.Objects); lsp != nil {
			job.LSPs[i] = s.lsps.nameOf(lsp)
		}
	}
	ctx, cancel := context.WithCancel(s.ctx)
	j.mu.Lock()
	j.running[job.Number] = runningJob{requests, cancel}
	j.mu.Unlock()

	reported := s.last
	j.wg.Add(1)
	s.srv.workers.run(s.srv.ctx, func() {
		defer j.wg.Done()
		defer j.slots.Release(weight)
		defer cancel()
		var responses []pcep.Objects
		var err error
		job.After, err = s.journal.Wait(ctx, reported)
		if err == nil {
			responses, err = s.srv.computer.Compute(ctx, job)
		}
		// The reply may wait for a peer that does not read, which is no load of ours.
		took := time.Since(arrived)
		s.srv.releaseJob(len(requests), took)
		// Without an answer the job was cancelled, or the session is ending.
		wanted := j.finish(job.Number)
		if fault, refused := errors.AsType[*pcep.Error](err); wanted && refused {
			s.refuseAll(requests, *fault)
			return
		}
		if !wanted || err != nil {
			s.count(func(p *PeerStatus) { p.Cancelled += uint64(len(requests)) })
			return
		}
		s.count(func(p *PeerStatus) {
			for _, response := range responses {
				p.replied(response, took)
			}
		})
		s.reply(responses)
	})
}

// finish reports whether the job was still wanted.
func (j *jobs) finish(number uint64) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	_, wanted := j.running[number]
	delete(j.running, number)
	return wanted
}

// reply sends responses in as few messages as hold them.
func (s *session) reply(responses []pcep.Objects) {
	if len(responses) == 1 {
		s.out.send(pcep.NewMessage(pcep.MsgReply, responses[0]...))
		return
	}
	const header = 4
	var objects pcep.Objects
	length := header
	for _, response := range responses {
		size := encodedLen(response)
		if length+size > pcep.MaxMessageLen && len(objects) > 0 {
			s.out.send(pcep.NewMessage(pcep.MsgReply, objects...))
			objects, length = nil, header
		}
		objects, length = append(objects, response...), length+size
	}
	s.out.send(pcep.NewMessage(pcep.MsgReply, objects...))
}

func encodedLen(objects pcep.Objects) int {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	*scratch, _ = objects.AppendBinary((*scratch)[:0]) // the fault shows when they are sent
	return len(*scratch)
}
