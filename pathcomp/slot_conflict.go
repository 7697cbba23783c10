package pathcomp

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/ted"
)

// slotUser is a member whose walk has slots of some arc.
type slotUser struct {
	member int
	side
	slots []ted.Slot
}

// slotConflicts lists the arcs that have too few slots for the walks. If none has,
// it lists slots that two of them take. Each walk takes its first fit, so a ban on a
// slot mostly costs nothing, and the search tries [solver.settled] first.
func (s *solver) slotConflicts(requests []int, walks []*walk, limit int) []conflict {
	var arcs []ted.ArcID
	users := map[ted.ArcID][]slotUser{}
	for m, w := range walks {
		w.eachSide(func(at side, slots []ted.Slot) {
			a := facing(at.arc, at.up)
			users[a] = append(users[a], slotUser{m, at, slots})
			if len(users[a]) == 2 {
				arcs = append(arcs, a)
			}
		})
	}
	var shortages, clashes []conflict
	for _, a := range arcs {
		if c := s.slotShortage(requests, users[a]); c != nil {
			shortages = append(shortages, c)
		} else if c := clash(a, users[a]); c != nil {
			clashes = append(clashes, c)
		}
	}
	if shortages != nil {
		return shortages[:min(len(shortages), limit)]
	}
	return clashes[:min(len(clashes), limit, fewConflicts)]
}

// slotShortage returns the fewest users of an arc that need more slots than all can choose from, or nil.
func (s *solver) slotShortage(requests []int, users []slotUser) (c conflict) {
	var choices []ted.Slot
	for _, u := range users {
		choices = append(choices, s.choicesOf(s.demands[requests[u.member]], u.arc, u.up)...)
	}
	slices.Sort(choices)
	room := len(slices.Compact(choices))
	for _, u := range slices.SortedStableFunc(slices.Values(users), func(a, b slotUser) int { return cmp.Compare(len(b.slots), len(a.slots)) }) {
		c = append(c, remedy{u.member, ban{id: int32(u.arc)}})
		room -= len(u.slots)
		if room < 0 {
			return c
		}
	}
	return nil
}

func clash(a ted.ArcID, users []slotUser) conflict {
	takenBy := map[ted.Slot]int{}
	for _, u := range users {
		for _, slot := range u.slots {
			if first, taken := takenBy[slot]; taken {
				b := ban{id: int32(a), kind: banSlot, progress: iro.Progress(slot)}
				return conflict{{first, b}, {u.member, b}}
			}
			takenBy[slot] = u.member
		}
	}
	return nil
}

// settled gives each walk in turn its best slots beside those before it. If one
// finds none, it returns the walks as they are.
func (s *solver) settled(requests []int, walks []*walk) []*walk {
	if len(walks) < 2 || !slices.ContainsFunc(walks, func(w *walk) bool { return w.layout != nil }) {
		return walks
	}
	settled, taken := slices.Clone(walks), slotUse{}
	for m, w := range walks {
		if w.layout == nil {
			continue
		}
		settled[m] = s.withSlots(s.demands[requests[m]], w, taken)
		if settled[m] == nil {
			return walks
		}
		taken.add(settled[m])
	}
	return settled
}
