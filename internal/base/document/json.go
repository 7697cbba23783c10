package document

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pcenode/pcenode/internal/base/bigslice"
)

// A brace and a bare word open a YAML flow map, which gets YAML's errors.
var startsLikeJSON = regexp.MustCompile(`^\s*(\[|/[/*]|\{\s*["}/])`)

// jsonParser reads RFC 8259. It exists because encoding/json gives no places,
// and a YAML parser is ten times slower and refuses some of JSON's escapes.
type jsonParser struct {
	text string
	at   int
	line int32
	// origin is where the line would start if its characters so far were one
	// byte each. It keeps columns cheap in a file that is one long line.
	origin int
	values int
	// open holds the items of the lists and maps that have not closed yet.
	open []Value
	// hopeless is set by a fault that reading the text as YAML cannot cure.
	hopeless bool
}

func (p *jsonParser) document() (Value, *fault) {
	root, f := p.value(0)
	if f == nil && (p.peek() != 0 || p.at < len(p.text)) {
		f = p.expected("the end of the file")
	}
	return root, f
}

func (p *jsonParser) pos() Pos { return Pos{p.line, int32(p.at - p.origin + 1)} }

// peek skips white space and returns the next byte, or 0 at the end.
func (p *jsonParser) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		switch c := p.text[p.at]; c {
		case ' ', '\t':
		case '\n':
			p.line, p.origin = p.line+1, p.at+1
		default:
			return c
		}
	}
	return 0
}

func (p *jsonParser) expected(what string) *fault {
	if p.at == len(p.text) {
		return p.giveUp("expected " + what + ", but the file ends here")
	}
	r, _ := utf8.DecodeRuneInString(p.text[p.at:])
	cause := fmt.Sprintf("expected %s, found %q", what, r)
	if r == '/' {
		cause += ": JSON has no comments"
	}
	return &fault{pos: p.pos(), cause: cause}
}

func (p *jsonParser) giveUp(cause string) *fault {
	p.hopeless = true
	return &fault{pos: p.pos(), cause: cause}
}

func (p *jsonParser) value(depth int) (Value, *fault) {
	c := p.peek()
	p.values++
	if p.values > MaxValues {
		return Value{}, p.giveUp(TooMany)
	}
	switch c {
	case '{':
		return p.collection(Map, '}', depth+1)
	case '[':
		return p.collection(List, ']', depth+1)
	case '"':
		return p.quoted()
	}
	return p.literal()
}

func (p *jsonParser) collection(kind Kind, closer byte, depth int) (Value, *fault) {
	v := Value{Kind: kind, Pos: p.pos()}
	if depth > MaxDepth {
		return v, p.giveUp(TooDeep)
	}
	p.at++
	first := len(p.open)
	for p.peek() != closer {
		if len(p.open) > first {
			if p.peek() != ',' {
				return v, p.expected(fmt.Sprintf("',' or %q", closer))
			}
			p.at++
		}
		if kind == Map {
			if f := p.key(depth); f != nil {
				return v, f
			}
		}
		if f := p.item(depth); f != nil {
			return v, f
		}
	}
	p.at++
	if len(p.open) > first {
		v.Items, p.open = bigslice.Clone(p.open[first:]), p.open[:first]
	}
	return v, nil
}

func (p *jsonParser) key(depth int) *fault {
	if p.peek() != '"' {
		return p.expected("a key in double quotes")
	}
	if f := p.item(depth); f != nil {
		return f
	}
	if p.peek() != ':' {
		return p.expected("':'")
	}
	p.at++
	return nil
}

func (p *jsonParser) item(depth int) *fault {
	v, f := p.value(depth)
	p.open = bigslice.Append(p.open, v)
	return f
}

func (p *jsonParser) quoted() (Value, *fault) {
	v := Value{Kind: Scalar, quoted: true, Pos: p.pos()}
	start, plain := p.at, true
	for p.at++; p.at < len(p.text) && p.text[p.at] != '\n'; p.at++ {
		switch c := p.text[p.at]; {
		case c == '"':
			p.at++
			if plain {
				v.Text = p.text[start+1 : p.at-1]
				return v, nil
			}
			var text string
			if err := json.Unmarshal([]byte(p.text[start:p.at]), &text); err != nil {
				return v, &fault{pos: v.Pos, cause: err.Error()}
			}
			v.Text = text
			return v, nil
		case c == '\\':
			plain = false
			if rest := p.text[p.at+1:]; strings.HasPrefix(rest, `"`) || strings.HasPrefix(rest, `\`) {
				p.at++
			}
		case c < ' ':
			plain = false
		case !utf8.RuneStart(c):
			p.origin++
		}
	}
	// YAML would let the text run on over the line's end, and hide the slip.
	p.hopeless = true
	return v, &fault{pos: v.Pos, cause: "the quotes that open here do not close on this line"}
}

// literal reads a number, true, false or null.
func (p *jsonParser) literal() (Value, *fault) {
	end, digits := p.at, true
	for ; end < len(p.text) && !strings.ContainsRune(",]} \t\n", rune(p.text[end])); end++ {
		digits = digits && p.text[end] >= '0' && p.text[end] <= '9'
	}
	v := Value{Kind: Scalar, Pos: p.pos(), Text: p.text[p.at:end]}
	switch {
	case v.Text == "null":
		v.Kind = Null
	case v.Text == "" || v.Text[0] == '/':
		return v, p.expected("a value")
	case digits && v.Text[0] != '0':
	case !json.Valid([]byte(v.Text)):
		return v, &fault{pos: v.Pos, cause: fmt.Sprintf("%q is not a JSON value: text needs double quotes", v.Text)}
	}
	p.at = end
	return v, nil
}
