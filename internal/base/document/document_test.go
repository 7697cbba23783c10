package document

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

// show writes a tree on one line, with places if asked.
func show(v *Value, places bool) string {
	var items []string
	for i := range v.Items {
		items = append(items, show(&v.Items[i], places))
	}
	inner := strings.Join(items, " ")
	text := [...]string{Null: "~", Scalar: v.Text, List: "[" + inner + "]", Map: "{" + inner + "}"}[v.Kind]
	if places {
		return fmt.Sprintf("%d:%d=%s", v.Pos.Line, v.Pos.Column, text)
	}
	return text
}

func mustParse(t *testing.T, text string) *Value {
	t.Helper()
	v, err := Parse("f", []byte(text))
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return v
}

func wantError(t *testing.T, text, want string) {
	t.Helper()
	if _, err := Parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%.80q:\n got %v\nwant %s", text, err, want)
	}
}

func inUTF16(text string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestTrees(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "~",
		"# nothing\n---\n":                      "~",
		"[NO, 007, 1e3, 0x1F, 1:30, ~, 'null']": "[NO 007 1e3 0x1F 1:30 ~ null]",
		`{"a": [1.50, true, null, "\u00e9\/\ud83d\ude00\\"], "b": {}}`: `{a [1.50 true ~ é/😀\] b {}}`,
		"{\"a\": [1,], # a comment\n b: 2}":                            "{a [1] b 2}",
		"%YAML 1.2\n---\na: !!str 1\n---\n":                            "{a 1}",
		"a: 1\na: 2":                                                   "{a 1 a 2}",
		"- &a [1]\n- *a":                                               "[[1] [1]]",
		"- &a {x: 1, y: 1}\n- {<<: *a, y: 2}":                          "[{x 1 y 1} {y 2 x 1}]",
		"<<: [{x: 1}, {x: 2, y: 2, y: 3}]":                             "{x 1 y 2 y 3}",
		"'<<': 1":                                                      "{<< 1}",
	} {
		if got := show(mustParse(t, text), false); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestPlacesCountCharactersInBothSyntaxes(t *testing.T) {
	const text = "{\"é😀\": [1,\n  \"ü\", 2]}"
	const want = "1:1={1:2=é😀 1:8=[1:9=1 2:3=ü 2:8=2]}"
	for _, text := range []string{text, text + " # now YAML"} {
		if got := show(mustParse(t, text), true); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestEncodingsGiveTheSameTree(t *testing.T) {
	for _, clean := range []string{"a: Köln\nb:\n  - 😀\n", "{\"a\": \"Köln\",\n\"b\": [\"😀\"]}\n"} {
		want := show(mustParse(t, clean), true)
		crlf := strings.ReplaceAll(clean, "\n", "\r\n")
		for _, text := range []string{
			"\uFEFF" + clean, crlf, strings.ReplaceAll(clean, "\n", "\r"),
			inUTF16("\uFEFF"+crlf, binary.LittleEndian), inUTF16("\uFEFF"+clean, binary.BigEndian),
			inUTF16(clean, binary.LittleEndian), inUTF16(clean, binary.BigEndian),
		} {
			if got := show(mustParse(t, text), true); got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func TestTextThatIsNotMarkedAsUnicode(t *testing.T) {
	const xml, titled = `<?xml version="1.0" encoding="iso-8859-2"?>`, "Сеть\nfrom,to\nA,B\n"
	for data, want := range map[string]Source{
		"K\xf6ln \x80\r\n":                   {Text: "Köln €\n", Guessed: "Windows 1252"},
		xml + "\xa3\xf3d\xbc":                {Text: xml + "Łódź"},
		inUTF16(titled, binary.LittleEndian): {Text: titled},
		inUTF16(titled, binary.BigEndian):    {Text: titled},
	} {
		if got, err := Decode("", []byte(data)); err != nil || got != want {
			t.Errorf("%q: got %+v, %v", data, got, err)
		}
	}
}

func TestErrorsNameTheirPlace(t *testing.T) {
	long := "a:\n" + strings.Repeat("  - x: 1\n    y: 2\n", 500)
	for _, c := range [][2]string{
		{"a: \uFFFD\nb: K\xf6ln", "f:2:5: byte 0xf6 is not valid UTF-8"},
		{"\uFEFFb: K\xf6ln", "f:1:5: byte 0xf6 is not valid UTF-8"},
		{"a: \xf6\nb: \x81", "f:2:4: byte 0x81 is neither UTF-8 nor Windows 1252"},
		{"PK\x03\x04\x00", "f: this is a workbook"},
		{"\x7fELF\x00", "f:1:5: a zero byte"},
		{inUTF16("a\nb", binary.LittleEndian) + "\x00\xd8x\x00", "f:2:2: the UTF-16 text is broken"},
		{inUTF16("a\nb", binary.LittleEndian) + "x", "f:2:2: the UTF-16 text is broken"},
		{"{\"a\": 1,\n \"b\": [2", "f:2:9: expected ',' or ']', but the file ends here"},
		{"{\"a\": \"x\"\n \"b\": 2}", `f:2:2: expected ',' or '}', found '"'`},
		{"{\"a\": \"x,\n \"b\": 2}", "f:1:7: the quotes that open here do not close"},
		{`{"a": "C:\dir"}`, "f:1:7: invalid character 'd' in string escape code"},
		{`{"a": 1} {}`, "f:1:10: expected the end of the file"},
		{"// note\n{\n\"a\": 1}", "f:1:1: expected a value, found '/': JSON has no comments"},
		{"a: b: c", `f:1: unexpected ": "`},
		{"a: 1\nb: [1, 2\nc: 3\n", "f:2: a list in [ ] lacks"},
		{"a: 1\nb: \"x\nc: 3\n", "f:2: the quotes that open here do not close"},
		{"a:\n\tb: 2\n", "f:2: indent with spaces"},
		{"a:\u00a01\nb: 2\n", "f:1: this line has a no-break space"},
		{"```yaml\na: 1\n```\n", "f:1: this line is a Markdown fence"},
		{"a: 1\nb: \x01\nc: 1\n", "f:2: not valid YAML: control characters"},
		{long + "   z: 3\n" + long[3:], "f:1002: expected a list item"},
		{long + "  - *gone\n" + long[3:], "f:1002: not valid YAML: unknown anchor 'gone'"},
		{"a: 1\n---\nb: 2\n", "f:3:1: a second document"},
		{"a: !include b.yaml", `f:1:4: the tag "!include" is not supported`},
		{"a: &x [*x]", `f:1:8: the alias "x" is not after`},
		{"<<: 1", `f:1:5: expected a map to merge, found "1"`},
		{"<<: {}\n<<: {}", `f:2:1: the key "<<" is repeated`},
		{"a: {{ name }}", "f:1:5: expected a key, found a map"},
	} {
		wantError(t, c[0], c[1])
	}
}

func TestNestingIsBounded(t *testing.T) {
	nest := func(n int, inner string) string { return strings.Repeat("[", n) + inner + strings.Repeat("]", n) }
	mustParse(t, nest(MaxDepth, "1"))
	mustParse(t, nest(MaxDepth, "word"))
	for _, text := range []string{
		nest(MaxDepth+1, ""),
		"a: " + nest(MaxDepth, ""),
		"a: " + nest(20_000, ""),
		"- &a " + nest(20, "") + "\n- " + nest(20, "*a"),
	} {
		wantError(t, text, TooDeep)
	}
}

func TestAliasesAreBounded(t *testing.T) {
	tenfold := func(seed string, times int) string {
		text := "- &a0 " + seed + "\n"
		for i := range times {
			text += fmt.Sprintf("- &a%d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 10))
		}
		return text
	}
	mustParse(t, tenfold("x", 5))
	wantError(t, tenfold("x", 20), "with its aliases written out, "+TooMany)
	wantError(t, tenfold(strings.Repeat("x", 2000), 5), "with its aliases written out, "+tooLarge)
}

func TestSizeIsBounded(t *testing.T) {
	if _, err := Parse("f", make([]byte, MaxBytes+1)); err == nil || err.Error() != "f: "+tooLarge {
		t.Errorf("Parse: %v", err)
	}
	wantError(t, "a: ["+strings.Repeat("1,", MaxValues), TooMany)
	nearlyFull := jsonParser{text: "[1, 2]", line: 1, values: MaxValues - 2}
	if _, f := nearlyFull.document(); f == nil || f.cause != TooMany {
		t.Errorf("JSON with too many values: %v", f)
	}

	path := filepath.Join(t.TempDir(), "big")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadFile(path); err == nil || err.Error() != path+": "+tooLarge {
		t.Errorf("ReadFile: %v", err)
	}
}

// FuzzJSON holds the JSON parser to the standard library's verdict.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`{"a": [1, -2.5e3, true, null, "é\n\\"], "b": {}}`, `[01]`, `[1,]`, `[1"a"]`, `"\`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			return // decodeText lets none of these through
		}
		p := jsonParser{text: text, line: 1}
		_, fault := p.document()
		if fault != nil && fault.cause == TooDeep {
			return
		}
		if valid := json.Valid([]byte(text)); valid != (fault == nil) {
			t.Errorf("valid is %v, but the fault is %v", valid, fault)
		}
	})
}
