// Package foreign recognises a topology file by its content, and translates
// other tools' formats into the document that our own format would be.
//
// Each value keeps its place in the original file. So one reader and one set of
// checks serve every format, and their errors point at the line to mend.
package foreign

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/pcenode/pcenode/internal/base/document"
)

// File is a topology file in the shape of our own format.
type File struct {
	Root *document.Value
	// Translated is false if the file was in our format already.
	Translated bool
	// Notes says what was assumed, defaulted or left out.
	Notes []string
}

// maxItems is the most nodes or links that are worth translating: no topology holds more.
const maxItems = 1_000_000

// headBytes is how much of a file is searched for the signs of its format.
const headBytes = 64 << 10

var (
	startsLikeXML  = regexp.MustCompile(`^\s*<[^<]`)
	startsLikeGML  = regexp.MustCompile(`(?i)^(?:\s|#.*\n|\w+\s+(?:"[^"]*"|[\d.]+))*graph\s*\[`)
	startsLikeJSON = regexp.MustCompile(`^\s*(?:\{|\[\s*[\[\]{"])`)
	// A title such as "Links: May 2024" is not this.
	hasOurKey = regexp.MustCompile(`(?m)^\s*["']?(?:nodes|links)["']?\s*:\s*(?:[\[{#&]|$)`)
)

// translator holds what the translation of any format gathers.
type translator struct {
	faults *document.Faults
	notes
	// headings remembers what each attribute's name means.
	headings map[string]heading
}

// Read returns source in the shape of our format. Faults that leave the rest of
// the file worth checking are added to faults; the others give an error.
func Read(source document.Source, faults *document.Faults) (File, error) {
	t := translator{faults: faults, headings: map[string]heading{}}
	if source.Guessed != "" {
		t.say("the file is not Unicode, so it was read as " + source.Guessed)
	}
	var n *network
	switch head := source.Text[:min(len(source.Text), headBytes)]; {
	case startsLikeXML.MatchString(head):
		n = t.graphML(source.Text)
	case startsLikeGML.MatchString(head):
		n = t.gml(source.Text)
	default:
		mayBeTable := !startsLikeJSON.MatchString(head) && !hasOurKey.MatchString(head)
		if mayBeTable {
			if layout, ok := findLayout(head); ok {
				n = t.csv(source.Text, layout)
				break
			}
		}
		root, err := source.Parse()
		switch {
		case mayBeTable && (err != nil || root.Kind == document.Scalar) && isHeadless(head):
			t.fail(document.Pos{Line: 1}, "", `no header was found: a list of links needs a row that names its columns, such as "from,to"`)
		case err != nil:
			return File{}, err
		case isGNPy(root):
			n = t.gnpy(root)
		case isNodeLink(root):
			n = t.nodeLink(root)
		default:
			return File{Root: root, Notes: t.lines()}, nil
		}
	}
	if n == nil {
		return File{}, faults.Err()
	}
	root := t.finish(n)
	return File{Root: &root, Translated: true, Notes: t.lines()}, nil
}

func (t *translator) fail(pos document.Pos, field, cause string) { t.faults.Add(pos, field, cause) }

// items returns the list that the map v has under key.
func (t *translator) items(v *document.Value, key string) []document.Value {
	list := t.only(v, key)
	switch {
	case list == nil:
		return nil
	case list.Kind != document.List:
		t.fail(list.Pos, key, list.Expected("a list"))
		return nil
	}
	return list.Items
}

// only returns the value that v has for key in any case, or nil. It refuses a second one.
func (t *translator) only(v *document.Value, key string) (found *document.Value) {
	for k, value := range v.Fields() {
		switch {
		case value.Kind == document.Null || !strings.EqualFold(k.Text, key):
		case found != nil:
			t.fail(k.Pos, key, "the key is repeated")
		default:
			found = value
		}
	}
	return found
}

// textOf returns the scalar that keys lead to from v, or "".
func textOf(v *document.Value, keys ...string) string {
	v = descend(v, keys...)
	if v == nil || v.Kind != document.Scalar {
		return ""
	}
	return v.Text
}

func descend(v *document.Value, keys ...string) *document.Value {
	for i := 0; i < len(keys) && v != nil; i++ {
		v = v.Field(keys[i])
	}
	return v
}

func scalar(pos document.Pos, text string) document.Value {
	return document.Value{Kind: document.Scalar, Pos: pos, Text: text}
}

func emptyMap(pos document.Pos) document.Value { return document.Value{Kind: document.Map, Pos: pos} }

func put(m *document.Value, key string, v document.Value) {
	m.Items = append(m.Items, scalar(v.Pos, key), v)
}

// tidy trims text, drops its invisible characters, composes its accents and
// makes each run of white space one plain space.
func tidy(text string) string {
	return strings.Join(strings.Fields(norm.NFC.String(invisible.Replace(text))), " ")
}

var invisible = strings.NewReplacer("\uFEFF", "", "\u200B", "", "\u00AD", "")
