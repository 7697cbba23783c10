package raftfsm

import (
	"cmp"
	"slices"

	"github.com/google/btree"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// absences are the routers that have left LSPs behind on a node. They are what
// lets a router resume its session, and what the state timeout runs on.
type absences struct {
	byPlace *btree.BTreeG[*statepb.Absence]
	// These two hold only those that have an expiry, or an entity.
	byExpiry, byEntity *btree.BTreeG[*statepb.Absence]
}

// comparePlaces orders origins by node and router, whatever their sessions.
func comparePlaces(a, b *statepb.Origin) int {
	return cmp.Or(cmp.Compare(a.GetNode(), b.GetNode()), cmp.Compare(a.GetPeer(), b.GetPeer()), cmp.Compare(a.GetSpeaker(), b.GetSpeaker()))
}

func newAbsences() absences {
	tree := func(first func(a, b *statepb.Absence) int) *btree.BTreeG[*statepb.Absence] {
		return btree.NewG(treeDegree, func(a, b *statepb.Absence) bool { return cmp.Or(first(a, b), comparePlaces(a.Origin, b.Origin)) < 0 })
	}
	return absences{
		byPlace:  tree(func(_, _ *statepb.Absence) int { return 0 }),
		byExpiry: tree(func(a, b *statepb.Absence) int { return cmp.Compare(a.Expires, b.Expires) }),
		byEntity: tree(func(a, b *statepb.Absence) int { return cmp.Compare(a.Entity, b.Entity) }),
	}
}

func (a absences) fork() absences {
	return absences{a.byPlace.Clone(), a.byExpiry.Clone(), a.byEntity.Clone()}
}

func (a absences) find(place *statepb.Origin) *statepb.Absence {
	found, _ := a.byPlace.Get(&statepb.Absence{Origin: place})
	return found
}

// Resumable returns a router's last session on a node, with its LSP-DB version
// and speaker entity ID, if the state still holds all that it reported.
func (s *State) Resumable(node, peer, speaker string) (last events.SessionID, version uint64, entity string) {
	a := s.absences.find(&statepb.Origin{Node: node, Peer: peer, Speaker: speaker})
	if a.GetDbVersion() == 0 {
		return 0, 0, ""
	}
	return events.SessionID(a.Origin.Session), a.DbVersion, a.Entity
}

func (f *fold) putAbsence(a *statepb.Absence) {
	f.fileAbsence(f.absences.find(a.Origin), false)
	f.fileAbsence(a, true)
}

// fileAbsence adds an absence, which may be nil, or takes it away.
func (f *fold) fileAbsence(a *statepb.Absence, add bool) {
	if a != nil {
		file(f.absences.byPlace, a, true, add)
		file(f.absences.byExpiry, a, a.Expires != 0, add)
		file(f.absences.byEntity, a, a.Entity != "", add)
		f.account(f.hasher.digest(absenceRecord(a)), add)
	}
}

func leftAt(place *statepb.Origin) func(view) bool {
	return func(v view) bool { return v.stale && comparePlaces(v.origin, place) == 0 }
}

// trimStale bounds what a router leaves that never finishes a synchronization,
// and so never purges: beyond twice its limit, only the last session's stays.
func (f *fold) trimStale(s *Session) {
	var left uint64
	for l := range f.LSPsOf(s.PCC) {
		if slices.ContainsFunc(l.views, leftAt(s.origin)) {
			left++
		}
	}
	if s.Up.MaxLsps == 0 || left <= 2*s.Up.MaxLsps {
		return
	}
	f.editLSPs(s.PCC, "its router has left too many without finishing a synchronization", func(l *LSP) []view {
		return l.without(func(v view) bool { return leftAt(s.origin)(v) && v.origin.Session != s.origin.Session })
	})
}

// noteAbsence records a session that has just ended, if its router has LSPs there.
func (f *fold) noteAbsence(s *Session, resumable bool) {
	for l := range f.LSPsOf(s.PCC) {
		if !slices.ContainsFunc(l.views, leftAt(s.origin)) {
			continue
		}
		a := &statepb.Absence{Origin: s.origin, Entity: s.Up.Entity}
		if resumable {
			a.DbVersion = s.dbVersion
		}
		if timeout := s.Up.StateTimeoutNanos; timeout != 0 {
			a.Expires = f.now + timeout
		}
		f.putAbsence(a)
		return
	}
}

// dropped is told of a change to an LSP's views. An ended session that loses
// one cannot be resumed, unless the router made the change at a later LSP-DB
// version, which it will then bring in its delta.
func (f *fold) dropped(before, after []view, version uint64) {
	for _, v := range before {
		if !v.stale || slices.ContainsFunc(after, v.sameSession) {
			continue
		}
		if a := f.absences.find(v.origin); a.GetDbVersion() != 0 && a.Origin.Session == v.origin.Session && version <= a.DbVersion {
			spoilt := proto.CloneOf(a)
			spoilt.DbVersion = 0
			f.putAbsence(spoilt)
		}
	}
}

// endAbsence drops what a router left on one node.
func (f *fold) endAbsence(a *statepb.Absence, reason string) {
	f.fileAbsence(a, false)
	f.editLSPs(f.pccOf(a.Origin), reason, func(l *LSP) []view { return l.without(leftAt(a.Origin)) })
}

func (f *fold) expireAbsences() {
	for a, ok := f.absences.byExpiry.Min(); ok && a.Expires <= f.now; a, ok = f.absences.byExpiry.Min() {
		f.endAbsence(a, "its router has been gone for the state timeout")
	}
}

// moved drops what a synchronized router left under an address that it no
// longer has (RFC 8232 section 3.2.1). Names in the topology are not overruled.
func (f *fold) moved(s *Session) {
	ofEntity := func(a *statepb.Absence) bool { return a.Entity == s.Up.Entity }
	for _, a := range slices.Collect(span(f.absences.byEntity, &statepb.Absence{Entity: s.Up.Entity}, ofEntity)) {
		pcc := f.pccOf(a.Origin)
		if _, named := f.graph.FindNode(pcc); pcc != s.PCC && !named {
			f.endAbsence(a, "its router has come back at another address")
		}
	}
}

func (f *fold) purge(pcc string) {
	var places []*statepb.Origin
	f.editLSPs(pcc, "an operator purged it", func(l *LSP) []view {
		for _, v := range l.views {
			if v.stale && !slices.ContainsFunc(places, func(o *statepb.Origin) bool { return comparePlaces(o, v.origin) == 0 }) {
				places = append(places, v.origin)
			}
		}
		return l.without(func(v view) bool { return v.stale })
	})
	for _, place := range places {
		f.fileAbsence(f.absences.find(place), false)
	}
	f.purgeIntents(pcc)
}
