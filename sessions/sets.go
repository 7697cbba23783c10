package sessions

import (
	"cmp"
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
	awaited  int            // the members that have not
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
	if set.fault != nil {
		set.vectors = nil
	}
}

// arrive reports whether a member is here for the first time.
func (set *syncSet) arrive(id pcep.RequestID) bool {
	if set.members[id] {
		return false
	}
	set.members[id] = true
	set.awaited--
	return true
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
	if s.setByMember == nil {
		s.setByMember = map[pcep.RequestID]*syncSet{}
	}
	var set *syncSet
	listed := map[pcep.RequestID]bool{}
	v.SVEC.Requests = slices.Clone(slices.DeleteFunc(v.SVEC.Requests, func(id pcep.RequestID) bool {
		if other := s.setByMember[id]; other != nil && other != set {
			set = s.merge(set, other)
		}
		repeated := listed[id]
		listed[id] = true
		return repeated
	}))
	if set == nil {
		set = &syncSet{members: map[pcep.RequestID]bool{}, deadline: time.Now().Add(s.params.SyncTimer)}
		s.sets = append(s.sets, set)
	}
	for _, id := range v.SVEC.Requests {
		if s.setByMember[id] == nil {
			s.setByMember[id], set.members[id] = set, false
			set.awaited++
		}
	}
	fault := s.checkVector(&v)
	v.Objects = slices.Clone(v.Objects) // as in addToSet
	set.vectors = append(set.vectors, v)
	set.bytes += encodedLen(append(pcep.Objects{v.SVEC}, v.Objects...))
	set.fail(fault)
	s.checkSize(set)
}

// merge returns the union of two sets, of which a may be nil. The smaller one's
// members move, and it is left empty for settleSets to drop.
func (s *session) merge(a, b *syncSet) *syncSet {
	if a == nil {
		return b
	}
	older, newer := *a, *b
	if newer.deadline.Before(older.deadline) {
		older, newer = newer, older
	}
	if len(a.members) < len(b.members) {
		a, b = b, a
	}
	for id, arrived := range b.members {
		a.members[id], s.setByMember[id] = arrived, a
	}
	*b, *a = syncSet{}, syncSet{
		members: a.members, awaited: a.awaited + b.awaited, bytes: a.bytes + b.bytes, deadline: older.deadline,
		vectors: append(older.vectors, newer.vectors...), requests: append(older.requests, newer.requests...),
	}
	a.fail(cmp.Or(older.fault, newer.fault))
	return a
}

// dropSets forgets the sets for which done is true, and what merging has emptied.
func (s *session) dropSets(done func(*syncSet) bool) {
	s.sets = slices.DeleteFunc(s.sets, func(set *syncSet) bool {
		if set.members != nil && !done(set) {
			return false
		}
		for id := range set.members {
			delete(s.setByMember, id)
		}
		return true
	})
	if len(s.sets) == 0 {
		s.setByMember = nil // a map never shrinks
	}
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
	return s.setByMember[rp.ID]
}

func (s *session) addToSet(set *syncSet, r pcep.Request, valid bool) {
	if !set.arrive(r.RP.ID) { // sent again
		set.requests = slices.DeleteFunc(set.requests, func(old pcep.Request) bool { return old.RP.ID == r.RP.ID })
	}
	if !valid {
		set.fail(&pcep.Error{Code: pcep.CodeMissingSyncRequest, TLVs: pcep.TLVs{pcep.RequestMissing(r.RP.ID)}, Detail: "it was refused"})
		return
	}
	r.Objects = slices.Clone(r.Objects) // or it would keep its whole message, uncounted
	set.requests = append(set.requests, r)
	set.bytes += encodedLen(r.Objects)
	s.checkSize(set)
}

// settleSets ends a PCReq: it starts the sets that are whole, and answers for
// those that have failed.
func (s *session) settleSets() {
	bytes := 0
	s.dropSets(func(set *syncSet) bool {
		whole := set.awaited == 0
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
	slices.SortStableFunc(s.sets, func(a, b *syncSet) int { return a.deadline.Compare(b.deadline) })
	open := len(s.sets)
	s.dropSets(func(set *syncSet) bool {
		excess := open > maxOpenSets || bytes > maxOpenSetBytes
		if excess {
			open, bytes = open-1, bytes-set.bytes
			s.giveUp(set)
		}
		return excess
	})
}

// refuseSet cancels the requests that a set holds. With always, it sends the
// error even if there are none.
func (s *session) refuseSet(set *syncSet, fault pcep.Error, always bool) {
	if len(set.requests) == 0 && always {
		s.refuse(&fault)
	}
	s.refuseAll(set.requests, fault)
	set.requests, set.vectors = nil, nil
}

func (s *session) refuseAll(requests []pcep.Request, fault pcep.Error) {
	for some := range slices.Chunk(requests, maxListed) {
		fault.RPs = nil
		for _, r := range some {
			fault.RPs = append(fault.RPs, r.RP)
		}
		s.refuse(&fault)
	}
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
	s.dropSets(func(set *syncSet) bool {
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
	for _, id := range slices.Sorted(maps.Keys(ids)) {
		if set := s.setByMember[id]; set != nil {
			set.arrive(id)
			set.fail(&pcep.Error{Code: pcep.CodeMissingSyncRequest, Detail: "it was cancelled"})
			s.count(func(p *PeerStatus) { p.Cancelled += uint64(len(set.requests)) })
			held, set.requests = append(held, set.requests), nil
		}
	}
	s.dropSets(func(set *syncSet) bool { return set.awaited == 0 })
	return held
}
