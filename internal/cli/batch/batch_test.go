package batch_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/pcenode/pcenode/internal/cli/batch"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

const (
	query  = `"query": {"requests": [{"from": "A", "to": "Köln"}]}`
	answer = `"paths":[{"nodes":["A","Köln"],"links":["A-Köln"],"cost":10}],"cost":10,"optimal":true,"micros":0}`
)

var micros = regexp.MustCompile(`"micros":[0-9.]+`)

func newEngine() *pathcomp.Engine {
	g, err := ted.Parse("net.yaml", []byte("nodes: [{name: A}, {name: Köln}]\nlinks: [{from: A, to: Köln}]"))
	if err != nil {
		log.Fatal(err)
	}
	return pathcomp.New(g)
}

func run(t *testing.T, in string) (out string, failed int) {
	t.Helper()
	var b strings.Builder
	failed, err := batch.Run(t.Context(), newEngine(), time.Hour, iotest.HalfReader(strings.NewReader(in)), &b)
	if err != nil {
		t.Fatal(err)
	}
	return micros.ReplaceAllString(b.String(), `"micros":0`), failed
}

func Example() {
	in := strings.NewReader(`{"id": 7, "query": {"requests": [{"from": "A", "to": "Bonn"}]}}`)
	var out strings.Builder
	failed, err := batch.Run(context.Background(), newEngine(), pathcomp.DefaultBudget, in, &out)
	fmt.Print(out.String(), failed, err)
	// Output:
	// {"id":7,"error":"line 1: requests[0].to: no node is named \"Bonn\""}
	// 1 <nil>
}

func TestIDComesBackAsItWasWritten(t *testing.T) {
	for _, id := range []string{`"a<b"`, `12345678901234567890123`, `1.50`, `true`, `null`} {
		if got, _ := run(t, `{"id": `+id+`, "cost": 3, `+query+`}`); got != `{"id":`+id+`,`+answer+"\n" {
			t.Errorf("got %s", got)
		}
	}
}

func TestReadsTextAsEditorsSaveIt(t *testing.T) {
	const line = `{"id": 1, ` + query + `}`
	const two = line + "\r\n \r\n" + line
	files := []string{two, "\ufeff" + two + "\n\n", "\ufeff" + line + "\n\ufeff" + line}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, bom := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			file, _ := unicode.UTF16(order, bom).NewEncoder().String(two)
			files = append(files, file)
		}
	}
	for _, file := range files {
		if got, failed := run(t, file); failed != 0 || got != strings.Repeat(`{"id":1,`+answer+"\n", 2) {
			t.Errorf("%q: got %s", file, got)
		}
	}
	for _, empty := range []string{"", "\n", "\ufeff"} {
		if got, failed := run(t, empty); failed != 0 || got != "" {
			t.Errorf("%q: got %s", empty, got)
		}
	}
}

func TestBadLineDoesNotStopTheRest(t *testing.T) {
	for line, want := range map[string]string{
		`{"id": 1`:                 `{"id":null,"error":"line 2: at byte 8: `,
		`[1]`:                      `{"id":null,"error":"line 2: each line must be one JSON object`,
		`{"id": 1}`:                `{"id":1,"error":"line 2: there is no \"query\"`,
		`{"id": 1, "query": {}}`:   `{"id":1,"error":"line 2: requests: at least one`,
		"{\"id\": \"K\xf6ln\"}":    `{"id":null,"error":"line 2: the text is not UTF-8`,
		strings.Repeat("x", 3<<20): `{"id":null,"error":"line 2: the line is longer than`,

		`{"id": 1, "diverse": ["link"], ` + query + `}`: `{"id":1,"error":"line 2: \"diverse\" belongs inside`,
	} {
		got, failed := run(t, "\n"+line+"\n{"+query+"}\n")
		if failed != 1 || !strings.HasPrefix(got, want) || !strings.HasSuffix(got, "}\n"+`{"id":null,`+answer+"\n") {
			t.Errorf("%.60s: got %s", line, got)
		}
	}
}

func TestReadErrorEndsTheRun(t *testing.T) {
	broken := errors.New("broken")
	for _, start := range []string{"", "{" + query} {
		in := io.MultiReader(strings.NewReader(start), iotest.ErrReader(broken))
		if _, err := batch.Run(t.Context(), newEngine(), time.Hour, in, io.Discard); !errors.Is(err, broken) {
			t.Errorf("after %q: got %v", start, err)
		}
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestAnswersAreWrittenBeforeWaitingForInput(t *testing.T) {
	var out strings.Builder
	in := io.MultiReader(strings.NewReader(strings.Repeat("{"+query+"}\n", 3)+" "), readerFunc(func([]byte) (int, error) {
		if got := strings.Count(out.String(), "\n"); got != 3 {
			t.Errorf("%d of 3 answers were written", got)
		}
		return 0, io.EOF
	}))
	if _, err := batch.Run(t.Context(), newEngine(), time.Hour, in, &out); err != nil {
		t.Fatal(err)
	}
}
