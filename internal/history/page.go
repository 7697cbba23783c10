package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

const (
	// storyContext is how many earlier events are read, to know the orders and the owner that a page begins with.
	storyContext = 64
	// maxChanges is how many changes of links are searched for those behind a page's orders.
	maxChanges = 1024
)

// Story returns the last moments of an LSP, up to limit and before an index, oldest first. Its router
// may have had several names. earlier is the before of the next page, or zero if there is none.
func (s *Store) Story(ctx context.Context, state *raftfsm.State, pccs []string, lsp string, before uint64, limit int) (story []Moment, earlier uint64, err error) {
	all, more, err := s.find(ctx, pccs, lsp, before, limit+storyContext)
	if err != nil {
		return nil, 0, err
	}
	if more {
		earlier = all[0].Index
	}
	var lastOrder uint64
	for i := range all {
		if all[i].Order != nil {
			lastOrder = all[i].Index
		}
	}
	if lastOrder > 0 {
		changes, _, err := s.find(ctx, []string{""}, "", lastOrder, maxChanges)
		if err != nil {
			return nil, 0, err
		}
		all = append(all, changes...)
		slices.SortFunc(all, func(a, b events.Committed) int { return cmp.Compare(a.Index, b.Index) })
	}
	story = tell(state, all)
	if len(story) > limit {
		story = story[len(story)-limit:]
		earlier = story[0].Index
	}
	return story, earlier, nil
}
