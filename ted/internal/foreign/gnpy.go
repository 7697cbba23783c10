package foreign

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// GNPy keeps the spectrum in its equipment file. Links get the usual C band, in RFC 6205 numbers.
const (
	gridSpacing, gridFirst, gridLast = "50", "-35", "60"
	gridRemark                       = "each link is given 96 free channels of 50 GHz, -35 to 60 (191.35 to 196.10 THz)"
)

var elementTypes = []string{"Roadm", "Transceiver", "Fiber", "RamanFiber", "Edfa", "Multiband_amplifier", "Fused"}

// element is a part of a GNPy network. Light runs through it one way, unless it is a terminal.
type element struct {
	*document.Value
	uid, kind string
	km        float64
	next      []*element
	// fed counts the connections into it, and walked is set once a chain has taken it.
	fed    int
	walked bool
	// local is set on a transceiver that stands at a ROADM.
	local bool
	site  *node
}

func (e *element) terminal() bool { return e.kind == "Roadm" || e.kind == "Transceiver" }

func (e *element) fibre() bool { return strings.HasSuffix(e.kind, "Fiber") }

// chain is the way from one terminal to the next.
type chain struct {
	from, to *element
	pos      document.Pos
	km       float64
	hasFibre bool
}

func isGNPy(root *document.Value) bool {
	return root.Field("nodes") == nil && cmp.Or(root.Field("elements"), root.Field("connections")) != nil
}

func (t *translator) gnpy(root *document.Value) *network {
	elements, byUID := t.elements(root)
	t.connect(root, byUID)
	var chains []chain
	for _, e := range elements {
		if e.terminal() {
			chains = append(chains, t.chains(e)...)
		}
	}
	n := new(network)
	for _, e := range elements {
		switch {
		case e.local:
			t.count("transceivers taken as part of their ROADM's site")
		case e.terminal():
			e.site = t.site(e)
			n.nodes = append(n.nodes, e.site)
		case !e.walked:
			t.tally("elements left out, since no site leads to them", e.uid)
		}
	}
	if len(n.nodes) == 0 {
		t.fail(root.Pos, "", `this GNPy network has no Roadm or Transceiver among its "elements"`)
		return nil
	}
	t.nameNodes(n.nodes)
	for _, c := range chains {
		switch {
		case c.from.site != nil && c.to.site != nil && c.from != c.to:
			n.links = append(n.links, c.link())
		case c.hasFibre:
			t.tally("fibres left out, since they do not join two sites", c.from.uid)
		}
	}
	n.links = pairDirections(n.links)
	for _, l := range n.links {
		if l.back == nil {
			t.tally("fibres with no opposite, taken to run both ways", l.String())
		}
	}
	t.say(gridRemark)
	t.say("loss, gain and noise are left out, so a lightpath's reach is not checked")
	return n
}

func (t *translator) elements(root *document.Value) (elements []*element, byUID map[string]*element) {
	items := t.items(root, "elements")
	byUID = make(map[string]*element, len(items))
	for i := range items {
		e, ok := &element{Value: &items[i]}, false
		e.uid, ok = t.id(e.Value, "uid")
		if !ok {
			continue
		}
		if other := byUID[e.uid]; other != nil {
			t.fail(e.Pos, "uid", fmt.Sprintf("the element of line %d already has the uid %q", other.Pos.Line, e.uid))
			continue
		}
		kind := textOf(e.Value, "type")
		if i := slices.IndexFunc(elementTypes, func(known string) bool { return strings.EqualFold(known, kind) }); i >= 0 {
			e.kind = elementTypes[i]
		} else {
			hint := document.DidYouMean(document.Closest(kind, slices.Values(elementTypes)))
			t.fail(e.Pos, "type", fmt.Sprintf("%q is not a type of element", kind)+cmp.Or(hint, ": use "+strings.Join(elementTypes, ", ")))
		}
		if e.fibre() {
			e.km = t.fibreLength(e)
		}
		byUID[e.uid], elements = e, append(elements, e)
	}
	return elements, byUID
}

// fibreLength returns kilometres, or -1 if the fibre has no length.
func (t *translator) fibreLength(e *element) float64 {
	length := descend(e.Value, "params", "length")
	if length == nil || length.Kind == document.Null {
		return -1
	}
	var l link
	if err := t.measure(&l, heading{key: "length"}, length.Pos, length.Text, textOf(e.Value, "params", "length_units")); err != nil {
		t.fail(length.Pos, "length", err.Error())
		return -1
	}
	return *l.km
}

func (t *translator) connect(root *document.Value, byUID map[string]*element) {
	if root.Field("connections") == nil {
		t.fail(root.Pos, "", `this GNPy network has no "connections"`)
	}
	connections, seen := t.items(root, "connections"), map[[2]*element]bool{}
	for i := range connections {
		v := &connections[i]
		var ends [2]*element
		for side, key := range []string{"from_node", "to_node"} {
			if uid, ok := t.id(v, key); ok {
				ends[side] = byUID[uid]
				if ends[side] == nil {
					t.fail(v.Pos, key, fmt.Sprintf("no element has the uid %q", uid)+suggest(t, uid, byUID))
				}
			}
		}
		switch from, to := ends[0], ends[1]; {
		case from == nil:
		case to == nil:
			from.next = append(from.next, nil) // so that it is not also told as a dead end
		case seen[ends]:
			t.count("repeated connections left out")
		case !from.terminal() && len(from.next) > 0:
			t.fail(v.Pos, "from_node", fmt.Sprintf("%q already leads elsewhere: only a Roadm can branch", from.uid))
		case !to.terminal() && to.fed > 0:
			t.fail(v.Pos, "to_node", fmt.Sprintf("%q is already fed from elsewhere: only a Roadm can merge", to.uid))
			from.next = append(from.next, nil)
		default:
			seen[ends], from.next = true, append(from.next, to)
			to.fed++
		}
	}
}

// chains follows each line out of a terminal. None can loop, since nothing on it is fed twice.
func (t *translator) chains(from *element) (chains []chain) {
	for _, e := range from.next {
		if e == nil {
			continue
		}
		c := chain{from: from, pos: e.Pos}
		for ; e != nil && !e.terminal(); e = e.next[0] {
			e.walked, c.hasFibre = true, c.hasFibre || e.fibre()
			if e.km < 0 || c.km < 0 {
				c.km = -1
			} else {
				c.km += e.km
			}
			if len(e.next) == 0 {
				t.fail(e.Pos, "", fmt.Sprintf("%q leads nowhere: add a connection from it", e.uid))
				break
			}
		}
		c.to = e
		if e == nil || !e.terminal() {
			continue
		}
		if !c.hasFibre && from.kind != e.kind {
			from.local, e.local = from.kind == "Transceiver", e.kind == "Transceiver"
		}
		chains = append(chains, c)
	}
	return chains
}

var roadmPrefix = regexp.MustCompile(`(?i)^roadm[ _-]+`)

func (t *translator) site(e *element) *node {
	location := descend(e.Value, "metadata", "location")
	name := cmp.Or(tidy(textOf(location, "city")), tidy(roadmPrefix.ReplaceAllString(e.uid, "")), e.uid)
	return &node{
		name: name, fields: emptyMap(e.Pos),
		lon: t.degrees("longitude", descend(location, "longitude")), lat: t.degrees("latitude", descend(location, "latitude")),
	}
}

func (c chain) link() *link {
	l := &link{from: c.from.site, to: c.to.site, fields: emptyMap(c.pos), oneWay: true}
	if c.km >= 0 {
		l.km = &c.km
	}
	grid := emptyMap(c.pos)
	put(&grid, "spacing_ghz", scalar(c.pos, gridSpacing))
	put(&grid, "first", scalar(c.pos, gridFirst))
	put(&grid, "last", scalar(c.pos, gridLast))
	l.set("layer", scalar(c.pos, "lsc"))
	l.set("channels", grid)
	return l
}
