package ted

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/pcenode/pcenode/internal/base/bigslice"
	"github.com/pcenode/pcenode/internal/base/document"
)

// LinkChange is what can change of a link while a network runs. A nil field
// stays as it is. The fields are those of [Link].
type LinkChange struct {
	State *LinkState `json:"state,omitempty"`
	Attributes
	Reverse *Attributes `json:"reverse,omitempty"`
	SRLGs   *[]SRLG     `json:"srlgs,omitempty"`
	FRR     *bool       `json:"frr,omitempty"`
}

// ParseLinkChange reads a change as [Parse] reads a topology.
func ParseLinkChange(name string, data []byte) (c LinkChange, err error) {
	root, err := document.Parse(name, data)
	if err != nil {
		return c, err
	}
	r := reader{faults: document.Faults{File: name}, unread: map[place]bool{}}
	mapOf(changeFields)(&r, root, &c)
	if c.SRLGs != nil && *c.SRLGs == nil {
		*c.SRLGs = []SRLG{} // or JSON would write null, which changes nothing
	}
	if r.faults.Err() == nil && c == (LinkChange{}) {
		r.fail(root, `nothing is changed: give a field such as "state"`)
	}
	return c, r.faults.Err()
}

// Then returns the one change that does what c and then next do.
func (c LinkChange) Then(next LinkChange) LinkChange {
	return LinkChange{
		State: cmp.Or(next.State, c.State), Attributes: c.then(next.Attributes), Reverse: reverseThen(c.Reverse, next.Reverse),
		SRLGs: cmp.Or(next.SRLGs, c.SRLGs), FRR: cmp.Or(next.FRR, c.FRR),
	}
}

func (a Attributes) then(next Attributes) Attributes {
	return Attributes{
		cmp.Or(next.IGPMetric, a.IGPMetric), cmp.Or(next.TEMetric, a.TEMetric), cmp.Or(next.DelayUS, a.DelayUS),
		cmp.Or(next.Bandwidth, a.Bandwidth), cmp.Or(next.AdminGroups, a.AdminGroups), cmp.Or(next.Reserved, a.Reserved),
	}
}

func reverseThen(a, next *Attributes) *Attributes {
	if a == nil || next == nil {
		return cmp.Or(next, a)
	}
	return new(a.then(*next))
}

// Changed returns a graph like g, with the same IDs, after changes to its links.
func (g *Graph) Changed(changes map[LinkID]LinkChange) (*Graph, error) {
	next := *g
	next.topology.Links, next.arcs = bigslice.Clone(g.topology.Links), bigslice.Clone(g.arcs)
	var b builder
	for _, id := range slices.Sorted(maps.Keys(changes)) {
		c, l, a := changes[id], &next.topology.Links[id], id.Forward()
		l.Attributes, l.Reverse = l.then(c.Attributes), reverseThen(l.Reverse, c.Reverse)
		l.State, l.SRLGs, l.FRR = *cmp.Or(c.State, &l.State), *cmp.Or(c.SRLGs, &l.SRLGs), *cmp.Or(c.FRR, &l.FRR)
		b.checkLink(l)
		copy(next.arcs[a:], l.arcs(g.arcs[a].From, g.arcs[a].To))
	}
	next.inherit()
	for _, id := range g.WithRiders(slices.Collect(maps.Keys(changes))...) {
		if a := id.Forward(); next.InIGP(id) != g.InIGP(id) || next.arcs[a].IGPMetric != g.arcs[a].IGPMetric || next.arcs[a+1].IGPMetric != g.arcs[a+1].IGPMetric {
			next.igp = new(igpCache)
		}
	}
	var errs []error
	for _, f := range b.faults {
		errs = append(errs, errors.New(f.field+": "+f.cause))
	}
	if errs != nil {
		return nil, errors.Join(errs...)
	}
	return &next, nil
}
