package iro

import (
	"bytes"
	"iter"
	"math"
	"math/bits"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
	"github.com/pcenode/pcenode/ted"
)

// Progress is all that a walk's past means for its waypoints: the stages in
// which it can be or, for a list of SIDs, one such set for each of its
// branches. Up to the last stage it is just that stage. Other values, which
// only strict waypoints and exclusions bring about, are numbered as they are met.
type Progress int32

// Lost is the progress of a walk that can no longer meet its waypoints.
const Lost Progress = -1

// stageSet has a bit for each stage.
type stageSet [(MaxHops + 8) / 8]byte

func (set *stageSet) add(k Stage)      { set[k/8] |= 1 << (k % 8) }
func (set *stageSet) has(k Stage) bool { return set[k/8]&(1<<(k%8)) != 0 }

// descending yields the stages, the last first.
func (set *stageSet) descending() iter.Seq[Stage] {
	return func(yield func(Stage) bool) {
		for i, b := range slices.Backward(set[:]) {
			for b != 0 {
				bit := bits.Len8(b) - 1
				if !yield(Stage(8*i + bit)) {
					return
				}
				b &^= 1 << bit
			}
		}
	}
}

// progressTable is the part of a deterministic automaton that has been needed so far.
type progressTable struct {
	budget *budget.Budget
	// bytesEach is what one more value of progress takes in a route search.
	bytesEach int
	branches  [][]stageSet // by progress
	numbers   map[string]Progress
	steps     map[progressStep]Progress
	merges    map[[2]Progress]Progress
}

type progressStep struct {
	from Progress
	arc  ted.ArcID
}

func (t *Automaton) initProgress(b *budget.Budget, nodes int) {
	t.progressTable = progressTable{
		budget: b, numbers: map[string]Progress{},
		steps: map[progressStep]Progress{}, merges: map[[2]Progress]Progress{},
	}
	for k := range len(t.stretches) {
		var set stageSet
		set.add(Stage(k))
		t.number([]stageSet{set})
	}
	t.bytesEach = 4 * nodes
}

// Finished returns the progress of a walk that has passed every waypoint.
func (t *Automaton) Finished() Progress { return Progress(t.lastStage()) }

// Start returns the progress of a walk that has not yet left n.
func (t *Automaton) Start(n ted.NodeID) Progress {
	last := t.atNode(0, n)
	if t.Loose(last) {
		return Progress(last)
	}
	var set stageSet
	for k := range last + 1 {
		set.add(k)
	}
	return t.number([]stageSet{set})
}

// Advance returns the progress of a walk that crosses a, to head.
func (t *Automaton) Advance(p Progress, a ted.ArcID, head ted.NodeID) Progress {
	if len(t.via) == 0 {
		return p
	}
	if p <= t.Finished() && !t.marked.Has(a) {
		if t.Loose(Stage(p)) || t.stretches[p].stay.Has(a) {
			return p
		}
		return Lost
	}
	next, known := t.steps[progressStep{p, a}]
	if known {
		return next
	}
	branches := make([]stageSet, len(t.branches[p]))
	for i := range branches {
		for k := range t.branches[p][i].descending() {
			for first, last := t.OverArc(k, a, head); first <= last; first++ {
				branches[i].add(Stage(first))
			}
		}
	}
	next = t.number(branches)
	t.steps[progressStep{p, a}] = next
	t.budget.Charge(budget.MapEntry)
	return next
}

// Merge returns the progress of traffic that arrives by two sets of branches.
func (t *Automaton) Merge(p, q Progress) Progress {
	if p == q {
		return p
	}
	both, known := t.merges[[2]Progress{p, q}]
	if !known {
		both = t.number(slices.Concat(t.branches[p], t.branches[q]))
		t.merges[[2]Progress{p, q}] = both
		t.budget.Charge(budget.MapEntry)
	}
	return both
}

// number drops from branches what makes no difference, and names the rest.
func (t *Automaton) number(branches []stageSet) Progress {
	for i, set := range branches {
		if set == (stageSet{}) {
			return Lost
		}
		branches[i] = stageSet{}
		for k := range set.descending() {
			branches[i].add(k)
			if t.Loose(k) {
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
		p = Progress(len(t.branches))
		t.numbers[string(key)], t.branches = p, append(t.branches, hardest)
		t.budget.Charge(t.bytesEach + budget.MapEntry + 2*len(key))
	}
	return p
}

// asGood reports whether a branch in the stages of set can go on in every way
// that one in those of o can.
func (t *Automaton) asGood(set, o stageSet) bool {
	var least Stage
	for k := range set.descending() {
		least = k
	}
	for k := range o.descending() {
		if !set.has(k) && (k > least || !t.Loose(least)) {
			return false
		}
	}
	return true
}

// WorstOf reads a table by stage and node for a progress that is no single
// stage: each branch takes its best stage, and the worst branch counts.
func (t *Automaton) WorstOf(p Progress, table []uint64, n ted.NodeID) (worst uint64) {
	nodes := len(table) / len(t.stretches)
	for i := range t.branches[p] {
		best := uint64(math.MaxUint64)
		for k := range t.branches[p][i].descending() {
			best = min(best, table[int(k)*nodes+int(n)])
		}
		worst = max(worst, best)
	}
	return worst
}
