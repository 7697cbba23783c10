package raftfsm

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/google/btree"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// Phase is how far an LSP's update has come. The values are stored.
type Phase uint32

const (
	// Idle is an LSP with no update.
	Idle Phase = iota
	// Staged is an update that waits for other LSPs to leave the bandwidth that it needs.
	Staged
	// Issued is an update for its session to send, or that it has sent.
	Issued
	// Lapsed is an update whose session has lost the LSP, or had no answer. It is
	// never sent again, but its path stays decided, and reserved, for the next.
	Lapsed
)

// Control is what the cluster wants of an LSP, and has done about it. Its times are those of [State.Time].
type Control struct {
	Order *events.Order
	Phase Phase
	// Failure is how the last update went wrong, and Failures how many have in a row.
	Failure  string
	Failures int
	// NotBefore is when the back-off after a failure, and the damping of moves, allow another update.
	NotBefore time.Time
	// Due is why the LSP is to be routed again even if its path is valid.
	Due string
	// Withdrawn says that the router has been told that there is no path.
	Withdrawn bool
	// Clings says that the router has kept the path when it was preempted.
	Clings  bool
	Finding *events.Finding

	Intent *events.Intent
	// Removing says that the intent has been deleted, and Amended that it has
	// changed in a way that neither the router nor the update has.
	Removing, Amended bool
	// Initiated is the identity under which the router has, or may have, the LSP from us.
	Initiated string
	// Unanswered, unless it is zero, is when an initiation last had no answer.
	Unanswered time.Time
}

// Control returns what the cluster wants of the LSP.
func (l *LSP) Control() Control {
	c := l.control.stored()
	if c == nil {
		return Control{}
	}
	var unanswered time.Time
	if c.Unanswered != 0 {
		unanswered = time.Unix(0, c.Unanswered)
	}
	return Control{
		Unanswered: unanswered, Clings: c.Clings,
		Order: c.Order, Phase: Phase(c.Phase), Failure: c.Failure, Failures: int(c.Failures),
		NotBefore: time.Unix(0, max(c.RetryAt, c.Heat-int64((freeMoves-1)*moveInterval))),
		Due:       c.Due, Withdrawn: c.Withdrawn, Finding: c.Finding,
		Intent: c.Intent, Removing: c.Removing, Amended: c.Amended && !c.Carries, Initiated: c.Initiated,
	}
}

// Revision changes whenever anything about the LSP does.
func (l *LSP) Revision() (revision uint64) {
	for _, v := range l.views {
		revision += v.digest[0]
	}
	if l.control != nil {
		revision += l.control.digest[0]
	}
	return revision
}

// control is a stored record, with what the topology makes of its updates. Its
// methods take nil, which is an LSP that the cluster has had no dealings with.
type control struct {
	*statepb.Control
	digest digest
	// target is the update's reservation. firm has those of the earlier updates and,
	// unless the update is staged, target.
	target reserve.Reservation
	firm   []reserve.Reservation
}

func (c *control) stored() *statepb.Control {
	if c == nil {
		return nil
	}
	return c.Control
}

func (c *control) reservations() []reserve.Reservation {
	if c == nil {
		return nil
	}
	return c.firm
}

func (c *control) key() Key     { return Key{PCC: c.Pcc, Name: c.Name} }
func (c *control) phase() Phase { return Phase(c.stored().GetPhase()) }

// newControl seals a record for an LSP. If the update is still that of old, which
// may be nil, its route is not followed again.
func (f *fold) newControl(l *LSP, stored *statepb.Control, old *control) *control {
	c := &control{Control: stored, digest: f.hasher.digest(controlRecord(stored))}
	for _, o := range stored.Earlier {
		c.firm = append(c.firm, f.reservationOf(l, o))
	}
	if stored.Order != nil && stored.Order.Kind.Routes() {
		if before := old.stored().GetOrder(); proto.Equal(before, stored.Order) {
			c.target = old.target
		} else {
			c.target = f.reservationOf(l, stored.Order)
		}
		if c.phase() != Staged {
			c.firm = append(c.firm, c.target)
		}
	}
	return c
}

// edit changes what the cluster wants of an LSP, which need not exist, and returns it.
func (f *fold) edit(k Key, change func(*statepb.Control)) *LSP {
	old := f.lspOrNew(k)
	stored := new(statepb.Control)
	if old.control != nil {
		stored = proto.CloneOf(old.control.Control)
	}
	change(stored)
	stored.Pcc, stored.Name = k.PCC, k.Name
	l := *old
	l.control = f.newControl(&l, stored, old.control)
	if l.terms() != old.terms() {
		l.reservations = f.reservationsOf(&l)
	}
	return f.replaceLSP(old, &l)
}

// controlIndex arranges the controls that wait for something.
type controlIndex struct {
	// issued are by session and serial, and deadlines soonest first.
	issued, deadlines *btree.BTreeG[*control]
	staged, alarmed   *btree.BTreeG[Key]
}

func newControlIndex() controlIndex {
	keys := func() *btree.BTreeG[Key] {
		return btree.NewG(treeDegree, func(a, b Key) bool { return a.Compare(b) < 0 })
	}
	return controlIndex{
		issued: btree.NewG(treeDegree, func(a, b *control) bool {
			return cmp.Or(cmp.Compare(a.Order.Session, b.Order.Session), cmp.Compare(a.Serial, b.Serial)) < 0
		}),
		deadlines: btree.NewG(treeDegree, func(a, b *control) bool {
			return cmp.Or(cmp.Compare(a.Deadline, b.Deadline), a.key().Compare(b.key())) < 0
		}),
		staged: keys(), alarmed: keys(),
	}
}

func (a controlIndex) fork() controlIndex {
	return controlIndex{a.issued.Clone(), a.deadlines.Clone(), a.staged.Clone(), a.alarmed.Clone()}
}

// fileControl adds a control, which may be nil, to the index and the hash, or takes it away.
func (f *fold) fileControl(c *control, add bool) {
	if c != nil {
		file(f.controls.issued, c, c.phase() == Issued, add)
		file(f.controls.deadlines, c, c.Deadline != 0, add)
		file(f.controls.staged, c.key(), c.phase() == Staged, add)
		file(f.controls.alarmed, c.key(), c.Finding.GetTrouble() != "", add)
		f.account(c.digest, add)
	}
}

// Troubled yields the LSPs that have an alarm, in key order, from the given key on.
func (s *State) Troubled(from Key) iter.Seq[*LSP] {
	return func(yield func(*LSP) bool) {
		s.controls.alarmed.AscendGreaterOrEqual(from, func(k Key) bool { return yield(s.LSP(k)) })
	}
}

// Paused reports whether an operator has stopped all updates.
func (s *State) Paused() bool { return s.paused }

// Orders returns up to limit of a session's issued updates, oldest first, from
// those with a serial above after. It leaves out those that the session has lost
// the right to send, those onto a link that has since gone down, and all while the cluster is paused.
func (s *State) Orders(id events.SessionID, after uint64, limit int) (updates []events.IssuedOrder) {
	s.controls.issued.AscendGreaterOrEqual(issuedAt(id, after+1), func(c *control) bool {
		if s.paused || c.Order.Session != uint64(id) {
			return false
		}
		if slices.ContainsFunc(c.target.Arcs, func(a ted.ArcID) bool { return s.graph.Link(a.Link()).State == ted.Down }) {
			return true
		}
		if !c.Order.Kind.NeedsOwner() || s.LSP(c.key()).ownedBy(id) {
			updates = append(updates, events.IssuedOrder{Order: c.Order, Name: c.Name, Serial: c.Serial})
		}
		return len(updates) < limit
	})
	return slices.Clip(updates)
}

func issuedAt(id events.SessionID, serial uint64) *control {
	return &control{Control: &statepb.Control{Order: &events.Order{Session: uint64(id)}, Serial: serial}}
}

// Ordered yields the sessions of a stream that have an issued update with a serial above after.
func (s *State) Ordered(epoch uint32, after uint64) iter.Seq[events.SessionID] {
	return func(yield func(events.SessionID) bool) {
		for id := events.SessionID(epoch) << 32; ; {
			next, ok := ceiling(s.controls.issued, issuedAt(id, after+1))
			if !ok || events.SessionID(next.Order.Session).Epoch() != epoch {
				return
			}
			id = events.SessionID(next.Order.Session)
			if next.Serial > after {
				if !yield(id) {
					return
				}
				id++
			}
		}
	}
}
