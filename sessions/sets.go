package sessions

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

const (
	// maxSetBytes bounds the SVECs and requests of one set.
	maxSetBytes = 256 << 10
	// maxOpenSets and maxOpenSetBytes bound the sets that wait for later
	// messages. Beyond either, the oldest set's SyncTimer expires early.
	maxOpenSets     = 256
	maxOpenSetBytes = 1 << 20
	// maxListed bounds the requests that one PCErr names.
	maxListed = 1024
)

// syncSet gathers the requests of an SVEC, and of every SVEC that overlaps it
// (RFC 5440 section 7.13.3, RFC 6007).
type syncSet struct {
	vectors []pcep.Vector
	// members says of each listed request whether it has arrived.
	members  map[pcep.RequestID]bool
	requests []pcep.Request // the valid ones that have not been answered
	bytes    int
	deadline time.Time
	// fault is set once the set cannot be computed. It stays to refuse the
	// requests that are yet to come, which must not be taken as independent.
	fault *pcep.Error
}

func (set *syncSet) fail(fault *pcep.Error) {
	if set.fault == nil {
		set.fault = fault
	}
}

func (set *syncSet) missing() []pcep.RequestID {
	var ids []pcep.RequestID
	for id, arrived := range set.members {
		if !arrived {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

func (s *session) addVector(v pcep.Vector) {
	if len(v.SVEC.Requests) == 0 {
		return
	}
	set := &syncSet{members: map[pcep.RequestID]bool{}, deadline: time.Now().Add(s.params.SyncTimer)}
	s.sets = slices.DeleteFunc(s.sets, func(other *syncSet) bool {
		overlaps := slices.ContainsFunc(v.SVEC.Requests, func(id pcep.RequestID) bool { _, ok := other.members[id]; return ok })
		if overlaps {
			set = merge(set, other)
		}
		return overlaps
	})
	for _, id := range v.SVEC.Requests {
		if _, listed := set.members[id]; !listed {
			set.members[id] = false
		}
	}
	set.fail(s.checkVector(&v))
	set.vectors = append(set.vectors, v)
	set.bytes += encodedLen(append(pcep.Objects{v.SVEC}, v.Objects...))
	s.checkSize(set)
	s.sets = append(s.sets, set)
}

// merge returns the older set with the newer one added to it.
func merge(a, b *syncSet) *syncSet {
	if !a.deadline.Before(b.deadline) {
		a, b = b, a
	}
	maps.Copy(a.members, b.members)
	a.vectors, a.requests, a.bytes = append(a.vectors, b.vectors...), append(a.requests, b.requests...), a.bytes+b.bytes
	a.fail(b.fault)
	return a
}

func (s *session) checkSize(set *syncSet) {
	if limit := s.srv.cfg.MaxSetSize; len(set.members) > limit || set.bytes > maxSetBytes {
		set.fail(&pcep.Error{
			Code:   pcep.CodeUnsupportedParameter,
			Detail: fmt.Sprintf("a synchronized set of more than %d requests or %d bytes", limit, maxSetBytes),
		})
	}
}

func (s *session) setOf(rp *pcep.RP) *syncSet {
	if rp == nil {
		return nil
	}
	for _, set := range s.sets {
		if _, ok := set.members[rp.ID]; ok {
			return set
		}
	}
	return nil
}

func (s *session) addToSet(set *syncSet, r pcep.Request, valid bool) {
	if set.members[r.RP.ID] { // sent again
		set.requests = slices.DeleteFunc(set.requests, func(old pcep.Request) bool { return old.RP.ID == r.RP.ID })
	}
	set.members[r.RP.ID] = true
	if !valid {
		set.fail(&pcep.Error{Code: pcep.CodeMissingSyncRequest, TLVs: pcep.TLVs{pcep.RequestMissing(r.RP.ID)}, Detail: "it was refused"})
		return
	}
	set.requests = append(set.requests, r)
	set.bytes += encodedLen(r.Objects)
	s.checkSize(set)
}

// settleSets ends a PCReq: it starts the sets that are whole, and answers for
// those that have failed.
func (s *session) settleSets() {
	bytes := 0
	s.sets = slices.DeleteFunc(s.sets, func(set *syncSet) bool {
		whole := len(set.missing()) == 0
		switch {
		case set.fault != nil:
			s.refuseSet(set, *set.fault, whole)
		case whole:
			s.start(set.vectors, set.requests)
		}
		if !whole {
			bytes += set.bytes
		}
		return whole
	})
	for len(s.sets) > maxOpenSets || bytes > maxOpenSetBytes {
		bytes -= s.sets[0].bytes
		s.giveUp(s.sets[0])
		s.sets = slices.Delete(s.sets, 0, 1)
	}
}

// refuseSet cancels the requests that a set holds. With always, it sends the
// error even if there are none.
func (s *session) refuseSet(set *syncSet, fault pcep.Error, always bool) {
	if len(set.requests) == 0 && always {
		s.refuse(&fault)
	}
	for requests := range slices.Chunk(set.requests, maxListed) {
		fault.RPs = nil
		for _, r := range requests {
			fault.RPs = append(fault.RPs, r.RP)
		}
		s.refuse(&fault)
	}
	set.requests, set.vectors = nil, nil
}

func (s *session) giveUp(set *syncSet) {
	if set.fault != nil {
		return // the peer has been told
	}
	fault := pcep.Error{Code: pcep.CodeMissingSyncRequest}
	for _, id := range set.missing() {
		fault.TLVs = append(fault.TLVs, pcep.RequestMissing(id))
	}
	s.refuseSet(set, fault, true)
}

// syncDeadline returns when the first SyncTimer expires, or zero.
func (s *session) syncDeadline() (first time.Time) {
	for _, set := range s.sets {
		if first.IsZero() || set.deadline.Before(first) {
			first = set.deadline
		}
	}
	return first
}

func (s *session) expireSets() {
	s.sets = slices.DeleteFunc(s.sets, func(set *syncSet) bool {
		expired := !time.Now().Before(set.deadline)
		if expired {
			s.giveUp(set)
		}
		return expired
	})
}

// cancelSets fails each waiting set that lists one of the requests, and
// returns the requests that those held.
func (s *session) cancelSets(ids map[pcep.RequestID]bool) (held [][]pcep.Request) {
	s.sets = slices.DeleteFunc(s.sets, func(set *syncSet) bool {
		for id := range set.members {
			if ids[id] {
				set.members[id] = true
				set.fail(&pcep.Error{Code: pcep.CodeMissingSyncRequest, Detail: "it was cancelled"})
				held, set.requests = append(held, set.requests), nil
			}
		}
		return len(set.missing()) == 0
	})
	return held
}
