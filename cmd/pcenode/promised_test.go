package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const promisedFile = "testdata/promised.txt"

var promise = flag.Bool("promise", false, "add what is new to "+promisedFile)

// Programs are written against these, so a line is never changed or taken out.
func TestAllThatIsPromisedIsStillThere(t *testing.T) {
	c := startProcesses(t)
	c.leader()
	have := slices.Concat(commandLines(newRootCommand()), apiLines(t, c.get(0, "/openapi.json")))
	for _, pkg := range []string{"cluster", "events", "pathcomp", "pcep", "raftfsm", "sessions", "snapshots", "ted"} {
		have = append(have, goLines(t, pkg)...)
	}
	slices.Sort(have)
	text, err := os.ReadFile(promisedFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range promised {
		if _, found := slices.BinarySearch(have, line); !found {
			t.Errorf("this is promised, and gone: %s", line)
		}
	}
	if *promise && !t.Failed() {
		if err := os.WriteFile(promisedFile, []byte(strings.Join(slices.Compact(have), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range have {
		if _, found := slices.BinarySearch(promised, line); !found {
			t.Errorf("this is new; if it is to stay for good, run the test with -promise: %s", line)
		}
	}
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

// typeText leaves out the names of parameters, which may change.
func typeText(e ast.Expr) string {
	f, isFunc := e.(*ast.FuncType)
	if !isFunc {
		return types.ExprString(e)
	}
	list := func(fields *ast.FieldList) (texts []string) {
		for i := 0; fields != nil && i < len(fields.List); i++ {
			texts = append(texts, slices.Repeat([]string{typeText(fields.List[i].Type)}, max(1, len(fields.List[i].Names)))...)
		}
		return texts
	}
	return strings.TrimSpace("(" + strings.Join(list(f.Params), ", ") + ") " + strings.Join(list(f.Results), ", "))
}

// goLines leaves out generated code, whose fields the stored formats fix.
func goLines(t *testing.T, pkg string) (lines []string) {
	add := func(owner string, names []*ast.Ident, detail string) {
		for _, name := range names {
			if name.IsExported() && (owner == "" || token.IsExported(owner)) {
				lines = append(lines, strings.TrimSpace("go "+pkg+"."+strings.TrimPrefix(owner+"."+name.Name, ".")+" "+detail))
			}
		}
	}
	paths, _ := filepath.Glob("../../" + pkg + "/*.go")
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") || strings.HasSuffix(p, ".pb.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		owner := ""
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				owner = ""
				if n.Recv != nil {
					owner = strings.TrimPrefix(typeText(n.Recv.List[0].Type), "*")
				}
				add(owner, []*ast.Ident{n.Name}, typeText(n.Type))
			case *ast.ValueSpec:
				add("", n.Names, "")
			case *ast.Field:
				add(owner, n.Names, typeText(n.Type))
			case *ast.TypeSpec:
				owner = n.Name.Name
				add("", []*ast.Ident{n.Name}, "")
				return true
			default:
				return true
			}
			return false
		})
	}
	return lines
}
