package request

import (
	"maps"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// recognises reports whether a path is the one that a request gives as its LSP's: by
// its links, the labels of its RRO, and the old labels of its ends.
func (m *member) recognises(path, recorded raftfsm.Path) bool {
	if !slices.Equal(path.Arcs, recorded.Arcs) {
		return false
	}
	for a, slots := range recorded.Slots {
		if its := path.Slots[a]; its != nil && !slices.Equal(gmpls.WithoutPorts(its), gmpls.WithoutPorts(slots)) {
			return false
		}
	}
	return len(path.Arcs) == 0 || !slices.ContainsFunc(m.OldLabels, func(rule pathcomp.SlotRule) bool {
		its := path.Slots[endArc(path.Arcs, rule)]
		return its != nil && !slices.ContainsFunc(its, func(slot ted.Slot) bool { return route.Covered(rule.Ranges, slot) })
	})
}

// endArc returns the arc of a path whose slots a rule for one of its ends is about.
func endArc(path []ted.ArcID, rule pathcomp.SlotRule) ted.ArcID {
	a := path[0]
	if rule.Place == pathcomp.LastLink {
		a = path[len(path)-1]
	}
	if rule.Upstream {
		return a.Reverse()
	}
	return a
}

// owned returns the slots that count as free for a request. An LSP that is not known
// can have only channels that the topology lists as busy: those of its RRO, or else its
// old label, along its RRO or on the one link of that end which has it.
func (p *planner) owned(m *member) map[ted.ArcID][]ted.Slot {
	if m.lsp != nil {
		return p.state.Owned(m.lsp)
	}
	var old raftfsm.Path
	if rro := m.asked.Replaces(); rro != nil {
		old = p.state.Trace(m.Request.From, rro.Route, m.asked.Objects...)
	}
	owned := map[ted.ArcID][]ted.Slot{}
	maps.Copy(owned, old.Slots)
	for _, rule := range m.OldLabels {
		if rule.Layer != ted.LSC || len(rule.Ranges) == 0 {
			continue
		}
		channel := rule.Ranges[0].First
		arcs := slices.DeleteFunc(p.ArcsAt(&m.Request, &rule), func(a ted.ArcID) bool {
			c := p.Graph.Link(a.Link()).Channels
			return c == nil || !slices.Contains(c.Busy, int16(channel))
		})
		if len(old.Arcs) > 0 {
			arcs = p.stretchAt(old.Arcs, rule)
		} else if len(arcs) > 1 {
			continue
		}
		for _, a := range arcs {
			if owned[a] == nil {
				owned[a] = []ted.Slot{channel}
			}
		}
	}
	for a, slots := range owned {
		taken := p.state.Taken(a)
		owned[a] = slices.DeleteFunc(slices.Clone(slots), func(slot ted.Slot) bool { return slices.Contains(taken, slot) })
	}
	return owned
}

// stretchAt returns the arcs that have the channel of one end of a path: those up to the first node that converts.
func (p *planner) stretchAt(path []ted.ArcID, rule pathcomp.SlotRule) (arcs []ted.ArcID) {
	for len(path) > 0 {
		a := endArc(path, rule)
		inner := p.Graph.Arc(path[0]).To
		arcs = append(arcs, a)
		if rule.Place == pathcomp.FirstLink {
			path = path[1:]
		} else {
			inner, path = p.Graph.Arc(path[len(path)-1]).From, path[:len(path)-1]
		}
		if p.Graph.Node(inner).ConvertsWavelength {
			break
		}
	}
	return arcs
}
