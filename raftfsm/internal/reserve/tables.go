package reserve

import (
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/raftfsm/internal/paged"
	"github.com/pcenode/pcenode/ted"
)

// Tables has what is reserved on each arc. A method that takes a graph needs one with the same arcs.
type Tables struct {
	// staged is what staged updates are waiting for, beyond firm. unsignalled
	// is the part of firm that the routers do not know of.
	firm, staged, unsignalled bandwidths
	slots                     paged.Table[slotUse]
	slotsDigest               uint64
}

// NewTables returns tables with nothing reserved.
func NewTables(arcs int) Tables {
	empty := func() bandwidths { return bandwidths{Table: paged.New[sum](arcs)} }
	return Tables{empty(), empty(), empty(), paged.New[slotUse](arcs), 0}
}

// Fork returns a copy that can be changed.
func (t *Tables) Fork() Tables {
	return Tables{t.firm.fork(), t.staged.fork(), t.unsignalled.fork(), t.slots.Fork(), t.slotsDigest}
}

// Digest returns a digest of all the tables, in constant time. Snapshots store it.
func (t *Tables) Digest() uint64 {
	return Mix(Mix(Mix(t.firm.digest, t.staged.digest), t.unsignalled.digest), t.slotsDigest)
}

// Mix folds a value into a hash, with the finalizer of SplitMix64. It is used for each link of each
// report, where SHA-256 would cost too much, and need only tell accidents apart.
func Mix(hash, value uint64) uint64 {
	x := (hash+1)*0x9e3779b97f4a7c15 + value
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Replace replaces the firm bandwidth of one LSP, and reports whether that may have freed any.
func (t *Tables) Replace(before, after []Reservation) (freed bool) {
	knownBefore, known := signalled(before), signalled(after)
	changed, resignalled := !slices.EqualFunc(before, after, Reservation.Equal), !slices.EqualFunc(knownBefore, known, Reservation.Equal)
	if !changed && !resignalled {
		return false
	}
	if changed {
		t.firm.replace(before, after)
	}
	if len(knownBefore) < len(before) {
		t.unsignalled.replace(before, knownBefore)
	}
	if len(known) < len(after) {
		t.unsignalled.replace(known, after)
	}
	return resignalled || slices.ContainsFunc(before, func(r Reservation) bool { return len(r.Beyond(after)) > 0 })
}

func signalled(all []Reservation) []Reservation {
	unsignalled := func(r Reservation) bool { return !r.Signalled }
	if !slices.ContainsFunc(all, unsignalled) {
		return all
	}
	return slices.DeleteFunc(slices.Clone(all), unsignalled)
}

// ReplaceStaged replaces what one LSP's staged update is waiting for.
func (t *Tables) ReplaceStaged(before, after []Claim) {
	t.staged.change(before, sum.minus)
	t.staged.change(after, sum.plus)
}

// Load returns the firm bandwidth on an arc.
func (t *Tables) Load(a ted.ArcID) ted.Bandwidth { return t.firm.Get(a).bandwidth() }

// Signalled returns the part of an arc's load that the routers have reserved too.
func (t *Tables) Signalled(a ted.ArcID) ted.Bandwidth {
	return t.firm.Get(a).less(t.unsignalled.Get(a)).bandwidth()
}

// Foreign returns what the routers show as reserved on an arc, beyond what is signalled there.
func (t *Tables) Foreign(g *ted.Graph, a ted.ArcID) ted.Bandwidth {
	shown := g.Arc(a).Reserved
	if shown == 0 {
		return 0
	}
	shown -= min(shown, t.Signalled(a))
	for _, b := range g.Beside(a) {
		shown -= min(shown, t.Signalled(b))
	}
	return shown
}

// Reserved returns what is firm, staged or foreign on the interface that an arc leaves by.
func (t *Tables) Reserved(g *ted.Graph, a ted.ArcID) ted.Bandwidth {
	return t.used(g, a, t.claimed).bandwidth()
}

// RoomFor reports whether claims fit now, whatever is staged.
func (t *Tables) RoomFor(g *ted.Graph, claims []Claim) bool { return t.fits(g, claims, t.firm.Get) }

func (t *Tables) claimed(a ted.ArcID) sum { return t.firm.Get(a).plus(t.staged.Get(a).bandwidth()) }

// used adds up what is taken of the interface that an arc leaves by, given what is ours on each arc.
func (t *Tables) used(g *ted.Graph, a ted.ArcID, ours func(ted.ArcID) sum) sum {
	total := ours(a).plus(t.Foreign(g, a))
	for _, b := range g.Beside(a) {
		total = total.plus(ours(b).bandwidth())
	}
	return total
}

func (t *Tables) fits(g *ted.Graph, claims []Claim, ours func(ted.ArcID) sum) bool {
	return !slices.ContainsFunc(claims, func(c Claim) bool {
		return t.used(g, c.Arc, ours).plus(c.Bandwidth).bandwidth() > g.Arc(c.Arc).Bandwidth
	})
}

// Trial is the reserved bandwidth as it would be after some moves. It leaves its tables as they are.
type Trial struct {
	tables  *Tables
	graph   *ted.Graph
	changed map[ted.ArcID]sum
}

// Trial begins a trial.
func (t *Tables) Trial(g *ted.Graph) Trial { return Trial{t, g, map[ted.ArcID]sum{}} }

func (t Trial) on(a ted.ArcID) sum {
	if changed, ok := t.changed[a]; ok {
		return changed
	}
	return t.tables.claimed(a)
}

// Take reserves an LSP's next path beside those that it has, if that fits.
func (t Trial) Take(next Reservation, has []Reservation) bool {
	claims := next.Beyond(has)
	if !t.tables.fits(t.graph, claims, t.on) {
		return false
	}
	for _, c := range claims {
		t.changed[c.Arc] = t.on(c.Arc).plus(c.Bandwidth)
	}
	return true
}

// Leave frees what an LSP no longer has once it is on its next path.
func (t Trial) Leave(next Reservation, had []Reservation) {
	for _, c := range Shared(had...) {
		t.changed[c.Arc] = t.on(c.Arc).minus(c.Bandwidth - min(c.Bandwidth, next.On(c.Arc)))
	}
}

// bandwidths is one table. Its digest adds up those of its values.
type bandwidths struct {
	paged.Table[sum]
	digest uint64
}

func (b *bandwidths) fork() bandwidths { return bandwidths{b.Fork(), b.digest} }

func (b *bandwidths) replace(before, after []Reservation) {
	b.changeLSP(before, sum.minus)
	b.changeLSP(after, sum.plus)
}

func (b *bandwidths) changeLSP(all []Reservation, by func(sum, ted.Bandwidth) sum) {
	switch {
	case len(all) != 1 || all[0].Back() != nil:
		b.change(Shared(all...), by)
	case all[0].Bandwidth > 0: // the usual case, without an allocation
		for _, a := range all[0].Arcs {
			b.changeArc(Claim{a, all[0].Bandwidth}, by)
		}
	}
}

func (b *bandwidths) change(claims []Claim, by func(sum, ted.Bandwidth) sum) {
	for _, c := range claims {
		b.changeArc(c, by)
	}
}

func (b *bandwidths) changeArc(c Claim, by func(sum, ted.Bandwidth) sum) {
	value, _ := b.Own(c.Arc)
	after := by(*value, c.Bandwidth)
	b.digest += after.digestOn(c.Arc) - value.digestOn(c.Arc)
	*value = after
}

// sum has 128 bits, since routers can report any bandwidth.
type sum struct{ high, low uint64 }

func (s sum) plus(b ted.Bandwidth) sum {
	low, carry := bits.Add64(s.low, uint64(b), 0)
	return sum{s.high + carry, low}
}

func (s sum) minus(b ted.Bandwidth) sum { return s.less(sum{low: uint64(b)}) }

func (s sum) less(o sum) sum {
	low, borrow := bits.Sub64(s.low, o.low, 0)
	return sum{s.high - o.high - borrow, low}
}

func (s sum) bandwidth() ted.Bandwidth {
	if s.high != 0 {
		return ted.Unlimited
	}
	return ted.Bandwidth(s.low)
}

func (s sum) digestOn(a ted.ArcID) uint64 { return Mix(uint64(a)+s.high<<32, s.low) }
