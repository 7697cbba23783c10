package sessions

import (
	"context"
	"slices"
	"sync"

	"github.com/pcenode/pcenode/pcep"
)

// maxJobs bounds a session's computations in progress. With that many, the
// session reads no more until one is done.
const maxJobs = 64

// jobs are a session's computations in progress.
type jobs struct {
	wg    sync.WaitGroup
	slots chan struct{}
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
	for _, v := range vectors {
		s.addVector(v)
	}
	if len(requests) == 0 && len(vectors) > 0 {
		s.refuse(&pcep.Error{Code: pcep.CodeMissingRP, Detail: "an SVEC with no request"})
	}
	for _, r := range requests {
		if s.ctx.Err() != nil {
			return
		}
		fault := s.checkRequest(r)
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

func (s *session) checkRequest(r pcep.Request) *pcep.Error {
	if r.RP != nil {
		if fault := s.checkSetupType(r.RP.TLVs); fault != nil {
			fault.RPs = []*pcep.RP{r.RP}
			return fault
		}
	}
	if r.Err != nil {
		return r.Err
	}
	return s.srv.computer.CheckRequest(r, int(s.peer.MaxSids))
}

// start computes a job in the background, once all that the session has
// reported so far is in the state.
func (s *session) start(vectors []pcep.Vector, requests []pcep.Request) {
	j := &s.jobs
	if j.slots == nil {
		j.slots, j.running = make(chan struct{}, maxJobs), map[uint64]runningJob{}
	}
	select {
	case j.slots <- struct{}{}:
	case <-s.ctx.Done():
		return
	}
	j.count++
	job := Job{Session: s.id, Number: j.count, Vectors: vectors, Requests: requests, LSPs: make([]string, len(requests))}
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
	j.wg.Go(func() {
		defer func() { <-j.slots }()
		defer cancel()
		var responses []pcep.Objects
		var err error
		if job.After, err = s.journal.Wait(ctx, reported); err == nil {
			responses, err = s.srv.computer.Compute(ctx, job)
		}
		// Without an answer the job was cancelled, or the session is ending.
		if j.finish(job.Number) && err == nil {
			s.reply(responses)
		}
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
	var scratch [256]byte
	wire, _ := objects.AppendBinary(scratch[:0]) // the fault shows when they are sent
	return len(wire)
}

// handleNotification acts on a PCC's cancellations, and ignores all else as
// RFC 5440 section 7.14 says to.
func (s *session) handleNotification(m pcep.Message) {
	cancelled := map[pcep.RequestID]bool{}
	var about []pcep.RequestID
	for i, o := range m.Objects {
		switch o := o.(type) {
		case *pcep.RP:
			if i > 0 && m.Objects[i-1].Kind().Class == pcep.ClassNotification {
				about = nil
			}
			about = append(about, o.ID)
		case *pcep.Notification:
			if o.Notice == pcep.NoticePCCCancels {
				for _, id := range about {
					cancelled[id] = true
				}
				about = nil
			}
		}
	}

	// A set cannot be answered in part, so the rest of it is cancelled by us.
	for _, requests := range append(s.jobs.cancel(cancelled), s.cancelSets(cancelled)...) {
		var rest []pcep.Object
		for _, r := range requests {
			if !cancelled[r.RP.ID] {
				rest = append(rest, r.RP.Reference())
			}
		}
		if len(rest) > 0 {
			s.out.send(notice(pcep.NoticePCECancels, rest...))
		}
	}
}

// cancel stops each job that has one of the requests, and returns their requests.
func (j *jobs) cancel(ids map[pcep.RequestID]bool) (stopped [][]pcep.Request) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for number, job := range j.running {
		if slices.ContainsFunc(job.requests, func(r pcep.Request) bool { return ids[r.RP.ID] }) {
			job.cancel()
			delete(j.running, number)
			stopped = append(stopped, job.requests)
		}
	}
	return stopped
}
