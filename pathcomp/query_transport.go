package pathcomp

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// QueryTransport is the part of a [QueryRequest] that is about GMPLS and layers.
type QueryTransport struct {
	// Layer is "psc", "l2sc", "tdm", "otn" or "lsc". The default is that of Signal;
	// else, for setup "gmpls" within one layer, [ted.Graph.CircuitLayer]; else "psc".
	Layer string `json:"layer,omitempty"`
	// Signal is such as "VC-4-10v" or "ODU2". It sets the bandwidth, unless it is "ODUflex".
	Signal string `json:"signal,omitempty"`
	// MinSignal is MinBandwidth as a signal.
	MinSignal string `json:"min_signal,omitempty"`
	// These two are what a bidirectional request carries back, if that differs.
	ReverseBandwidth *ted.Bandwidth `json:"reverse_bandwidth,omitempty"`
	ReverseSignal    string         `json:"reverse_signal,omitempty"`
	// InterLayer is "none", which is the default; "virtual", to allow virtual TE
	// links; or "multi", to allow server layers too.
	InterLayer     string   `json:"inter_layer,omitempty"`
	IncludeLayers  []string `json:"include_layers,omitempty"`
	ExcludeLayers  []string `json:"exclude_layers,omitempty"`
	MaxAdaptations *uint64  `json:"max_adaptations,omitempty"`
	MaxLayers      *uint64  `json:"max_layers,omitempty"`
	// Client is a layer that both ends must be able to adapt to Layer.
	Client string `json:"client,omitempty"`
	// LinkProtection lists the kinds of link protection that will do.
	LinkProtection []string `json:"link_protection,omitempty"`
	// These list channels or slots to keep to, to keep off, and to try first. An
	// entry is a number or a range such as "0..7". It may begin with "down:" or
	// "up:" for one direction, and end with "@from", "@to" or "@" and a link's name.
	Labels       []string `json:"labels,omitempty"`
	AvoidLabels  []string `json:"avoid_labels,omitempty"`
	PreferLabels []string `json:"prefer_labels,omitempty"`
}

var crossingNames = []string{OneLayer: "none", VirtualLinks: "virtual", ServerLayers: "multi"}

// resolve gives r, which has its ends, a Transport if the query calls for one.
func (q *QueryTransport) resolve(g *ted.Graph, r *Request, gmpls bool) error {
	if !gmpls && reflect.ValueOf(*q).IsZero() {
		return nil
	}
	t := &Transport{MaxAdaptations: q.MaxAdaptations, MaxLayers: q.MaxLayers}
	r.Transport = t
	crossing, err := oneOf(cmp.Or(q.InterLayer, "none"), crossingNames)
	if err != nil {
		return fmt.Errorf("inter_layer: %w", err)
	}
	t.Crossing = Crossing(crossing)
	return cmp.Or(q.resolveTraffic(r), q.resolveLayers(g, r, gmpls), q.resolveLabels(g, r))
}

func (q *QueryTransport) resolveTraffic(r *Request) error {
	forward, err := namedTraffic("signal", q.Signal, r.Bandwidth)
	if err != nil {
		return err
	}
	r.Bandwidth, r.Transport.Signal = forward.Bandwidth, forward.Signal
	if q.ReverseSignal != "" || q.ReverseBandwidth != nil {
		back, err := namedTraffic("reverse_signal", q.ReverseSignal, *cmp.Or(q.ReverseBandwidth, new(ted.Bandwidth)))
		if err != nil {
			return err
		}
		r.Transport.Reverse = &back
	}
	if q.MinSignal == "" {
		return nil
	}
	if r.Split.MaxPaths == 0 {
		return errors.New("min_signal: it applies only with max_paths")
	}
	least, err := namedTraffic("min_signal", q.MinSignal, r.Split.MinBandwidth)
	r.Split.MinBandwidth = least.Bandwidth
	return err
}

func namedTraffic(field, signal string, bandwidth ted.Bandwidth) (t Traffic, err error) {
	t.Bandwidth = bandwidth
	if signal == "" {
		return t, nil
	}
	t.Signal, err = ted.ParseSignal(signal)
	switch {
	case err != nil:
		return t, fmt.Errorf("%s: %w", field, err)
	case t.Signal.Rate() == 0 && bandwidth == 0:
		return t, fmt.Errorf("%s: an ODUflex needs a bandwidth", field)
	case t.Signal.Rate() != 0 && bandwidth != 0 && bandwidth != t.Signal.Rate():
		return t, fmt.Errorf("%s: %v carries %v, so leave out the bandwidth", field, t.Signal, t.Signal.Rate())
	}
	t.Bandwidth = cmp.Or(t.Signal.Rate(), bandwidth)
	return t, nil
}

func (q *QueryTransport) resolveLayers(g *ted.Graph, r *Request, gmpls bool) (err error) {
	t := r.Transport
	t.Layer = t.Signal.Layer()
	switch {
	case q.Layer != "":
		err = named("layer", q.Layer, &t.Layer)
	case t.Layer == ted.PSC && t.Crossing != ServerLayers && (gmpls || len(q.Labels)+len(q.AvoidLabels)+len(q.PreferLabels) > 0):
		t.Layer = g.CircuitLayer(r.From, r.To)
	}
	if q.Client != "" {
		t.Client = new(ted.Layer)
		err = cmp.Or(err, named("client", q.Client, t.Client))
	}
	if err == nil && r.SR && t.Layer != ted.PSC {
		return fmt.Errorf(`setup: "sr" applies only to the psc layer, not to %v`, t.Layer)
	}
	return cmp.Or(err, allNamed("include_layers", q.IncludeLayers, &t.IncludeLayers), allNamed("exclude_layers", q.ExcludeLayers, &t.ExcludeLayers),
		allNamed("link_protection", q.LinkProtection, &t.LinkProtection))
}

// spelling is a pointer to an enumeration of ted's.
type spelling[T ted.Layer | ted.Protection] interface {
	*T
	UnmarshalText([]byte) error
}

func named[T ted.Layer | ted.Protection, P spelling[T]](field, name string, into P) error {
	if err := into.UnmarshalText([]byte(strings.TrimSpace(name))); err != nil {
		return fmt.Errorf("%s: %w", field, err)
	}
	return nil
}

func allNamed[T ted.Layer | ted.Protection, P spelling[T]](field string, names []string, into *[]T) error {
	for i, name := range names {
		var value T
		if err := named[T, P](fmt.Sprintf("%s[%d]", field, i), name, &value); err != nil {
			return err
		}
		if !slices.Contains(*into, value) {
			*into = append(*into, value)
		}
	}
	return nil
}

// resolveLabels makes one rule of each list's entries with the same place and direction.
func (q *QueryTransport) resolveLabels(g *ted.Graph, r *Request) error {
	t := r.Transport
	for kind, entries := range [][]string{Only: q.Labels, Never: q.AvoidLabels, Prefer: q.PreferLabels} {
		field := []string{Only: "labels", Never: "avoid_labels", Prefer: "prefer_labels"}[kind]
		if len(entries) > maxAvoided {
			return fmt.Errorf("%s: there are %d; the limit is %d", field, len(entries), maxAvoided)
		}
		if len(entries) > 0 && t.Layer < ted.TDM && t.Crossing != ServerLayers {
			return fmt.Errorf("%s: they are channels or slots, which the %v layer does not have", field, t.Layer)
		}
		for i, entry := range entries {
			rules, err := parseLabels(g, r, entry)
			if err != nil {
				return fmt.Errorf("%s[%d]: %w", field, i, err)
			}
			for _, rule := range rules {
				rule.Kind, t.Labelled = RuleKind(kind), t.Labelled || RuleKind(kind) == Only
				if at := slices.IndexFunc(t.Rules, func(o SlotRule) bool {
					return o.Kind == rule.Kind && o.Place == rule.Place && o.Link == rule.Link && o.Upstream == rule.Upstream
				}); at >= 0 {
					t.Rules[at].Ranges = append(t.Rules[at].Ranges, rule.Ranges...)
				} else {
					t.Rules = append(t.Rules, rule)
				}
			}
		}
	}
	return nil
}

var labelSyntax = regexp.MustCompile(`^(?:(down|up):)?(-?\d{1,5})(?:\.\.(-?\d{1,5}))?(?:@(.+))?$`)

func parseLabels(g *ted.Graph, r *Request, entry string) (rules []SlotRule, err error) {
	m := labelSyntax.FindStringSubmatch(strings.TrimSpace(entry))
	if m == nil {
		return nil, fmt.Errorf(`%.40q is not a label such as "3", "0..7", "3@from", "3@LINK" or "up:3"`, entry)
	}
	first, _ := strconv.Atoi(m[2]) // at most five digits
	last, _ := strconv.Atoi(cmp.Or(m[3], m[2]))
	var rule SlotRule
	switch link, isLink := g.FindLink(m[4]); {
	case first > last:
		return nil, fmt.Errorf("the range %d..%d is empty", first, last)
	case m[1] == "up" && !r.Bidirectional:
		return nil, errors.New("only a bidirectional request has upstream labels")
	case m[4] == "":
	case m[4] == "from":
		rule.Place = FirstLink
	case m[4] == "to":
		rule.Place = LastLink
	case isLink:
		rule.Place, rule.Link = OnLink, link
	default:
		return nil, fmt.Errorf("no link is named %q", m[4])
	}
	for _, rule.Upstream = range r.directions() {
		rule.Ranges = []SlotRange{{First: ted.Slot(first), Last: ted.Slot(last)}}
		if m[1] == "" || (m[1] == "up") == rule.Upstream {
			rules = append(rules, rule)
		}
	}
	return rules, nil
}

// resolveLayerObjectives reads entries such as "lsc:mlp".
func resolveLayerObjectives(entries []string) (objectives []LayerObjective, err error) {
	for i, entry := range entries {
		field := fmt.Sprintf("layer_objectives[%d]", i)
		layer, name, ok := strings.Cut(entry, ":")
		if !ok {
			return nil, fmt.Errorf(`%s: %.40q is not a layer and its objective, such as "lsc:mlp"`, field, entry)
		}
		objective, err := oneOf(name, objectiveNames[:MaxResidual+1])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", field, err)
		}
		objectives = append(objectives, LayerObjective{Objective: Objective(objective)})
		if err := named(field, layer, &objectives[i].Layer); err != nil {
			return nil, err
		}
	}
	return objectives, nil
}
