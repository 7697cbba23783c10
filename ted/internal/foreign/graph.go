package foreign

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// edge is a map of attributes with a source and a target.
type edge struct {
	*document.Value
	directed bool
}

// graph translates what GML, GraphML and node-link JSON all hold: nodes with an
// id, edges between ids, and any attributes on both.
func (t *translator) graph(at document.Pos, nodes []document.Value, edges []edge) *network {
	if len(nodes) == 0 || max(len(nodes), len(edges)/2) > maxItems {
		t.fail(at, "", fmt.Sprintf("the graph has %d nodes and %d edges; it needs a node, and a list holds at most %d items", len(nodes), len(edges), maxItems))
		return nil
	}
	n, byID := new(network), make(map[string]*node, len(nodes))
	for i := range nodes {
		v := &nodes[i]
		id, ok := t.id(v, "id")
		if !ok {
			continue
		}
		node := t.node(v, id)
		if other := byID[id]; other != nil {
			t.fail(v.Pos, "id", fmt.Sprintf("the node of line %d already has the id %q", other.fields.Pos.Line, id))
			continue
		}
		byID[id], n.nodes = node, append(n.nodes, node)
	}
	t.nameNodes(n.nodes)
	for _, e := range edges {
		l := &link{fields: emptyMap(e.Pos), oneWay: e.directed, from: t.end(e, "source", byID)}
		l.to = t.end(e, "target", byID)
		t.linkAttributes(l, e.Value)
		switch {
		case l.from == nil || l.to == nil:
		case l.from == l.to:
			t.tally("links from a node to itself left out", l.from.name)
		default:
			n.links = append(n.links, l)
		}
	}
	n.links = pairDirections(n.links)
	var names []*string
	for _, l := range n.links {
		if l.back != nil {
			t.count("pairs of opposite edges, each made one link")
		} else if l.oneWay {
			t.tally("edges with no opposite, taken to run both ways", l.String())
		}
		if name := l.fields.Field("name"); name != nil {
			names = append(names, &name.Text)
		}
	}
	t.makeUnique(names, "links given a suffix, since their name is repeated")
	return n
}

func (t *translator) nameNodes(nodes []*node) {
	names := make([]*string, len(nodes))
	for i, n := range nodes {
		names[i] = &n.name
	}
	t.makeUnique(names, "nodes given a suffix, since their name is repeated")
}

// id returns the identifier that v has under key. NetworkX writes a tuple as a list.
func (t *translator) id(v *document.Value, key string) (string, bool) {
	id := t.only(v, key)
	switch {
	case v.Kind != document.Map:
		t.fail(v.Pos, "", v.Expected(fmt.Sprintf("a map with %q", key)))
	case id == nil:
		t.fail(v.Pos, "", fmt.Sprintf("%q is missing", key))
	case id.Kind == document.Map:
		t.fail(id.Pos, key, id.Expected("a number or a name"))
	default:
		return flatten(*id), true
	}
	return "", false
}

func flatten(v document.Value) string {
	if v.Kind != document.List {
		return v.Text
	}
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = flatten(item)
	}
	return strings.Join(parts, "_")
}

func (t *translator) end(e edge, key string, byID map[string]*node) *node {
	id, ok := t.id(e.Value, key)
	if !ok {
		return nil
	}
	if byID[id] == nil {
		t.fail(e.Pos, key, fmt.Sprintf("no node has the id %q", id)+suggest(t, id, byID))
	}
	return byID[id]
}

// suggest offers the key that id misspells, where that is cheap and the id is not just a number.
func suggest[T node | element](t *translator, id string, known map[string]*T) string {
	if t.faults.Full() || len(known) > 2000 || strings.Trim(id, "0123456789n") == "" {
		return ""
	}
	return document.DidYouMean(document.Closest(id, slices.Values(slices.Sorted(maps.Keys(known)))))
}

var nodeKeys = map[string]string{
	"routerid": "router_id", "routeridv6": "router_id_v6", "addresses": "addresses", "asn": "asn", "nodesid": "node_sid",
	"adaptations": "adaptations", "convertswavelength": "converts_wavelength",
}

func (t *translator) node(v *document.Value, id string) *node {
	n := &node{fields: emptyMap(v.Pos)}
	var label, name string
	var pos []document.Value
	for k, value := range v.Fields() {
		switch key := squeeze(k.Text); {
		case key == "id" || value.Kind == document.Null:
		case key == "label":
			label = tidy(value.Text)
		case key == "name":
			name = tidy(value.Text)
		case key == "lon", key == "long", key == "lng", key == "longitude":
			n.lon = t.degrees(k.Text, value)
		case key == "lat", key == "latitude":
			n.lat = t.degrees(k.Text, value)
		case key == "pos" && value.Kind == document.List:
			pos = value.Items
		case key == "pos":
			pos = append(pos, *value) // GML repeats a key to make a list
		case key == "addresses" && value.Kind == document.Scalar:
			put(&n.fields, key, splitList(key, *value))
		case nodeKeys[key] != "":
			put(&n.fields, nodeKeys[key], *value)
		default:
			t.list(nodeAttributesLeftOut, k.Text)
		}
	}
	if len(pos) == 2 && !n.placed() {
		n.lon, n.lat = t.degrees("pos", &pos[0]), t.degrees("pos", &pos[1])
	} else if len(pos) > 0 {
		t.list(nodeAttributesLeftOut, "pos")
	}
	n.name = cmp.Or(label, name, tidy(id))
	if label == "" && name == "" {
		t.count("nodes with no label, named by their id")
	}
	return n
}

const nodeAttributesLeftOut, linkAttributesLeftOut = "node attributes left out", "link attributes left out"

func (t *translator) degrees(key string, v *document.Value) *float64 {
	if v == nil || v.Kind == document.Null || v.Kind == document.Scalar && isBlank(key, tidy(v.Text)) {
		return nil
	}
	degrees, err := parseNumber(strings.Replace(tidy(v.Text), ",", ".", 1))
	if err != nil {
		t.fail(v.Pos, key, v.Expected("a number of degrees"))
		return nil
	}
	return &degrees
}

// given is an attribute whose name is understood.
type given struct {
	heading
	title string
	value document.Value
}

func (t *translator) heading(title string) heading {
	h, ok := t.headings[title]
	if !ok {
		h = parseHeading(title)
		switch {
		case title == "channels" || title == "reverse":
			h.key = title
		case h.key == "from", h.key == "to", strings.Contains(h.key, "."), h.vague && (h.key == "name" || h.key == "state"):
			h = heading{}
		case h.vague && h.key == "igp_metric":
			h.key = "te_metric" // in a graph, a cost is whatever paths minimise, and may be 0
		}
		t.headings[title] = h
	}
	return h
}

func (t *translator) linkAttributes(l *link, v *document.Value) {
	var all []given
	speed, explained := zooSpeed(v)
	if speed != nil {
		all = append(all, *speed)
	}
	for k, value := range v.Fields() {
		g := given{t.heading(k.Text), k.Text, *value}
		if value.Kind == document.Scalar {
			g.value.Text = tidy(value.Text)
		}
		if (g.key == "srlgs" || g.key == "rides") && value.Kind == document.Scalar {
			g.value = splitList(g.key, scalar(value.Pos, strings.TrimPrefix(g.value.Text, "_networkx_list_start")))
		}
		i := slices.IndexFunc(all, func(other given) bool { return other.key == g.key })
		switch {
		case slices.Contains([]string{"source", "target", "id", "key"}, strings.ToLower(k.Text)), slices.Contains(explained, k.Text):
		case value.Kind == document.Null, value.Kind == document.Scalar && isBlank(g.key, tidy(value.Text)):
		case g.key == "":
			t.list(linkAttributesLeftOut, k.Text)
		case i < 0:
			g.value.Items = slices.Clip(g.value.Items) // an alias may share them
			all = append(all, g)
		case g.value.Kind == document.List: // GML repeats a key to make a list
			all[i].value.Items = append(all[i].value.Items, g.value.Items...)
		case all[i].title == g.title:
			t.fail(k.Pos, k.Text, "the key is repeated")
		case all[i].vague && !g.vague:
			t.list(linkAttributesLeftOut, all[i].title)
			all[i] = g
		default:
			t.list(linkAttributesLeftOut, k.Text)
		}
	}
	for _, g := range all {
		if err := t.linkAttribute(l, g); errors.Is(err, errNoUnit) {
			t.list("link attributes left out for want of a unit", g.title)
		} else if err != nil && g.vague {
			t.list(linkAttributesLeftOut, g.title)
		} else if err != nil {
			t.fail(g.value.Pos, g.title, err.Error())
		}
	}
}

func (t *translator) linkAttribute(l *link, g given) error {
	switch {
	case measured(g.key):
		m := amount.FindStringSubmatch(g.value.Text)
		if m == nil || possibleMarks(m[1]) == 0 {
			return errors.New(g.value.Expected("a number"))
		}
		// Programs write these files, with a point. Only a comma can be in doubt.
		mark := possibleMarks(m[1])
		if !mark.single() && strings.Contains(m[1], ",") {
			return fmt.Errorf("%q is ambiguous: write it with no comma", g.value.Text)
		}
		return t.measure(l, g.heading, g.value.Pos, mark.plain(m[1]), cmp.Or(m[2], g.unit))
	case strings.HasSuffix(g.key, "_metric"):
		n, err := parseNumber(g.value.Text)
		if err != nil {
			return err
		}
		if g.vague {
			t.say(fmt.Sprintf("the attribute %q is taken as %s", g.title, g.key))
		}
		if n > 0 && n != math.Round(n) {
			t.count("metrics rounded to a whole number")
			n = max(math.Round(n), 1)
		}
		g.value.Text = formatFloat(n)
	case g.key == "frr", g.key == "virtual": // GML has no booleans
		g.value.Text = cmp.Or(map[string]string{"1": "true", "0": "false"}[g.value.Text], g.value.Text)
	}
	l.set(g.key, g.value)
	return nil
}

// A label such as "<10 Gbps", "2x10G" or "34-155 Mbps" names no one speed.
var speedLabel = regexp.MustCompile(`^(?:[\pL ]+ )?(\d+(?:[.,]\d{1,2})? ?[kKMGT](?:b|bps|b/s|bit|bits?/s|E|bE)?)(?: [\pL ]+)?$`)

// zooSpeed returns the bandwidth that the Topology Zoo's attributes give, if
// any, and the attributes that then have nothing more to say.
func zooSpeed(v *document.Value) (speed *given, explained []string) {
	explained = []string{"LinkSpeedRaw", "LinkSpeed", "LinkSpeedUnits", "LinkLabel"}
	for _, source := range [][2]string{{"LinkSpeedRaw", "bps"}, {"LinkSpeed", textOf(v, "LinkSpeedUnits")}} {
		if text := tidy(textOf(v, source[0])); text != "" && source[1] != "" {
			return &given{heading{key: "bandwidth", unit: source[1]}, source[0], scalar(v.Field(source[0]).Pos, text)}, explained
		}
	}
	if m := speedLabel.FindStringSubmatch(tidy(textOf(v, "LinkLabel"))); m != nil {
		return &given{heading{key: "bandwidth", vague: true}, "LinkLabel", scalar(v.Field("LinkLabel").Pos, m[1])}, explained
	}
	return nil, nil
}
