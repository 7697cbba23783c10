package main

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"iter"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func isGoLine(line string) bool { return strings.HasPrefix(line, "go ") }

func TestThePromisedGoAPIIsStillThere(t *testing.T) {
	var paths []string
	for name := range strings.FieldsSeq("cluster events pathcomp pcep raftfsm sessions snapshots ted") {
		paths = append(paths, "github.com/pcenode/pcenode/"+name)
	}
	// Building this test has left the export data in the build cache.
	list := exec.Command("go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Export}}\t{{.Dir}}"}, paths...)...)
	list.Stderr = os.Stderr
	listed, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		columns := strings.Split(strings.TrimSpace(line), "\t")
		exports[columns[0]] = columns[1]
		_, _ = os.ReadDir(columns[2]) // so that go test drops a cached result when a source changes
	}
	files := token.NewFileSet()
	compiled := importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	var public []*types.Package
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		public = append(public, pkg)
	}
	checkPromised(t, goLines(files, public...), isGoLine)
}

// goAPI words what importers can rely on, and nothing that they cannot see,
// such as where a type is declared or how a parameter is named.
type goAPI struct {
	files *token.FileSet
	// names holds the public name of each type that has moved behind an alias.
	names map[*types.TypeName]string
	lines []string
}

func goLines(files *token.FileSet, public ...*types.Package) []string {
	api := goAPI{files: files, names: map[*types.TypeName]string{}}
	var objects []types.Object
	for _, pkg := range public {
		for _, name := range pkg.Scope().Names() {
			o := pkg.Scope().Lookup(name)
			if !o.Exported() {
				continue
			}
			objects = append(objects, o)
			_, isType := o.(*types.TypeName)
			if named, ok := types.Unalias(o.Type()).(*types.Named); ok && isType && isHidden(named.Obj()) {
				api.names[named.Obj()] = cmp.Or(api.names[named.Obj()], qualified(o))
			}
		}
	}
	for _, o := range objects {
		switch o := o.(type) {
		case *types.Const:
			api.add(o, qualified(o), "const "+api.text(o.Type())+" = "+o.Val().ExactString())
		case *types.Var:
			api.add(o, qualified(o), "var "+api.text(o.Type()))
		case *types.Func:
			api.add(o, qualified(o), api.text(o.Type()))
		case *types.TypeName:
			api.addType(o)
		}
	}
	return api.lines
}

func isHidden(o types.Object) bool {
	return o.Pkg() != nil && (!o.Exported() || strings.Contains(o.Pkg().Path(), "/internal/"))
}

func qualified(o types.Object) string {
	if o.Pkg() == nil {
		return o.Name()
	}
	return o.Pkg().Name() + "." + o.Name()
}

// add leaves out generated code, whose fields the stored formats fix.
func (api *goAPI) add(o types.Object, name, detail string) {
	if o.Exported() && !strings.HasSuffix(api.files.Position(o.Pos()).Filename, ".pb.go") {
		api.lines = append(api.lines, "go "+name+" "+detail)
	}
}

func (api *goAPI) addType(o *types.TypeName) {
	name, t := qualified(o), types.Unalias(o.Type())
	if same := api.text(t); same != name {
		api.add(o, name, "type = "+same)
		return
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		api.add(o, name, "type struct")
		if types.Comparable(t) {
			api.add(o, name, "is comparable")
		}
		api.addFields(name, "field ", s)
	} else {
		api.add(o, name, "type "+api.text(t.Underlying()))
	}
	ofValue := types.NewMethodSet(t)
	for selected := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		m := selected.Obj()
		receiver := "pointer "
		if ofValue.Lookup(m.Pkg(), m.Name()) != nil {
			receiver = "value "
		}
		api.add(m, name+"."+m.Name(), receiver+api.text(m.Type()))
	}
}

// addFields tells promoted fields apart, since a composite literal cannot name them.
func (api *goAPI) addFields(owner, kind string, s *types.Struct) {
	for f := range s.Fields() {
		if !f.Embedded() {
			api.add(f, owner+"."+f.Name(), kind+api.text(f.Type()))
			continue
		}
		api.add(f, owner+"."+f.Name(), "embedded "+kind+api.text(f.Type()))
		inner := f.Type().Underlying()
		if p, ok := inner.(*types.Pointer); ok {
			inner = p.Elem().Underlying()
		}
		if inner, ok := inner.(*types.Struct); ok && !f.Exported() {
			api.addFields(owner, "promoted field ", inner)
		}
	}
}

func (api *goAPI) text(t types.Type) string {
	variable := func(v *types.Var) string { return api.text(v.Type()) }
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	case *types.Named:
		return cmp.Or(api.names[t.Obj()], qualified(t.Obj())) + bracketed(joined(t.TypeArgs().Types(), api.text))
	case *types.TypeParam:
		return fmt.Sprint("T", t.Index())
	case *types.Pointer:
		return "*" + api.text(t.Elem())
	case *types.Slice:
		return "[]" + api.text(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), api.text(t.Elem()))
	case *types.Map:
		return "map[" + api.text(t.Key()) + "]" + api.text(t.Elem())
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + api.text(t.Elem())
	case *types.Struct:
		return "struct{" + joined(t.Fields(), func(f *types.Var) string { return f.Name() + " " + variable(f) }) + "}"
	case *types.Signature:
		params := joined(t.Params().Variables(), variable)
		if t.Variadic() {
			params += "..."
		}
		constraints := joined(t.TypeParams().TypeParams(), func(p *types.TypeParam) string { return api.text(p.Constraint()) })
		return strings.TrimSuffix("func"+bracketed(constraints)+"("+params+") ("+joined(t.Results().Variables(), variable)+")", " ()")
	case *types.Interface:
		if !t.IsMethodSet() {
			return "interface{" + joined(t.EmbeddedTypes(), api.text) + "}"
		}
		// The methods share one line, since a further one would break implementers.
		return "interface{" + joined(t.Methods(), func(m *types.Func) string {
			if !m.Exported() {
				return "unexported"
			}
			return m.Name() + " " + api.text(m.Type())
		}) + "}"
	case *types.Union:
		return joined(t.Terms(), func(term *types.Term) string { return map[bool]string{true: "~"}[term.Tilde()] + api.text(term.Type()) })
	default:
		return t.String()
	}
}

func joined[T any](items iter.Seq[T], text func(T) string) string {
	var texts []string
	for item := range items {
		// However many unexported methods an interface has, they say only that it is sealed.
		if s := text(item); s != "unexported" || len(texts) == 0 || texts[len(texts)-1] != s {
			texts = append(texts, s)
		}
	}
	return strings.Join(texts, ", ")
}

func bracketed(list string) string { return strings.TrimSuffix("["+list+"]", "[]") }

// sources imports packages from their text.
type sources struct {
	files *token.FileSet
	texts map[string]string
}

func (s sources) Import(path string) (*types.Package, error) {
	file, err := parser.ParseFile(s.files, path+".go", s.texts[path], 0)
	if err != nil {
		return nil, err
	}
	return (&types.Config{Importer: s}).Check(path, s.files, []*ast.File{file}, nil)
}

func TestOnlyAChangeThatImportersSeeBreaksThePromisedGoAPI(t *testing.T) {
	const declarations = `
		type Metric uint8
		const Delay Metric = 3
		type Path struct { Cost uint64; Metric Metric; hops int }
		func (p Path) Len() int
		type Walker interface { Visit(p *Path) }
		var Best *Path
		func Find(from string, via ...Metric) (paths map[Metric][]Path, err error)`
	lines := func(public string) []string {
		s := sources{token.NewFileSet(), map[string]string{"m/p": "package p\n" + public, "m/internal/leaf": "package leaf\n" + declarations}}
		pkg, err := s.Import("m/p")
		if err != nil {
			t.Fatal(err)
		}
		return goLines(s.files, pkg)
	}
	const moved = `import "m/internal/leaf"
		type (Metric = leaf.Metric; Path = leaf.Path; Walker = leaf.Walker)
		const Delay = leaf.Delay
		var Best *leaf.Path
		func Find(string, ...leaf.Metric) (map[Metric][]leaf.Path, error)`
	promised := lines(declarations)
	for _, c := range []struct {
		change, from, to string
		breaks           bool
	}{
		{"types move behind aliases", declarations, moved, false},
		{"a parameter is renamed", "from string", "head string", false},
		{"an unexported field goes", "; hops int", "", false},
		{"a type is spelled otherwise", "uint8", "byte", false},
		{"a field is added", "hops int", "Hops int", false},
		{"a moved type loses its methods", declarations, strings.Replace(moved, "Path = leaf.Path", "Path leaf.Path", 1), true},
		{"a name goes", "var Best", "var best", true},
		{"a field goes", "Cost uint64;", "", true},
		{"a field changes its type", "Cost uint64", "Cost uint32", true},
		{"a field can no longer be in a literal", "type Path struct { Cost uint64;", "type cost struct { Cost uint64 }; type Path struct { cost;", true},
		{"a struct can no longer be compared", "hops int", "hops []int", true},
		{"a method goes", "Len()", "len()", true},
		{"a method needs a pointer", "(p Path)", "(p *Path)", true},
		{"a result changes", "Len() int", "Len() uint", true},
		{"a parameter is no longer variadic", "...Metric", "[]Metric", true},
		{"an interface asks for more", "Visit(p *Path)", "Visit(p *Path); Done()", true},
		{"a constant changes its value", "= 3", "= 4", true},
		{"a constant changes its type", "Delay Metric", "Delay", true},
		{"a variable changes its type", "Best *Path", "Best Path", true},
		{"an underlying type changes", "uint8", "uint16", true},
	} {
		if gone := missing(promised, lines(strings.Replace(declarations, c.from, c.to, 1))); (len(gone) > 0) != c.breaks {
			t.Errorf("%s: these are gone: %q", c.change, gone)
		}
	}
}
