package foreign

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// tag is an XML element, named without its namespace.
type tag struct {
	name     string
	pos      document.Pos
	attrs    []xml.Attr
	text     []byte
	children []*tag
}

func (e *tag) attr(name string) (string, bool) {
	for _, a := range e.attrs {
		if a.Name.Local == name {
			return a.Value, true
		}
	}
	return "", false
}

// find returns the first element of that name within e, at any depth, or nil.
func (e *tag) find(name string) *tag {
	for _, child := range e.children {
		if child.name == name {
			return child
		}
		if found := child.find(name); found != nil {
			return found
		}
	}
	return nil
}

// xml returns a tag that holds the document's elements, or nil after a fault.
func (t *translator) xml(text string) *tag {
	// The decoder gathers all of an element's attributes before any can be counted.
	if strings.Count(text, "=")+strings.Count(text, "<")-strings.Count(text, "</") > document.MaxValues {
		t.fail(document.Pos{}, "", document.TooMany)
		return nil
	}
	d := xml.NewDecoder(strings.NewReader(text))
	d.Entity = xml.HTMLEntity
	// Whatever it declares, the text is UTF-8 by now.
	d.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for open := []*tag{{}}; ; {
		// The decoder counts columns in bytes, so they are not given.
		line, _ := d.InputPos()
		at, inner := document.Pos{Line: int32(line)}, open[len(open)-1]
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return open[0]
		}
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			at.Line, err = int32(syntax.Line), errors.New(syntax.Msg)
		}
		if err != nil {
			t.fail(at, "", "the XML is broken: "+err.Error())
			return nil
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) > document.MaxDepth {
				t.fail(at, "", document.TooDeep)
				return nil
			}
			e := &tag{name: token.Name.Local, pos: at, attrs: token.Attr}
			inner.children, open = append(inner.children, e), append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(inner.children) == 0 {
				inner.text = append(inner.text, token...)
			}
		case xml.Directive:
			if bytes.Contains(token, []byte("ENTITY")) {
				t.fail(at, "", "the file declares XML entities, which are not supported: write their text in place")
				return nil
			}
		}
	}
}
