package foreign

import (
	"fmt"
	"html"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pcenode/pcenode/internal/base/document"
)

func (t *translator) gml(text string) *network {
	p := gmlParser{translator: t, rest: text, pos: document.Pos{Line: 1, Column: 1}}
	root, ok := p.list(p.pos, 0)
	if !ok {
		return nil
	}
	graph := t.only(&root, "graph")
	if graph == nil {
		t.fail(root.Pos, "", `there is no "graph"`)
		return nil
	}
	var nodes []document.Value
	var edges []edge
	directed := t.flag(graph, "directed")
	for key, v := range graph.Fields() {
		switch strings.ToLower(key.Text) {
		case "node":
			nodes = append(nodes, *v)
		case "edge":
			edges = append(edges, edge{v, directed})
		case "directed", "multigraph":
		default:
			if meant := document.Closest(key.Text, strings.FieldsSeq("node edge")); meant != "" && v.Kind == document.Map {
				t.fail(key.Pos, "", fmt.Sprintf("unknown key %q", key.Text)+document.DidYouMean(meant))
			}
			t.list(graphAttributesLeftOut, key.Text)
		}
	}
	return t.graph(graph.Pos, nodes, edges)
}

// gmlParser reads the Graph Modelling Language: keys, each followed by a number,
// a string or more of the same in square brackets.
type gmlParser struct {
	*translator
	rest   string
	pos    document.Pos
	values int
}

func (p *gmlParser) take(n int) string {
	taken := p.rest[:n]
	for _, r := range taken {
		p.pos.Column++
		if r == '\n' {
			p.pos = document.Pos{Line: p.pos.Line + 1, Column: 1}
		}
	}
	p.rest = p.rest[n:]
	return taken
}

func (p *gmlParser) takeUntil(stop func(rune) bool) string {
	if n := strings.IndexFunc(p.rest, stop); n >= 0 {
		return p.take(n)
	}
	return p.take(len(p.rest))
}

// peek skips white space and comments, and returns the next byte, or 0 at the end.
func (p *gmlParser) peek() byte {
	for {
		p.takeUntil(func(r rune) bool { return !unicode.IsSpace(r) })
		if p.rest == "" {
			return 0
		}
		if p.rest[0] != '#' {
			return p.rest[0]
		}
		p.takeUntil(func(r rune) bool { return r == '\n' })
	}
}

func (p *gmlParser) word() document.Value {
	at := p.pos
	return scalar(at, p.takeUntil(func(r rune) bool { return r == '[' || r == ']' || r == '"' || unicode.IsSpace(r) }))
}

func (p *gmlParser) stop(at document.Pos, cause string) (document.Value, bool) {
	p.fail(at, "", cause)
	return document.Value{}, false
}

// list reads keys and values up to the closing bracket or, at depth 0, the end of the file.
func (p *gmlParser) list(opened document.Pos, depth int) (document.Value, bool) {
	if depth > document.MaxDepth {
		return p.stop(opened, document.TooDeep)
	}
	for list := emptyMap(opened); ; {
		switch c := p.peek(); {
		case c == 0 && depth == 0:
			return list, true
		case c == 0:
			return p.stop(opened, "the bracket that opens here is never closed")
		case c == ']' && depth > 0:
			p.take(1)
			return list, true
		}
		if first, _ := utf8.DecodeRuneInString(p.rest); first != '_' && !unicode.IsLetter(first) {
			return p.stop(p.pos, fmt.Sprintf("expected a key, found %q", first))
		}
		p.values += 2
		if p.values > document.MaxValues {
			return p.stop(p.pos, document.TooMany)
		}
		key := p.word()
		v, ok := p.value(key, depth)
		if !ok {
			return v, false
		}
		list.Items = append(list.Items, key, v)
	}
}

func (p *gmlParser) value(key document.Value, depth int) (document.Value, bool) {
	c := p.peek()
	switch at := p.pos; c {
	case 0, ']':
		return p.stop(key.Pos, fmt.Sprintf("%q has no value", key.Text))
	case '[':
		p.take(1)
		return p.list(at, depth+1)
	case '"':
		end := strings.IndexByte(p.rest[1:], '"')
		// A string may span lines, but one that runs into a word has met the next string's opening quote.
		if end < 0 || strings.Contains(p.rest[:end+1], "\n") && startsWithWord.MatchString(p.rest[end+2:]) {
			return p.stop(at, "the quotes that open here are never closed")
		}
		return scalar(at, unescape(p.take(end + 2)[1:end+1])), true
	}
	v := p.word()
	if v.Pos.Line != key.Pos.Line && startsWithLetter.MatchString(v.Text) {
		return p.stop(key.Pos, fmt.Sprintf("%q has no value", key.Text))
	}
	return v, true
}

var (
	startsWithWord   = regexp.MustCompile(`^[^\s\]]`)
	startsWithLetter = regexp.MustCompile(`^\pL`)
	// HTML would also take the "&reg" of "R&region", which has no semicolon.
	entity = regexp.MustCompile(`&#?\w+;`)
)

func unescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return entity.ReplaceAllStringFunc(text, html.UnescapeString)
}
