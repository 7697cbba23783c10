package pathcomp

import (
	"bytes"
	"iter"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// progress is all that a walk's past means for its waypoints: the stages in
// which it can be or, for a list of SIDs, one such set for each of its
// branches. Up to the last stage it is just that stage. Other values, which
// only strict waypoints and exclusions bring about, are numbered as they are met.
type progress int32

// lost is the progress of a walk that can no longer meet its waypoints.
const lost progress = -1

// stageSet has a bit for each stage.
type stageSet [(maxWaypoints + 8) / 8]byte

func (set *stageSet) add(k stage)      { set[k/8] |= 1 << (k % 8) }
func (set *stageSet) has(k stage) bool { return set[k/8]&(1<<(k%8)) != 0 }

// descending yields the stages, the last first.
func (set *stageSet) descending() iter.Seq[stage] {
	return func(yield func(stage) bool) {
		for i, b := range slices.Backward(set[:]) {
			for b != 0 {
				bit := bits.Len8(b) - 1
				if !yield(stage(8*i + bit)) {
					return
				}
				b &^= 1 << bit
			}
		}
	}
}

// progressTable is the part of a deterministic automaton that has been needed so far.
type progressTable struct {
	budget *budget
	// bytesEach is what one more value of progress takes in a route search.
	bytesEach int
	branches  [][]stageSet // by progress
	numbers   map[string]progress
	steps     map[progressStep]progress
	merges    map[[2]progress]progress
}

type progressStep struct {
	from progress
	arc  ted.ArcID
}

func (t *itinerary) initProgress(b *budget, nodes int) {
	t.progressTable = progressTable{
		budget: b, numbers: map[string]progress{},
		steps: map[progressStep]progress{}, merges: map[[2]progress]progress{},
	}
	for k := range len(t.stretches) {
		var set stageSet
		set.add(stage(k))
		t.number([]stageSet{set})
	}
	t.bytesEach = 4 * nodes
}

func (t *itinerary) finished() progress { return progress(t.lastStage()) }

// start returns the progress of a walk that has not yet left n.
func (t *itinerary) start(n ted.NodeID) progress {
	last := t.atNode(0, n)
	if t.loose(last) {
		return progress(last)
	}
	var set stageSet
	for k := range last + 1 {
		set.add(k)
	}
	return t.number([]stageSet{set})
}

// advance returns the progress of a walk that crosses a, to head.
func (t *itinerary) advance(p progress, a ted.ArcID, head ted.NodeID) progress {
	if len(t.via) == 0 {
		return p
	}
	if p <= t.finished() && !t.marked.has(a) {
		if t.loose(stage(p)) || t.stretches[p].stay.has(a) {
			return p
		}
		return lost
	}
	next, known := t.steps[progressStep{p, a}]
	if known {
		return next
	}
	branches := make([]stageSet, len(t.branches[p]))
	for i := range branches {
		for k := range t.branches[p][i].descending() {
			for first, last := t.overArc(k, a, head); first <= last; first++ {
				branches[i].add(stage(first))
			}
		}
	}
	next = t.number(branches)
	t.steps[progressStep{p, a}] = next
	t.budget.charge(mapEntryBytes)
	return next
}

// merge returns the progress of traffic that arrives by two sets of branches.
func (t *itinerary) merge(p, q progress) progress {
	if p == q {
		return p
	}
	both, known := t.merges[[2]progress{p, q}]
	if !known {
		both = t.number(slices.Concat(t.branches[p], t.branches[q]))
		t.merges[[2]progress{p, q}] = both
		t.budget.charge(mapEntryBytes)
	}
	return both
}

// number drops from branches what makes no difference, and names the rest.
func (t *itinerary) number(branches []stageSet) progress {
	for i, set := range branches {
		if set == (stageSet{}) {
			return lost
		}
		branches[i] = stageSet{}
		for k := range set.descending() {
			branches[i].add(k)
			if t.loose(k) {
				break
			}
		}
	}
	slices.SortFunc(branches, func(a, b stageSet) int { return bytes.Compare(a[:], b[:]) })
	branches = slices.Compact(branches)
	var hardest []stageSet
	var key []byte
	for _, set := range branches {
		if !slices.ContainsFunc(branches, func(o stageSet) bool { return o != set && t.asGood(set, o) }) {
			hardest, key = append(hardest, set), append(key, set[:]...)
		}
	}
	p, known := t.numbers[string(key)]
	if !known {
		p = progress(len(t.branches))
		t.numbers[string(key)], t.branches = p, append(t.branches, hardest)
		t.budget.charge(t.bytesEach + mapEntryBytes + 2*len(key))
	}
	return p
}

// asGood reports whether a branch in the stages of set can go on in every way
// that one in those of o can.
func (t *itinerary) asGood(set, o stageSet) bool {
	var least stage
	for k := range set.descending() {
		least = k
	}
	for k := range o.descending() {
		if !set.has(k) && (k > least || !t.loose(least)) {
			return false
		}
	}
	return true
}

// worstOf reads a table by stage and node for a progress that is no single
// stage: each branch takes its best stage, and the worst branch counts.
func (t *itinerary) worstOf(p progress, table []uint64, n ted.NodeID) (worst uint64) {
	nodes := len(table) / len(t.stretches)
	for i := range t.branches[p] {
		best := infinite
		for k := range t.branches[p][i].descending() {
			best = min(best, table[int(k)*nodes+int(n)])
		}
		worst = max(worst, best)
	}
	return worst
}
