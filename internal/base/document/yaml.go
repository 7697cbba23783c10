package document

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The library refuses a 1.2 directive. The versions differ in what scalars
// mean, which is not left to it.
var versionDirective = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\n)*%YAML +1\.)2`)

var coreTags = []string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map", "!!merge"}

func parseYAML(text string) (Value, *fault) {
	// The library builds its whole tree before anything can be counted, so
	// the marks that each announce a value are counted first.
	marks := 0
	for _, mark := range []string{",", "- ", "-\n", ": ", ":\n", "? ", "?\n"} {
		marks += strings.Count(text, mark)
	}
	if marks > MaxValues {
		return Value{}, &fault{cause: TooMany}
	}
	text = versionDirective.ReplaceAllString(text, "${1}1")

	source := &lineReader{text}
	roots, err := decodeYAML(source)
	switch {
	case err != nil:
		return Value{}, syntaxFault(text[:len(text)-len(source.rest)], err)
	case len(roots) == 0:
		return Value{}, nil
	case len(roots) > 1:
		return Value{}, &fault{pos: posOf(roots[1]), cause: `a second document starts here: remove the "---" above it`}
	}
	c := converter{anchors: map[*yaml.Node]Value{}}
	return c.convert(roots[0], 0)
}

func posOf(n *yaml.Node) Pos { return Pos{int32(n.Line), int32(n.Column)} }

// converter turns the library's tree into ours, resolving aliases and merges.
type converter struct {
	anchors       map[*yaml.Node]Value
	values, bytes int
}

func (c *converter) convert(n *yaml.Node, depth int) (Value, *fault) {
	if n.Kind == yaml.AliasNode {
		return c.alias(n, depth)
	}
	v := Value{Kind: Scalar, Pos: posOf(n), Text: n.Value}
	switch {
	case n.Style&yaml.TaggedStyle != 0 && !slices.Contains(coreTags, n.Tag):
		return v, &fault{pos: v.Pos, cause: fmt.Sprintf("the tag %q is not supported: put text that starts with ! in quotes", n.Tag)}
	case n.Kind == yaml.SequenceNode:
		v.Kind = List
	case n.Kind == yaml.MappingNode:
		v.Kind = Map
	case n.Tag == "!!null":
		v.Kind = Null
	}
	if cause := c.count(&v, depth); cause != "" {
		return v, &fault{pos: v.Pos, cause: cause}
	}
	if len(n.Content) > 0 {
		v.Items = make([]Value, len(n.Content))
	}
	var f *fault
	for i, child := range n.Content {
		v.Items[i], f = c.convert(child, depth+1)
		if f != nil {
			return v, f
		}
	}
	if v.Kind == Map {
		f = resolveKeys(n, &v)
	}
	if n.Anchor != "" {
		c.anchors[n] = v
	}
	return v, f
}

func (c *converter) alias(n *yaml.Node, depth int) (Value, *fault) {
	v, closed := c.anchors[n.Alias]
	v.Pos = posOf(n)
	if !closed {
		return v, &fault{pos: v.Pos, cause: fmt.Sprintf("the alias %q is not after the end of its anchor's value", n.Value)}
	}
	if cause := c.count(&v, depth); cause != "" {
		return v, &fault{pos: v.Pos, cause: "with its aliases written out, " + cause}
	}
	return v, nil
}

// count charges v and all within it to the limits, and names one that is passed.
func (c *converter) count(v *Value, depth int) (cause string) {
	c.values++
	c.bytes += len(v.Text)
	switch {
	case c.values > MaxValues:
		return TooMany
	case c.bytes > MaxBytes:
		return tooLarge
	case depth >= MaxDepth && (v.Kind == List || v.Kind == Map):
		return TooDeep
	}
	for i := 0; i < len(v.Items) && cause == ""; i++ {
		cause = c.count(&v.Items[i], depth+1)
	}
	return cause
}

// resolveKeys checks the keys of the map v, made from n, and applies its merge key.
func resolveKeys(n *yaml.Node, v *Value) *fault {
	mergeAt := -1
	for i := 0; i < len(v.Items); i += 2 {
		switch key := &v.Items[i]; {
		case key.Kind == List || key.Kind == Map:
			return &fault{pos: key.Pos, cause: key.Expected("a key")}
		case n.Content[i].Tag != "!!merge":
		case mergeAt >= 0:
			return &fault{pos: key.Pos, cause: `the key "<<" is repeated: merge several maps with "<<: [*a, *b]"`}
		default:
			mergeAt = i
		}
	}
	if mergeAt < 0 {
		return nil
	}
	sources := []Value{v.Items[mergeAt+1]}
	if sources[0].Kind == List {
		sources = sources[0].Items
	}
	v.Items = slices.Delete(v.Items, mergeAt, mergeAt+2)
	return merge(v, sources)
}

// merge adds the keys that v lacks, each from the first source that has it
// (https://yaml.org/type/merge.html).
func merge(v *Value, sources []Value) *fault {
	const own = -1
	giver := map[string]int{}
	for key := range v.Fields() {
		giver[key.Text] = own
	}
	for i, source := range sources {
		if source.Kind != Map {
			return &fault{pos: source.Pos, cause: source.Expected("a map to merge")}
		}
		for key, value := range source.Fields() {
			// A key that one source repeats stays repeated, for the reader to refuse.
			if by, given := giver[key.Text]; !given || by == i {
				giver[key.Text] = i
				v.Items = append(v.Items, *key, *value)
			}
		}
	}
	return nil
}
