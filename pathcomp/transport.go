package pathcomp

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// maxSlotRanges bounds the ranges of all of a request's slot rules together.
const maxSlotRanges = 1 << 14

// Transport is what GMPLS and other layers add to a [Request].
type Transport struct {
	// Layer is the LSP's own: the path begins and ends in it.
	Layer ted.Layer
	// Signal is the LSP's structure, if it has one. Unless that is an ODUflex,
	// the request's Bandwidth must be its rate.
	Signal ted.Signal
	// Reverse is what a bidirectional request carries back, if that differs.
	Reverse *Traffic

	Crossing Crossing
	// The path must enter each of IncludeLayers, and none of ExcludeLayers.
	IncludeLayers, ExcludeLayers []ted.Layer
	// MaxAdaptations bounds the changes of layer, down or up, and MaxLayers the
	// layers, its own among them. Nil is no bound.
	MaxAdaptations, MaxLayers *uint64
	// Client, if it is set, is a layer that both ends must adapt to Layer.
	Client *ted.Layer

	// LinkProtection, unless it is empty, allows only links that give one of these.
	LinkProtection []ted.Protection
	// Labelled rules out the links of circuit layers whose slots the topology does not state.
	Labelled bool
	Rules    []SlotRule
	// Owned are the slots that the LSP being rerouted has. They count as free, and are preferred.
	Owned map[ted.ArcID][]ted.Slot
}

// Traffic is what an LSP carries in one direction.
type Traffic struct {
	Bandwidth ted.Bandwidth
	Signal    ted.Signal
}

// Crossing says how far a path may leave the real links of its own layer.
type Crossing uint8

const (
	// OneLayer allows no other links.
	OneLayer Crossing = iota
	// VirtualLinks allows virtual TE links too (RFC 5212).
	VirtualLinks
	// ServerLayers also lets the path go down into a server layer at a node with
	// that adaptation. It comes back up in the reverse order. Each change adds
	// the adaptation's cost to the TE and the IGP metric.
	ServerLayers
)

// SlotRule limits or orders the slots that a path takes in one direction.
type SlotRule struct {
	Kind  RuleKind
	Place RulePlace
	// Link is the place of an OnLink rule.
	Link ted.LinkID
	// Upstream makes it about the way back, of a bidirectional request.
	Upstream bool
	// Layer, unless it is PSC, is the only one whose slots the ranges can mean.
	Layer  ted.Layer
	Ranges []SlotRange
}

// RuleKind is what a [SlotRule] does with its ranges.
type RuleKind uint8

const (
	// Only allows no other slots. Unless its place is Everywhere, it also rules
	// out a link there that has no such slots at all.
	Only RuleKind = iota
	// Never allows none of them.
	Never
	// Prefer takes them first, in their order, among paths of equal cost.
	Prefer
)

// RulePlace is the links that a [SlotRule] is about.
type RulePlace uint8

// The places.
const (
	Everywhere RulePlace = iota
	FirstLink
	LastLink
	OnLink
)

// SlotRange is the slots from First to Last. A SpacingGHz other than zero
// limits it to the channels of that grid.
type SlotRange struct {
	First, Last ted.Slot
	SpacingGHz  float64
}

// Layout is how a path lies in the layers, and what it takes of them.
type Layout struct {
	// Steps has one for each arc.
	Steps []Step
	// Layers are all that the path enters, from the top down.
	Layers []ted.Layer
	// Adaptations counts the changes of layer, which cost AdaptationCost together.
	Adaptations    int
	AdaptationCost uint64
}

// Step is one arc of a [Layout].
type Step struct {
	// Layers run from the LSP's own down to the link's. The first Kept go on from
	// the step before; the others begin at the arc's tail.
	Layers []ted.Layer
	Kept   int
	// Down and Up are the slots of the arc and of its reverse, ascending.
	Down, Up []ted.Slot
}

// Bookings is what is in use of a network.
type Bookings interface {
	// Reserved is [Problem.Reserved], and Taken is [Problem.Taken].
	Reserved(ted.ArcID) ted.Bandwidth
	Taken(ted.ArcID) []ted.Slot
}

// layered reports whether r's paths have a [Layout]. A list of SIDs stays on real packet links.
func (r *Request) layered() bool { return r.Transport != nil && !r.SR }

// traffic returns what r carries one way.
func (r *Request) traffic(up bool) Traffic {
	switch t := r.Transport; {
	case t == nil:
		return Traffic{Bandwidth: r.Bandwidth}
	case up && t.Reverse != nil:
		return *t.Reverse
	default:
		return Traffic{r.Bandwidth, t.Signal}
	}
}

// directions returns false for downstream and, if r is bidirectional, true for upstream.
func (r *Request) directions() []bool {
	if r.Bidirectional {
		return []bool{false, true}
	}
	return []bool{false}
}

// facing returns the arc that carries one direction of a path that takes a.
func facing(a ted.ArcID, up bool) ted.ArcID {
	if up {
		return a.Reverse()
	}
	return a
}

// editTransport changes a copy of r's Transport, which other requests may share.
func (r *Request) editTransport(edit func(*Transport)) {
	var t Transport
	if r.Transport != nil {
		t = *r.Transport
	}
	edit(&t)
	r.Transport = &t
}

func (t *Transport) validate(g *ted.Graph, r *Request) error {
	if t == nil {
		return nil
	}
	all := slices.Concat([]ted.Layer{t.Layer}, t.IncludeLayers, t.ExcludeLayers)
	if t.Client != nil {
		all = append(all, *t.Client)
	}
	switch {
	case slices.Max(all) > ted.LSC:
		return fmt.Errorf("layer: %v is not a layer", slices.Max(all))
	case t.Crossing > ServerLayers:
		return fmt.Errorf("inter_layer: %d is not a way to cross layers", t.Crossing)
	case t.Reverse != nil && !r.Bidirectional:
		return errors.New("bidirectional: a request that carries something back must be bidirectional")
	}
	for _, up := range r.directions() {
		switch traffic := r.traffic(up); {
		case !traffic.Signal.Valid():
			return errors.New("signal: its fields do not go together")
		case traffic.Signal.Rate() != 0 && traffic.Signal.Rate() != traffic.Bandwidth:
			return fmt.Errorf("bandwidth: %v carries %v, not %v", traffic.Signal, traffic.Signal.Rate(), traffic.Bandwidth)
		case traffic.Signal.Layer() > t.Layer:
			return fmt.Errorf("signal: the %v layer cannot carry %v", t.Layer, traffic.Signal)
		}
	}
	return checkRules(g, t.Rules)
}

func checkRules(g *ted.Graph, rules []SlotRule) error {
	ranges := len(rules)
	for _, rule := range rules {
		ranges += len(rule.Ranges)
		if ranges > maxSlotRanges {
			return fmt.Errorf("labels: there are more than %d", maxSlotRanges)
		}
		if rule.Kind > Prefer || rule.Place > OnLink {
			return errors.New("labels: a rule has no known kind or place")
		}
		if err := checkIDs("labels", g.NumLinks(), rule.Link); err != nil && rule.Place == OnLink {
			return err
		}
	}
	return nil
}
