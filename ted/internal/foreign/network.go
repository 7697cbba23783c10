package foreign

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// network is what any format comes down to, before defaults are worked out.
type network struct {
	nodes []*node
	links []*link
}

type node struct {
	name string
	// fields is a map in our format, without name and pos.
	fields   document.Value
	lon, lat *float64
}

func (n *node) placed() bool { return n.lon != nil && n.lat != nil }

type link struct {
	// from and to are nil where a row leaves them empty.
	from, to *node
	// fields is a map in our format, without from and to.
	fields document.Value
	km     *float64
	// oneWay marks an edge of a directed graph, and back is its other direction.
	oneWay bool
	back   *link
}

func (l *link) String() string { return l.from.name + "-" + l.to.name }

// Light in glass covers a kilometre in about 5 µs.
const microsPerKM = 5

// directional holds the keys that may stand under "reverse".
var directional = []string{"igp_metric", "te_metric", "delay_us", "bandwidth", "admin_groups"}

// finish fills in what can be worked out, and writes n in our format.
func (t *translator) finish(n *network) document.Value {
	t.checkPositions(n.nodes)
	nodes := document.Value{Kind: document.List, Items: make([]document.Value, len(n.nodes))}
	for i, node := range n.nodes {
		at := node.fields.Pos
		put(&node.fields, "name", scalar(at, node.name))
		if node.placed() {
			pos := []document.Value{scalar(at, formatFloat(*node.lon)), scalar(at, formatFloat(*node.lat))}
			put(&node.fields, "pos", document.Value{Kind: document.List, Pos: at, Items: pos})
		}
		nodes.Items[i] = node.fields
	}
	links := document.Value{Kind: document.List, Items: make([]document.Value, len(n.links))}
	for i, l := range n.links {
		links.Items[i] = t.finishLink(l)
	}
	root := emptyMap(document.Pos{})
	put(&root, "nodes", nodes)
	put(&root, "links", links)
	return root
}

func formatFloat(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

// checkPositions drops them all if one is off the globe, since they are then those of a drawing.
func (t *translator) checkPositions(nodes []*node) {
	if !slices.ContainsFunc(nodes, (*node).placed) {
		return
	}
	off := slices.IndexFunc(nodes, func(n *node) bool { return n.placed() && (math.Abs(*n.lon) > 360 || math.Abs(*n.lat) > 90) })
	if off >= 0 {
		t.list("all positions are left out, since not all are longitude and latitude", nodes[off].name)
	}
	for _, n := range nodes {
		if off >= 0 {
			n.lon, n.lat = nil, nil
		} else if !n.placed() {
			t.tally("nodes with no position", n.name)
		}
	}
}

func (t *translator) finishLink(l *link) document.Value {
	f := &l.fields
	if f.Field("delay_us") == nil {
		t.count(l.deriveDelay())
	}
	if l.back != nil {
		if l.back.fields.Field("delay_us") == nil && l.back.km != nil {
			l.back.deriveDelay()
		}
		t.mergeBack(l)
	}
	if f.Field("bandwidth") == nil && f.Field("channels") == nil && f.Field("slots") == nil {
		t.count("links with no bandwidth, taken as unlimited")
	}
	if f.Field("igp_metric") == nil && f.Field("te_metric") == nil {
		t.count("links with no metric, given the default of 10")
	}
	if l.from != nil {
		put(f, "from", scalar(f.Pos, l.from.name))
	}
	if l.to != nil {
		put(f, "to", scalar(f.Pos, l.to.name))
	}
	return *f
}

// deriveDelay gives l a delay if it can, and returns the remark that says how.
func (l *link) deriveDelay() (remark string) {
	var km float64
	switch {
	case l.km != nil:
		km, remark = *l.km, "links whose delay comes from their length, at 5 µs a km"
	case l.from != nil && l.to != nil && l.from.placed() && l.to.placed():
		km, remark = greatCircle(l.from, l.to), "links whose delay comes from the positions of their ends, at 5 µs a km"
	default:
		return "links with no delay, length or positions, given a delay of 0"
	}
	put(&l.fields, "delay_us", scalar(l.fields.Pos, formatFloat(math.Round(km*microsPerKM))))
	return remark
}

// greatCircle returns kilometres, by the haversine formula.
func greatCircle(a, b *node) float64 {
	const earthRadius, radians = 6371, math.Pi / 180
	north, east := math.Sin((*b.lat-*a.lat)*radians/2), math.Sin((*b.lon-*a.lon)*radians/2)
	h := north*north + math.Cos(*a.lat*radians)*math.Cos(*b.lat*radians)*east*east
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// pairDirections makes each one-way link the back of the first that runs the
// other way and has none yet, and returns the links that remain.
func pairDirections(links []*link) []*link {
	waiting := map[[2]*node][]*link{}
	return slices.DeleteFunc(links, func(l *link) bool {
		if !l.oneWay {
			return false
		}
		own, opposite := [2]*node{l.from, l.to}, [2]*node{l.to, l.from}
		if queue := waiting[opposite]; len(queue) > 0 {
			queue[0].back, waiting[opposite] = l, queue[1:]
			return true
		}
		waiting[own] = append(waiting[own], l)
		return false
	})
}

// mergeBack adds to l what its other direction says.
func (t *translator) mergeBack(l *link) {
	reverse := emptyMap(l.back.fields.Pos)
	for k, v := range l.back.fields.Fields() {
		key := k.Text
		if rest, ok := strings.CutPrefix(key, "from_"); ok {
			key = "to_" + rest
		} else if rest, ok := strings.CutPrefix(key, "to_"); ok {
			key = "from_" + rest
		}
		switch own := l.fields.Field(key); {
		case own != nil && same(*own, *v):
		case slices.Contains(directional, key):
			put(&reverse, key, *v)
		case own == nil:
			put(&l.fields, key, *v)
		case key == "srlgs":
			own.Items = distinct(slices.Concat(own.Items, v.Items))
		case key == "state" && strings.EqualFold(own.Text, "up"):
			*own = *v
		default:
			t.list("where the directions of a link differ, the first decides", key)
		}
	}
	if len(reverse.Items) > 0 {
		put(&l.fields, "reverse", reverse)
	}
}

func same(a, b document.Value) bool {
	return a.Text == b.Text && slices.EqualFunc(a.Items, b.Items, same)
}

func distinct(values []document.Value) []document.Value {
	seen := map[string]bool{}
	return slices.DeleteFunc(values, func(v document.Value) bool {
		repeated := seen[v.Text]
		seen[v.Text] = true
		return repeated
	})
}

// makeUnique adds -2, -3 and so on to repeated names, passing over those in use.
func (t *translator) makeUnique(names []*string, remark string) {
	taken := make(map[string]bool, len(names))
	for _, name := range names {
		taken[*name] = true
	}
	uses := make(map[string]int, len(names))
	for _, name := range names {
		base := *name
		if uses[base] == 0 {
			uses[base] = 1
			continue
		}
		for taken[*name] {
			uses[base]++
			*name = fmt.Sprintf("%s-%d", base, uses[base])
		}
		taken[*name] = true
		t.tally(remark, *name)
	}
}
