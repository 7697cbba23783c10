package raftfsm

import (
	"slices"
	"strings"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// maxRetired is how many removed nodes are remembered.
const maxRetired = 1024

// Retired reports whether a node, by its ID and disk, has been removed from the cluster.
func (s *State) Retired(identity string) bool { return slices.Contains(s.retired, identity) }

func retiredRecord(identity string) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Retired{Retired: &events.Retirement{Identity: identity}}}
}

func (f *fold) retire(identity string) {
	if f.Retired(identity) {
		return
	}
	f.putRetired(identity)
	id, _, _ := strings.Cut(identity, "#")
	f.emit(events.Committed{Type: events.TypeNodeRemoved, Node: id})
}

func (f *fold) putRetired(identity string) {
	f.retired = append(slices.Clip(f.retired), identity)
	f.remember(retiredRecord(identity))
	if len(f.retired) > maxRetired {
		f.forget(retiredRecord(f.retired[0]))
		f.retired = f.retired[1:]
	}
}
