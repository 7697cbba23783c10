package document

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// lineReader gives out at most a line at a time, so that what is left of it
// shows closely where its user stopped.
type lineReader struct{ rest string }

func (r *lineReader) Read(p []byte) (int, error) {
	if r.rest == "" {
		return 0, io.EOF
	}
	chunk := r.rest[:min(len(p), len(r.rest))]
	if end := strings.IndexByte(chunk, '\n'); end >= 0 {
		chunk = chunk[:end+1]
	}
	r.rest = r.rest[len(chunk):]
	return copy(p, chunk), nil
}

// decodeYAML returns the roots of the first two documents that are not empty.
func decodeYAML(source *lineReader) (roots []*yaml.Node, err error) {
	for decoder := yaml.NewDecoder(source); len(roots) < 2; {
		var doc yaml.Node
		if err := decoder.Decode(&doc); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if root := doc.Content[0]; root.Tag != "!!null" {
			roots = append(roots, root)
		}
	}
	return roots, nil
}

var yamlError = regexp.MustCompile(`^(?s)(?:yaml: )?(?:line (\d+): )?(.*)`)

// advice puts the library's commonest complaints in the writer's terms.
var advice = map[string]string{
	"did not find expected key":                       "expected a key: check this line's indentation and quotes",
	"did not find expected '-' indicator":             "expected a list item: check this line's indentation",
	"did not find expected ',' or ']'":                "a list in [ ] lacks a comma or its closing bracket",
	"did not find expected ',' or '}'":                "a map in { } lacks a comma or its closing brace",
	"did not find expected node content":              "expected a value: put text that starts with punctuation in quotes",
	"could not find expected ':'":                     "expected a colon and a space after the key",
	"mapping values are not allowed in this context":  `unexpected ": ": check the indentation here and the colon above, or put the value in quotes`,
	"found character that cannot start any token":     "unexpected character: put text that starts with @, ` or % in quotes",
	"found a tab character that violates indentation": "indent with spaces, not tabs",
	"found unexpected end of stream":                  "the quotes that open here do not close",
	"exceeded max depth of 10000":                     TooDeep,
}

// slips are what copying and pasting leaves in a file.
var slips = []struct {
	sign  *regexp.Regexp
	cause string
}{
	{regexp.MustCompile(`^ *\t\s*[^\s#]`), "indent with spaces, not tabs"},
	{regexp.MustCompile(`^[^#"':]*:?\x{A0}`), "this line has a no-break space where YAML needs a plain one"},
	{regexp.MustCompile("^```"), "this line is a Markdown fence: remove it"},
}

// syntaxFault words and places err, which the library gave after reading read.
func syntaxFault(read string, err error) *fault {
	m := yamlError.FindStringSubmatch(err.Error())
	cause, known := advice[m[2]]
	if !known {
		cause = "not valid YAML: " + m[2]
	}
	stated, _ := strconv.Atoi(m[1])
	lines := slices.Collect(strings.Lines(read))
	line := faultyLine(read, lines, stated, err)
	// A slip that cannot be seen often fails only on the line after it.
	for n := line; n > 0 && n >= line-1; n-- {
		for _, slip := range slips {
			if slip.sign.MatchString(lines[n-1]) {
				return &fault{pos: Pos{Line: int32(n)}, cause: slip.cause}
			}
		}
	}
	return &fault{pos: Pos{Line: int32(line)}, cause: cause}
}

// faultyLine returns the first line by which read fails with err. The library
// states no line, or the one where the enclosing list starts, which can be
// thousands of lines too early; but it does not read far past the fault.
func faultyLine(read string, lines []string, stated int, err error) int {
	var ends []int
	end := 0
	for _, line := range lines {
		end += len(line)
		ends = append(ends, end)
	}
	// Each trial reads the file again, so a huge one gets fewer trials, and a
	// line that may be a little late.
	trials := 4 + (32<<20)/(len(read)+1)
	failsBy := func(line int) bool {
		trials--
		if trials < 0 {
			return false
		}
		_, e := decodeYAML(&lineReader{read[:ends[line-1]]})
		return e != nil && e.Error() == err.Error()
	}
	const readAheadLines = 4
	low, high := min(max(stated, 1), len(ends)), len(ends)
	if high-low > readAheadLines {
		switch {
		case !failsBy(high - readAheadLines):
			low = high - readAheadLines + 1
		case failsBy(low):
			return low
		default:
			high -= readAheadLines
		}
	}
	return low + sort.Search(high-low, func(i int) bool { return failsBy(low + i) })
}
