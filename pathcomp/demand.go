package pathcomp

import (
	"maps"
	"reflect"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/arcset"
	"github.com/pcenode/pcenode/pathcomp/internal/iro"
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/ted"
)

// demand is a request made ready for searching. Equal requests share one.
type demand struct {
	*Request
	*iro.Automaton
	id int32
	// pinned allows only Current, or a list of SIDs that has it as a branch.
	pinned bool
	// allowed holds the arcs that pass every test that an arc can pass alone.
	allowed arcset.Set
	limit   [numMetrics]uint64
	// tracked is the objective and each metric that has a limit.
	tracked []Metric
	// toGo holds, for a tracked metric, the least that is still to come from
	// each stage and node. Bans only remove arcs, so it stays a lower bound.
	toGo [numMetrics][]uint64
	// cheapest is the best walk when there are no other requests.
	cheapest *walk
	// remeasure says that bounds have made a route search cost more than
	// measuring the distances again.
	remeasure bool
	// tight is kept for [solver.tightened].
	tight *demand
	layering
}

// layering is what the searches of a layered demand have worked out so far.
type layering struct {
	// ignoreSlots takes no slots, and so has no regard to wavelength continuity.
	ignoreSlots bool
	shifts      map[nodeStack][]shift
	choices     map[int32][]ted.Slot // by [side.key], as channels is
	channels    map[int32]optical.Channels
	preferred   []int
	// watched has a bit for each node that a walk has passed twice.
	watched map[ted.NodeID]uint64
}

// bareDemand returns a demand that as yet has no arcs.
func (s *solver) bareDemand(r *Request, id int32) *demand {
	d := &demand{Request: r, Automaton: s.newAutomaton(r.Via, &s.Budget), id: id, allowed: s.words(len(s.usable)), tracked: []Metric{r.Metric}}
	clear(d.allowed)
	for m := range d.limit {
		d.limit[m] = infinite
	}
	for _, b := range r.Bounds {
		d.limit[b.Metric] = min(d.limit[b.Metric], b.Max)
		if !slices.Contains(d.tracked, b.Metric) {
			d.tracked = append(d.tracked, b.Metric)
		}
	}
	if r.layered() {
		d.layering = layering{
			shifts: map[nodeStack][]shift{}, choices: map[int32][]ted.Slot{}, channels: map[int32]optical.Channels{}, watched: map[ted.NodeID]uint64{},
		}
	}
	return d
}

func (s *solver) newDemand(r *Request, id int32, pinned bool) *demand {
	d := s.bareDemand(r, id)
	d.pinned = pinned
	if !s.Charge(8*len(d.allowed)) || !s.Poll() {
		return d
	}
	copy(d.allowed, s.usableBy(r))
	s.filter.reset(s.graph, r, &s.problem)
	for _, rule := range s.filter.rules {
		s.filter.apply(rule, d.allowed, &s.Budget)
	}
	// A path without loops neither returns to its start nor leaves its end.
	d.allowed.RemoveInto(s.graph, r.From)
	for _, a := range s.graph.Out(r.To) {
		d.allowed.Remove(a)
	}
	if pinned && !r.SR {
		// Current is known to pass the link rules.
		clear(d.allowed)
		for _, a := range r.Current {
			d.allowed.Add(a)
		}
	}
	return d
}

// equivalent reports whether r and o allow the same paths at the same costs.
func (r *Request) equivalent(o *Request) bool {
	for i := range linkRules {
		if same := linkRules[i].same; same != nil && !same(r, o) {
			return false
		}
	}
	return r.From == o.From && r.To == o.To && r.Metric == o.Metric && slices.Equal(r.Bounds, o.Bounds) &&
		maps.Equal(r.Held, o.Held) && r.Bidirectional == o.Bidirectional && r.SR == o.SR && r.MaxSIDs == o.MaxSIDs && r.weight == o.weight &&
		slices.EqualFunc(r.Via, o.Via, Waypoint.equivalent) && (r.Transport == o.Transport || reflect.DeepEqual(r.Transport, o.Transport))
}

// times is how often r's cost counts.
func (r *Request) times() uint64 { return max(r.weight, 1) }

func (r *Request) endsAt(n ted.NodeID) bool { return n == r.From || n == r.To }

// need returns the bandwidth that r must find free on an arc of its path.
func (r *Request) need(a ted.ArcID) ted.Bandwidth {
	return r.Bandwidth - min(r.Bandwidth, r.Held[a])
}

// needBack returns what r must find free on the reverse of an arc of its path.
func (r *Request) needBack(a ted.ArcID) ted.Bandwidth {
	if !r.Bidirectional {
		return 0
	}
	back := r.traffic(true).Bandwidth
	return back - min(back, r.Held[a.Reverse()])
}

// loads reports whether r has a bandwidth either way.
func (r *Request) loads() bool { return r.Bandwidth > 0 || r.traffic(true).Bandwidth > 0 }

// symmetric reports whether r needs the same bandwidth, and the same slots, both ways.
func (r *Request) symmetric() bool {
	return r.Bidirectional && r.traffic(true) == r.traffic(false)
}
