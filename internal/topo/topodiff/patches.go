package topodiff

import (
	"crypto/sha256"
	"fmt"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// UndonePatches are the values that were set on single links, and that a new topology takes back.
type UndonePatches struct {
	Total   int           `json:"total"`
	Patches []UndonePatch `json:"patches"`
}

// UndonePatch is one such value.
type UndonePatch struct {
	Link string `json:"link"`
	FieldChange
}

// Undone lists at most limit of a state's patches that the next graph has otherwise.
func Undone(state *raftfsm.State, next *ted.Graph, limit int) UndonePatches {
	u := UndonePatches{Patches: []UndonePatch{}}
	for name, patch := range state.LinkChanges() {
		was, wasThere := state.Graph().FindLink(name)
		now, stays := next.FindLink(name)
		if !wasThere || !stays {
			continue
		}
		patched := flatten(patch)
		for _, f := range fields(&state.Graph().Topology().Links[was], &next.Topology().Links[now]) {
			if patched[f.Field] == nil {
				continue
			}
			u.Total++
			if u.Total <= limit {
				u.Patches = append(u.Patches, UndonePatch{name, f})
			}
		}
	}
	return u
}

// Base names all that a new topology would replace. The version alone would
// miss a link that has been drained since a difference was shown.
func Base(state *raftfsm.State) string {
	sum := sha256.New()
	for name, patch := range state.LinkChanges() {
		fmt.Fprintf(sum, "%q%s", name, patch)
	}
	return fmt.Sprintf("%d-%x", state.TopologyVersion(), sum.Sum(nil)[:8])
}
