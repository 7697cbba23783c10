// Package layout holds the rules of the source tree that no linter knows.
package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/pcenode/pcenode/"

// eachFile visits every Go file, whatever its build tags, by its path in the module.
func eachFile(t *testing.T, mode parser.Mode, visit func(name string, files *token.FileSet, file *ast.File)) {
	root, files := os.DirFS("../../.."), token.NewFileSet()
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case path.Ext(name) != ".go":
			return nil
		}
		text, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(files, name, text, mode|parser.SkipObjectResolution)
		if err == nil {
			visit(name, files, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// within reports whether pkg is one of the directories in list, or under one.
func within(pkg, list string) bool {
	return slices.ContainsFunc(strings.Fields(list), func(dir string) bool { return strings.HasPrefix(pkg+"/", dir+"/") })
}

const public = "cluster events pathcomp pcep raftfsm sessions snapshots ted"

// importRules say what of the module some packages may import. The first that matches applies.
var importRules = []struct{ packages, mayImport string }{
	{"internal/base", "internal/base pcep"},
	{"internal/wire internal/topo/igp", "internal/base internal/wire internal/topo/igp events pathcomp pcep ted"},
	{public + " internal/history", public + " internal/base internal/wire internal/topo/igp internal/history"},
	{"internal/topo", public + " internal/base internal/wire internal/topo"},
	{"internal/pce", public + " internal/base internal/wire internal/topo internal/history internal/pce"},
}

// objection says why pkg may not import imported outside its tests, or is "".
func objection(pkg, imported string) string {
	if within(imported, "internal/test") && !within(pkg, "internal/test") {
		return "only tests may"
	}
	for _, rule := range importRules {
		if !within(pkg, rule.packages) {
			continue
		}
		if within(imported, rule.mayImport) {
			break
		}
		return "it may import only " + rule.mayImport
	}
	return ""
}

func TestImportsPointDownward(t *testing.T) {
	eachFile(t, parser.ImportsOnly, func(name string, _ *token.FileSet, file *ast.File) {
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if why := objection(path.Dir(name), imported); ours && why != "" && !strings.HasSuffix(name, "_test.go") {
				t.Errorf("%s imports %s: %s", name, imported, why)
			}
		}
	})
}

func TestAnUpwardImportIsNoticed(t *testing.T) {
	for _, c := range [][2]string{
		{"raftfsm/internal/statepb", "internal/pce/request"},
		{"ted", "internal/topo/bgpls"},
		{"internal/base/level", "internal/wire/gmpls"},
		{"internal/wire/intent", "raftfsm"},
		{"internal/pce/api", "internal/cli/client"},
		{"cmd/pcenode", "internal/test/testnet"},
	} {
		if objection(c[0], c[1]) == "" {
			t.Errorf("%s may import %s", c[0], c[1])
		}
	}
}

// hiddenAssignments finds what is like `if l.promise = nil; …`, which a reader takes for a test.
func hiddenAssignments(file *ast.File) (found []token.Pos) {
	for n := range ast.Preorder(file) {
		var header ast.Stmt
		switch n := n.(type) {
		case *ast.IfStmt:
			header = n.Init
		case *ast.SwitchStmt:
			header = n.Init
		case *ast.TypeSwitchStmt:
			header = n.Init
		}
		_, counts := header.(*ast.IncDecStmt)
		if a, ok := header.(*ast.AssignStmt); counts || ok && a.Tok != token.DEFINE {
			found = append(found, header.Pos())
		}
	}
	return found
}

func TestNoHeaderOfAnIfOrASwitchAssigns(t *testing.T) {
	eachFile(t, parser.ParseComments, func(_ string, files *token.FileSet, file *ast.File) {
		if ast.IsGenerated(file) {
			return
		}
		for _, pos := range hiddenAssignments(file) {
			t.Errorf("%v: give the assignment its own line", files.Position(pos))
		}
	})
}

func TestAnAssignmentInAHeaderIsNoticed(t *testing.T) {
	for statement, want := range map[string]int{
		"if a := 1; a > 0 {}":           0,
		"if a = 1; a > 0 {}":            1,
		"if ok {} else if a++; ok {}":   1,
		"switch a += 1; a {}":           1,
		"switch a = b; v := a.(type){}": 1,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func f() {"+statement+"}", 0)
		if err != nil || len(hiddenAssignments(file)) != want {
			t.Errorf("%s: want %d, with the error %v", statement, want, err)
		}
	}
}
