package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const promisedFile = "testdata/promised.txt"

var promise = flag.Bool("promise", false, "add what is new to "+promisedFile)

func TestThePromisedCommandsAndRoutesAreStillThere(t *testing.T) {
	c := startProcesses(t)
	c.leader()
	have := slices.Concat(commandLines(newRootCommand()), apiLines(t, c.get(0, "/openapi.json")))
	checkPromised(t, have, func(line string) bool { return !isGoLine(line) })
}

// checkPromised compares have with its part of the file. Programs are written
// against those lines, so one is never changed or taken out.
func checkPromised(t *testing.T, have []string, inPart func(line string) bool) {
	text, err := os.ReadFile(promisedFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range missing(promised, have) {
		if inPart(line) {
			t.Errorf("this is promised, and gone or changed: %s", line)
		}
	}
	added := missing(have, promised)
	if *promise && !t.Failed() {
		all := slices.Compact(slices.Sorted(slices.Values(append(promised, added...))))
		if err := os.WriteFile(promisedFile, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range added {
		t.Errorf("this is new; if it is to stay for good, run the test with -promise: %s", line)
	}
}

// missing returns those of lines that from lacks.
func missing(lines, from []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(from, line) })
}

func commandLines(cmd *cobra.Command) []string {
	lines := []string{cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		lines = append(lines, strings.TrimSuffix(cmd.CommandPath()+" --"+f.Name+" -"+f.Shorthand, " -"))
	})
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandLines(sub)...)
	}
	return lines
}

func apiLines(t *testing.T, description string) (lines []string) {
	var spec struct {
		Paths      map[string]map[string]struct{ Parameters []struct{ Name string } }
		Components struct {
			Schemas map[string]struct{ Properties map[string]json.RawMessage }
		}
	}
	if err := json.Unmarshal([]byte(description), &spec); err != nil {
		t.Fatal(err)
	}
	for path, methods := range spec.Paths {
		for method, operation := range methods {
			lines = append(lines, fmt.Sprint("route ", path, " ", method))
			for _, p := range operation.Parameters {
				lines = append(lines, fmt.Sprint("route ", path, " ", method, " ", p.Name))
			}
		}
	}
	for name, schema := range spec.Components.Schemas {
		for field := range schema.Properties {
			lines = append(lines, "json "+name+"."+field)
		}
	}
	return lines
}
