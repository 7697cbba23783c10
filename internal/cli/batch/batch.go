// Package batch answers a stream of path queries, one JSON object a line:
//
//	{"id": 7, "query": {"requests": [{"from": "A", "to": "D"}]}}
//
// Each gets one line back, in order: its id, the fields of [pathcomp.Answer],
// and "micros", the time that solving took. A line that cannot be answered gets
// its id and an "error" instead.
//
// The time runs from the parsed query to the answer: it includes looking up the
// names, validating, searching, and naming the path. It leaves out JSON, and the
// preprocessing for the default metric, which is done before the first line.
package batch

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pcenode/pcenode/pathcomp"
)

// maxLineBytes is ample for the largest set, and stops a file of another kind
// from filling memory.
const maxLineBytes = 1 << 20

var errLongLine = fmt.Errorf("the line is longer than %d bytes", maxLineBytes)

type answerLine struct {
	ID json.RawMessage `json:"id"`
	pathcomp.Answer
	Micros float64 `json:"micros"`
}

type errorLine struct {
	ID    json.RawMessage `json:"id"`
	Error string          `json:"error"`
}

// Run answers each line of in on out, one at a time, giving each the budget.
// The text is UTF-8 or UTF-16; blank lines are skipped. A bad line does not
// stop the rest, and is counted in failed. The error is for reading, writing
// and the end of ctx.
func Run(ctx context.Context, e *pathcomp.Engine, budget time.Duration, in io.Reader, out io.Writer) (failed int, err error) {
	e.Prepare()
	lines := bufio.NewReaderSize(decode(in), maxLineBytes+1)
	answers := &output{Writer: bufio.NewWriterSize(out, outputBytes)}
	defer func() { err = cmp.Or(err, answers.Flush()) }()
	enc := json.NewEncoder(answers)
	enc.SetEscapeHTML(false)
	for number := 1; ; number++ {
		if err := answers.flushIfDue(lines); err != nil {
			return failed, err
		}
		text, fault := readLine(lines)
		var answer answerLine
		switch {
		case errors.Is(fault, io.EOF):
			return failed, nil
		case errors.Is(fault, errLongLine):
		case fault != nil:
			return failed, fmt.Errorf("reading line %d: %w", number, fault)
		case len(text) == 0:
			continue
		default:
			answer, fault = answerTo(ctx, e, budget, text)
		}
		if err := ctx.Err(); err != nil {
			return failed, err
		}
		if fault != nil {
			failed++
			err = enc.Encode(errorLine{answer.ID, fmt.Sprintf("line %d: %v", number, fault)})
		} else {
			err = enc.Encode(answer)
		}
		if err != nil {
			return failed, err
		}
	}
}

// decode turns UTF-16 into UTF-8. Without a byte-order mark it is known by the
// zero byte of its first character, which in JSON is ASCII.
func decode(in io.Reader) io.Reader {
	r := bufio.NewReader(in)
	start, err := r.Peek(2)
	if err != nil {
		// Peek has taken the error, which must still reach the caller.
		return io.MultiReader(bytes.NewReader(start), failedReader{err})
	}
	switch {
	case string(start) == "\xff\xfe", start[0] != 0 && start[1] == 0:
		return transform.NewReader(r, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder())
	case string(start) == "\xfe\xff", start[0] == 0 && start[1] != 0:
		return transform.NewReader(r, unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder())
	}
	return r
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// readLine returns the next line, trimmed. It is valid until the next call.
func readLine(r *bufio.Reader) ([]byte, error) {
	text, err := r.ReadSlice('\n')
	long := errors.Is(err, bufio.ErrBufferFull)
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = r.ReadSlice('\n')
	}
	if err != nil && !(errors.Is(err, io.EOF) && len(text) > 0) {
		return nil, err
	}
	if long {
		return nil, errLongLine
	}
	// Files that were joined have a byte-order mark at each seam.
	return bytes.TrimSpace(bytes.TrimPrefix(text, []byte("\ufeff"))), nil
}

// answerTo sets the answer's ID, where the line has one, even if it fails.
func answerTo(ctx context.Context, e *pathcomp.Engine, budget time.Duration, text []byte) (answer answerLine, err error) {
	if !utf8.Valid(text) {
		return answer, errors.New("the text is not UTF-8: save the file as UTF-8")
	}
	var line map[string]json.RawMessage
	if err := json.Unmarshal(text, &line); err != nil {
		const form = `each line must be one JSON object, {"id": ..., "query": {...}}`
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return answer, fmt.Errorf("at byte %d: %w; %s", syntax.Offset, err, form)
		}
		return answer, errors.New(form)
	}
	answer.ID = line["id"]
	if line["query"] == nil {
		return answer, errors.New(`there is no "query"`)
	}
	// Other fields are the writer's own notes, but this one would be a
	// constraint that was silently dropped.
	if line["diverse"] != nil {
		return answer, errors.New(`"diverse" belongs inside "query"`)
	}
	query, err := pathcomp.ParseQuery(line["query"])
	if err != nil {
		return answer, err
	}
	ctx, cancel := context.WithTimeout(ctx, budget)
	defer cancel()
	start := time.Now()
	answer.Answer, err = e.Answer(ctx, query, nil)
	answer.Micros = float64(time.Since(start).Nanoseconds()) / 1e3
	return answer, err
}
