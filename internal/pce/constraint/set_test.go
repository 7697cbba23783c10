package constraint

import (
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// A row says how one field of a [Set] is asked for.
type row struct {
	// objects set it when they are read and resolved.
	objects pcep.Objects
	// intent has the fields of an intent, and so of a query, that set it.
	intent string
	// written says that a router is sent it with each path. Otherwise the ERO alone meets it.
	written bool
}

// These fields are no constraints.
var notAsked = map[string]string{
	"Request.From": "an end", "Request.To": "an end", "Request.Held": "what the LSP has", "Request.Current": "what the LSP has",
	"Request.Transport.Owned": "what the LSP has", "Request.SR": "the data plane", "Request.Transport.Labelled": "the granularity",
	"Request.closed": "the engine's own", "Request.weight": "the engine's own",
	"Stated": "copied into Request.Transport", "Lower": "given to the layers by LayerObjectives",
}

// onlyPCEP marks what an intent has no word for.
const onlyPCEP = "-"

func rows() map[string]row {
	nodeB := pcep.HostHop(netip.MustParseAddr("10.0.0.2"))
	desiredB, interfaceOfB := nodeB, pcep.HostHop(netip.MustParseAddr("10.1.0.1"))
	desiredB.Loose = true
	bound := func(t pcep.MetricType) pcep.Objects {
		return pcep.Objects{&pcep.Metric{Type: t, Flags: pcep.MetricBound, Value: 4}}
	}
	layerRule := func(l ted.Layer, include bool) *pcep.SwitchLayer {
		return &pcep.SwitchLayer{Rules: []pcep.LayerRule{{Layer: gmpls.WireLayer(l), Include: include}}}
	}
	xro := func(s pcep.Subobject) pcep.Objects { return pcep.Objects{&pcep.XRO{Route: pcep.Route{s}}} }
	both, rate := &pcep.RP{Flags: pcep.RPBidirectional}, &pcep.Bandwidth{Rate: pcep.RateOf(8e9)}
	multi := &pcep.InterLayer{Flags: pcep.InterLayerPath | pcep.InterLayerTriggered | pcep.InterLayerMulti}
	vc4 := pcep.SDHSpec{Signal: 6, Multiplier: 1}
	protection := pcep.Objects{&pcep.LSPA{TLVs: pcep.TLVs{pcep.ProtectionAttribute{Link: pcep.LinkShared}}}}
	iro := pcep.Objects{&pcep.IRO{Route: pcep.Route{nodeB}}}
	labelled := pcep.Objects{&pcep.IRO{Route: pcep.Route{
		pcep.HostHop(netip.MustParseAddr("10.1.0.5")), pcep.LabelConstraint{CType: pcep.LabelGeneralized, Label: pcep.Label{1 << 16}},
	}}}
	const sdh, layers = `"setup": "gmpls", "signal": "VC-4", `, `"inter_layer": "multi", `
	return map[string]row{
		"Request.Metric":        {objects: pcep.Objects{&pcep.Metric{Type: pcep.MetricIGP}}, intent: `"metric": "igp"`},
		"Request.Bounds":        {objects: bound(pcep.MetricHops), intent: `"max_hops": 4`},
		"Request.Bandwidth":     {pcep.Objects{rate}, `"bandwidth": "8G"`, true},
		"Request.Bidirectional": {objects: pcep.Objects{both}, intent: sdh + `"bidirectional": true`},
		"Request.ExcludeAny":    {pcep.Objects{&pcep.LSPA{ExcludeAny: 1}}, `"exclude_any": 1`, true},
		"Request.IncludeAny":    {pcep.Objects{&pcep.LSPA{IncludeAny: 1}}, `"include_any": 1`, true},
		"Request.IncludeAll":    {pcep.Objects{&pcep.LSPA{IncludeAll: 1}}, `"include_all": 1`, true},
		"Request.Protected":     {pcep.Objects{&pcep.LSPA{Flags: pcep.LSPALocalProtection}}, `"protected": true`, true},
		"Request.Via":           {objects: iro, intent: `"via": ["B"]`},
		"Request.AvoidNodes":    {objects: xro(nodeB), intent: `"avoid": ["B"]`},
		"Request.AvoidLinks":    {objects: xro(interfaceOfB), intent: `"avoid": ["AB"]`},
		"Request.AvoidSRLGs":    {objects: xro(pcep.SRLGHop{SRLG: 7}), intent: `"avoid": ["srlg:7"]`},
		"Request.Shun":          {objects: xro(desiredB), intent: `"prefer_avoid": ["B"]`},
		"Request.Split":         {objects: pcep.Objects{&pcep.LoadBalancing{MaxLSPs: 2}}, intent: `"bandwidth": "8G", "max_paths": 2`},
		"Request.MaxSIDs":       {objects: bound(pcep.MetricSIDDepth), intent: `"setup": "sr", "max_sids": 4`},

		"Request.Transport.Layer":  {objects: pcep.Objects{layerRule(ted.TDM, true)}, intent: sdh + `"layer": "tdm"`},
		"Request.Transport.Signal": {pcep.Objects{&pcep.GeneralizedBandwidth{Traffic: pcep.Traffic{Forward: vc4}}}, sdh + `"layer": "tdm"`, true},
		"Request.Transport.Reverse": {
			pcep.Objects{both, &pcep.GeneralizedBandwidth{Traffic: pcep.Traffic{Forward: vc4, Reverse: pcep.SDHSpec{Signal: 6, Multiplier: 2}}}},
			sdh + `"bidirectional": true, "reverse_signal": "VC-4-2v"`, true,
		},
		"Request.Transport.Crossing":       {objects: pcep.Objects{multi}, intent: `"inter_layer": "multi"`},
		"Request.Transport.IncludeLayers":  {objects: pcep.Objects{multi, layerRule(ted.TDM, true)}, intent: layers + `"include_layers": ["tdm"]`},
		"Request.Transport.ExcludeLayers":  {objects: pcep.Objects{multi, layerRule(ted.TDM, false)}, intent: layers + `"exclude_layers": ["tdm"]`},
		"Request.Transport.MaxAdaptations": {objects: bound(pcep.MetricAdaptations), intent: layers + `"max_adaptations": 4`},
		"Request.Transport.MaxLayers":      {objects: bound(pcep.MetricLayers), intent: layers + `"max_layers": 4`},
		"Request.Transport.Client":         {pcep.Objects{&pcep.Adaptation{Layer: gmpls.WireLayer(ted.PSC)}}, sdh + `"client": "psc"`, true},
		"Request.Transport.LinkProtection": {protection, sdh + `"link_protection": ["shared"]`, true},
		"Request.Transport.Rules":          {objects: labelled, intent: sdh + `"labels": ["1..2"]`},

		"Objective":  {objects: pcep.Objects{&pcep.OF{Code: pcep.MinLoadPath}}, intent: onlyPCEP},
		"Include":    {objects: iro, intent: onlyPCEP},
		"Exclude":    {objects: xro(nodeB), intent: onlyPCEP},
		"Protection": {objects: protection, intent: onlyPCEP},
		"Choices":    {objects: labelled, intent: onlyPCEP},
	}
}

func network(t *testing.T) *route.Network {
	g, err := ted.Parse("net.yaml", []byte(`
nodes:
  - {name: A, router_id: 10.0.0.1}
  - {name: B, router_id: 10.0.0.2}
  - {name: C, router_id: 10.0.0.3}
links:
  - {name: AB, from: A, to: B, from_addr: 10.1.0.0, to_addr: 10.1.0.1, srlgs: [7]}
  - {from: B, to: C, from_addr: 10.1.0.2, to_addr: 10.1.0.3}
  - {from: A, to: C, from_addr: 10.1.0.4, to_addr: 10.1.0.5, layer: tdm, slots: 16}
`))
	if err != nil {
		t.Fatal(err)
	}
	return new(route.Cache).Of(g)
}

// fields lists those of a struct by their paths, and looks into the request and its Transport.
func fields(t reflect.Type, prefix string) (paths []string) {
	for f := range t.Fields() {
		switch f.Type {
		case reflect.TypeFor[pathcomp.Request]():
			paths = append(paths, fields(f.Type, f.Name+".")...)
		case reflect.TypeFor[*pathcomp.Transport]():
			paths = append(paths, fields(f.Type.Elem(), prefix+f.Name+".")...)
		default:
			paths = append(paths, prefix+f.Name)
		}
	}
	return paths
}

func field(s Set, path string) reflect.Value {
	if s.Request.Transport == nil {
		s.Request.Transport = new(pathcomp.Transport)
	}
	v := reflect.ValueOf(s)
	for name := range strings.SplitSeq(path, ".") {
		v = reflect.Indirect(v).FieldByName(name)
	}
	return v
}

func resolved(t *testing.T, n *route.Network, objects pcep.Objects) Set {
	wire, err := objects.AppendBinary(nil)
	if err == nil {
		objects, err = pcep.DecodeObjects(wire)
	}
	if err != nil {
		t.Fatal(err)
	}
	c := Read(objects)
	c.Request.From, _ = n.Graph.FindNode("A")
	c.Request.To, _ = n.Graph.FindNode("C")
	if !c.Resolve(n, nil) || c.Unsupported != nil || c.Ignored != nil {
		t.Fatalf("the objects are not honoured: %v, %v", c.Unsupported, c.Ignored)
	}
	return c.Set
}

func TestEveryFieldIsReadResolvedComparedAndWritten(t *testing.T) {
	n, all := network(t), rows()
	for _, path := range fields(reflect.TypeFor[Set](), "") {
		r, known := all[path]
		delete(all, path)
		if notAsked[path] != "" {
			continue
		}
		t.Run(path, func(t *testing.T) {
			if !known {
				t.Fatal("it has no row: say how PCEP and an intent ask for it")
			}
			if field(resolved(t, n, r.objects), path).IsZero() {
				t.Error("its objects do not set it")
			}
			a, again, without := Read(r.objects), Read(r.objects), Read(r.objects[:len(r.objects)-1])
			if !a.Equal(&again.Set) || a.Equal(&without.Set) {
				t.Error("it makes no difference to Equal")
			}
			if r.intent != onlyPCEP {
				checkIntent(t, n, path, r)
			}
		})
	}
	for path := range all {
		t.Errorf("the row %s has no field", path)
	}
}

func checkIntent(t *testing.T, n *route.Network, path string, r row) {
	in, err := intent.Parse([]byte(`{"name": "x", "from": "A", "to": "C", ` + r.intent + `}`))
	if err != nil {
		t.Fatal(err)
	}
	s, err := FromIntent(n.Graph, &in)
	if err != nil || field(s, path).IsZero() {
		t.Fatalf("its intent does not set it: %v", err)
	}
	if !r.written {
		return
	}
	objects := s.Objects(Form{Generalized: in.GMPLS()})
	if s.Request.Bidirectional { // an update says so in its LSP object
		objects = append(pcep.Objects{&pcep.RP{Flags: pcep.RPBidirectional}}, objects...)
	}
	if got, want := field(resolved(t, n, objects), path).Interface(), field(s, path).Interface(); !reflect.DeepEqual(got, want) {
		t.Errorf("it is %v, and is read back as %v", want, got)
	}
}

func TestOtherObjectsForTheSameConstraintsAreEqual(t *testing.T) {
	hops := &pcep.Metric{Type: pcep.MetricHops, Flags: pcep.MetricBound, Value: 4}
	delay := &pcep.Metric{Type: pcep.MetricDelay, Flags: pcep.MetricBound, Value: 900}
	for name, pair := range map[string][2]pcep.Objects{
		"the default objective": {{&pcep.OF{Code: pcep.MinCostPath}}},
		"the default metric":    {{&pcep.Metric{Type: pcep.MetricTE, Flags: pcep.MetricComputed}}},
		"only priorities":       {{&pcep.LSPA{SetupPriority: 4, HoldingPriority: 4}}},
		"a negative bandwidth":  {{&pcep.Bandwidth{Rate: -1}}},
		"flags about the reply": {{&pcep.RP{Flags: pcep.RPSupplyOF | pcep.RPLoose}}},
		"the order of bounds":   {{hops, delay}, {delay, hops}},
	} {
		if a, b := Read(pair[0]), Read(pair[1]); !a.Equal(&b.Set) {
			t.Errorf("%s: %+v is not %+v", name, a.Set, b.Set)
		}
	}
}
