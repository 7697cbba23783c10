package sessions

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// handleNotification acts on a PCC's cancellations, and ignores all else as
// RFC 5440 section 7.14 says to.
func (s *session) handleNotification(m pcep.Message) {
	cancelled := map[pcep.RequestID]bool{}
	var about []pcep.RequestID
	objects := inGrammarOrder(m.Objects)
	for i, o := range objects {
		switch o := o.(type) {
		case *pcep.RP:
			if i > 0 && objects[i-1].Kind().Class == pcep.ClassNotification {
				about = nil
			}
			about = append(about, o.ID)
			if o.Process { // RFC 5440 section 7.4
				cancelled[o.ID] = true
				s.refuse(&pcep.Error{Code: pcep.CodeBadPFlag, RPs: []*pcep.RP{o}, Detail: "the RP of a PCNtf"})
			}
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
		rest := slices.DeleteFunc(slices.Clone(requests), func(r pcep.Request) bool { return cancelled[r.RP.ID] })
		if len(rest) > 0 {
			s.out.send(notice(pcep.NoticePCECancels, references(rest)...))
		}
	}
}

// inGrammarOrder moves a lone NOTIFICATION that leads its RPs, as FRR's does,
// to its place after them (RFC 5440 section 6.6).
func inGrammarOrder(objects pcep.Objects) pcep.Objects {
	if len(objects) > 1 && objects[0].Kind().Class == pcep.ClassNotification && pcep.First[*pcep.Notification](objects[1:]) == nil {
		return slices.Concat(objects[1:], objects[:1])
	}
	return objects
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
