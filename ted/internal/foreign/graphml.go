package foreign

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// graphMLKey declares an attribute, which <data> refers to by the key's id.
type graphMLKey struct {
	name, domain string
	line         int32
	fallback     *tag
}

type graphMLReader struct {
	*translator
	keys      map[string]*graphMLKey
	defaulted []*graphMLKey
	nodes     []document.Value
	edges     []edge
	// values counts what defaults add, which the size of the file does not bound.
	values int
}

func (t *translator) graphML(text string) *network {
	top := t.xml(text)
	if top == nil {
		return nil
	}
	if len(top.children) != 1 || top.children[0].name != "graphml" {
		t.fail(document.Pos{Line: 1}, "", "this is XML, but not one <graphml> element: save it as GraphML, GML or CSV")
		return nil
	}
	root, r := top.children[0], graphMLReader{translator: t, keys: map[string]*graphMLKey{}}
	var graph *tag
	for _, e := range root.children {
		switch {
		case e.name == "key":
			r.declare(e)
		case e.name == "graph" && graph != nil:
			t.fail(e.pos, "", "a second graph starts here: keep one to a file")
		case e.name == "graph":
			graph = e
		}
	}
	if graph == nil {
		t.fail(root.pos, "", "there is no <graph>")
		return nil
	}
	r.gather(graph)
	if r.values > document.MaxValues {
		t.fail(graph.pos, "", "with its defaults written out, "+document.TooMany)
		return nil
	}
	return t.graph(graph.pos, r.nodes, r.edges)
}

func (r *graphMLReader) declare(e *tag) {
	id, _ := e.attr("id")
	name, _ := e.attr("attr.name")
	domain, _ := e.attr("for")
	if other := r.keys[id]; other != nil {
		r.fail(e.pos, "", fmt.Sprintf("the key %q is already declared on line %d", id, other.line))
		return
	}
	key := &graphMLKey{name: cmp.Or(name, id), domain: cmp.Or(domain, "all"), line: e.pos.Line, fallback: e.find("default")}
	r.keys[id] = key
	if key.fallback != nil {
		r.defaulted = append(r.defaulted, key)
	}
}

func (r *graphMLReader) gather(graph *tag) {
	edgeDefault, _ := graph.attr("edgedefault")
	for _, e := range graph.children {
		if r.values > document.MaxValues {
			return
		}
		switch e.name {
		case "node":
			r.nodes = append(r.nodes, r.record(e, "id"))
			if inner := e.find("graph"); inner != nil {
				r.count("nested graphs, merged into the outer one")
				r.gather(inner)
			}
		case "edge":
			directed := edgeDefault == "directed"
			if own, ok := e.attr("directed"); ok {
				directed = own == "true" || own == "1"
			}
			r.edges = append(r.edges, edge{new(r.record(e, "source", "target")), directed})
		case "data":
			if key := r.key(e); key != nil {
				r.list(graphAttributesLeftOut, key.name)
			}
		case "hyperedge":
			r.count("hyperedges left out")
		case "desc":
		default:
			r.fail(e.pos, "", fmt.Sprintf("unknown element <%s>", e.name)+document.DidYouMean(document.Closest(e.name, strings.FieldsSeq("node edge data"))))
		}
	}
}

func (r *graphMLReader) key(data *tag) *graphMLKey {
	id, _ := data.attr("key")
	if r.keys[id] == nil {
		r.fail(data.pos, "", fmt.Sprintf("no <key> has the id %q", id))
	}
	return r.keys[id]
}

// record returns a node or an edge as a map of its own attributes and its data.
func (r *graphMLReader) record(e *tag, own ...string) document.Value {
	v := emptyMap(e.pos)
	for _, name := range own {
		if value, ok := e.attr(name); ok {
			put(&v, name, scalar(e.pos, value))
		}
	}
	seen := map[*graphMLKey]bool{}
	add := func(key *graphMLKey, data *tag) {
		seen[key] = true
		// The Topology Zoo has data named id, beside the XML attribute that edges refer to.
		for _, name := range own {
			if strings.EqualFold(key.name, name) {
				return
			}
		}
		put(&v, key.name, scalar(data.pos, unescape(string(data.text))))
	}
	for _, data := range e.children {
		if data.name != "data" {
			continue
		}
		if label := data.find("NodeLabel"); label != nil { // as yEd writes it
			put(&v, "name", scalar(label.pos, string(label.text)))
		} else if key := r.key(data); key != nil {
			add(key, data)
		}
	}
	r.values += 2 * len(r.defaulted)
	for _, key := range r.defaulted {
		if !seen[key] && (key.domain == e.name || key.domain == "all") {
			add(key, key.fallback)
		}
	}
	return v
}
