package pcep

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

const (
	source      = `(39 10.0.0.1)`
	destination = `(39 10.0.0.2)`
	lightpath   = `(42 08 96 0025)`
	generalized = `[4/5P #0 ` + source + lightpath + destination + `]`
	tenVC4s     = `06 00 0000 000a 0001 #0 #0`
	twoVC4s     = `06 00 0000 0002 0001 #0 #0`
)

var lambda = Layer{SwitchingLambda, EncodingLambda}

var gmplsLayouts = []layout{
	{
		"GMPLS-CAPABILITY, RFC 8779 2.1.2, RFC 9504 6.2.1",
		`[1/1 20000000 (45 #0) (45 #1) (45 #2) (45 80000004)]`,
		&Open{Version: 1, TLVs: TLVs{GMPLSCapability(0), CanReportGMPLS, CanUpdateGMPLS, CanInitiateGMPLS | 1<<31}},
	},
	{"routing granularity, RFC 8779 2.2", `[2/1P 00010010 #1]`, &RP{mandatory, RPBidirectional.WithGranularity(GranularityLink), 1, nil}},
	{
		"Intserv BANDWIDTH, RFC 8779 2.3, RFC 2210 3.1",
		`[5/3P 0020 0000 02 000000 00000007 01000006 7f000005 ~1e6 ~1000 7f800000 #20 #1500]`,
		&GeneralizedBandwidth{Header: mandatory, Traffic: Traffic{Forward: IntservSpec{1e6, 1000, Rate(math.Inf(1)), 20, 1500}}},
	},
	{
		"asymmetric SDH BANDWIDTH with a TLV, RFC 8779 2.3, RFC 4606 2.1",
		`[5/4 0010 0010 04 000000 06 01 0004 0002 0003 #5 #7 ` + twoVC4s + ` (65505 01)]`,
		&GeneralizedBandwidth{Header{}, true, Traffic{SDHSpec{6, 1, 4, 2, 3, 5, 7}, SDHSpec{Signal: 6, NVC: 2, Multiplier: 1}}, TLVs{RawTLV{65505, []byte{1}}}},
	},
	{
		"G.709 BANDWIDTH, RFC 4328 3.2",
		`[5/3 000c 0000 05 000000 02 00 0004 0003 0001 #0]`,
		&GeneralizedBandwidth{Traffic: Traffic{Forward: G709Spec{Signal: 2, NMC: 4, NVC: 3, Multiplier: 1}}},
	},
	{
		"Ethernet BANDWIDTH, RFC 6003 4",
		`[5/3 0024 0000 06 000000 0002 05dc 00f0 0005 ab000000 0002 0018 03 01 0000 ~1 ~2 ~3 ~4]`,
		&GeneralizedBandwidth{Traffic: Traffic{Forward: EthernetSpec{2, 1500, []EthernetTLV{
			{240, []byte{0xab}}, EthernetProfile{Flags: 3, Index: 1, CIR: 1, CBS: 2, EIR: 3, EBS: 4}.TLV(),
		}}}},
	},
	{
		"OTN-TDM BANDWIDTH, RFC 7139 5",
		`[5/3 000c 0000 07 000000 14 000000 0000 0001 ~312500000]`,
		&GeneralizedBandwidth{Traffic: Traffic{Forward: OTNSpec{Signal: 20, Multiplier: 1, Rate: 312500000}}},
	},
	{
		"an unknown spec is kept",
		`[5/3 0004 0004 08 000000 00040000 00020000]`,
		&GeneralizedBandwidth{Traffic: Traffic{RawSpec{8, []byte{0, 4, 0, 0}}, RawSpec{8, []byte{0, 2, 0, 0}}}},
	},
	{"an empty spec is kept", `[5/3 #0 04 000000]`, &GeneralizedBandwidth{Traffic: Traffic{Forward: RawSpec{Type: SpecSDH}}}},
	{"a spec longer than its object is kept", `[5/3P 0010 0000 04 000000]`, &RawObject{mandatory, ClassBandwidth, 3, []byte{0, 16, 0, 0, 4, 0, 0, 0}}},
	{
		"LOAD-BALANCING, RFC 8779 2.4 and appendix A",
		`[14/2 0010 0000 04 05 0000 ` + twoVC4s + `]`,
		&GeneralizedLoadBalancing{MaxLSPs: 5, Min: Traffic{Forward: SDHSpec{Signal: 6, NVC: 2, Multiplier: 1}}},
	},
	{
		"END-POINTS, RFC 8779 2.5",
		`[4/5P 000000 01 (39 10.0.0.1) (40 2001:db8::1) (41 10.0.0.2 #7) (42 08 96 0025)
		       (43 00 01 0002 #1 #2) (43 01 00 8002 #3) (43 03 00 7fff #4 #5)]`,
		&GeneralizedEndPoints{mandatory, 1, TLVs{
			EndpointAddress{ip("10.0.0.1")}, EndpointAddress{ip("2001:db8::1")}, UnnumberedEndpoint{ip("10.0.0.2"), 7}, LabelRequest{lambda, 37},
			LabelSet{Action: IncludeList, Loose: true, LabelType: LabelGeneralized, Subchannels: []uint32{1, 2}},
			LabelSet{Action: ExcludeList, Old: true, LabelType: LabelGeneralized, Subchannels: []uint32{3}},
			LabelSet{Action: ExcludeRange, Upstream: true, LabelType: 0x3fff, Subchannels: []uint32{4, 5}},
		}},
	},
	{
		"long labels, and no type 10 or 11 in an ERO, RFC 7139 6.1, RFC 4606 3",
		`[7/1 <3 80 02 00100008 40000000> <3 00 02 00010000 00020000 00030000> <3 0002> <10 0002 #1> <11 0000>]`,
		&ERO{Route: Route{
			LabelHop{Flags: LabelUpstream, CType: LabelGeneralized, Label: Label{0x100008, 1 << 30}},
			LabelHop{CType: LabelGeneralized, Label: Label{1 << 16, 2 << 16, 3 << 16}},
			RawSubobject{false, 3, []byte{0, 2}}, RawSubobject{false, 10, []byte{0, 2, 0, 0, 0, 1}}, RawSubobject{false, 11, []byte{0, 0}},
		}},
	},
	{
		"labels in an IRO, RFC 8779 2.6",
		`[10/1 <10 80 02 #1> <10 0002> <33 0000 <10L 00 02 #2>>]`,
		&IRO{Route: Route{
			LabelConstraint{false, LabelUpstream, 2, Label{1}}, RawSubobject{false, 10, []byte{0, 2}},
			ExclusionHop{Route{LabelConstraint{true, 0, 2, Label{2}}}},
		}},
	},
	{
		"labels and LSPs in an XRO, RFC 8779 2.7, RFC 9504 6.2.2",
		`[17/1 #0 <10L 00 02 #1 #2> <11 00 01 "west1" 000000> <11L 0000 "east" #0>]`,
		&XRO{Route: Route{LabelConstraint{true, 0, 2, Label{1, 2}}, LSPHop{false, 1, "west1"}, LSPHop{true, 0, "east\x00"}}},
	},
	{
		"PROTECTION-ATTRIBUTE, RFC 8779 2.8",
		`[9/1 #0 #0 #0 #0 (44 a0 10 00 30 80 04 0000) (44 50 01 00 01 40 00 0000)]`,
		&LSPA{TLVs: TLVs{
			ProtectionAttribute{Secondary: true, Notification: true, InPlace: true, LSP: OnePlusOneBidirectional, Segment: OneToN, Link: LinkEnhanced | LinkOnePlusOne},
			ProtectionAttribute{Protecting: true, Operational: true, Required: true, LSP: FullRerouting, Link: LinkExtraTraffic},
		}},
	},
	{
		"NO-PATH-VECTOR, RFC 8779 2.9.1",
		`[3/1 #0 (1 00002000) (1 00004000) (1 00008000) (1 00010000) (1 00020000) (1 00040000) (1 00080000)]`,
		&NoPath{TLVs: TLVs{ProtectionMismatch, NoResource, UnsupportedGranularity, NoEndpointLabel, NoEndpointLabelInRange, NoLabelInRange, NoLoadBalancing}},
	},
	{
		"LSP-EXTENDED-FLAG, RFC 9504 6.2.3",
		`[32/1 #0 (64 d0000000) (64 afffffff #1)]`,
		&LSP{TLVs: TLVs{ExtendedFlags(nil).WithGMPLS(true, GranularityNode), ExtendedFlags{0x7fffffff, 1}.WithGMPLS(false, GranularityLink)}},
	},
	{"INTER-LAYER, RFC 8282 3.1", `[36/1P 80000005]`, &InterLayer{mandatory, 1<<31 | InterLayerTriggered | InterLayerPath}},
	{"SWITCH-LAYER, RFC 8282 3.2", `[37/1 08 96 0001 00 64 0000]`, &SwitchLayer{Rules: []LayerRule{{lambda, true}, {Layer{Switching: SwitchingTDM}, false}}}},
	{"REQ-ADAP-CAP, RFC 8282 3.3", `[38/1 01 02 0000]`, &Adaptation{Layer: Layer{SwitchingPacket, EncodingEthernet}}},
	{"the number of layers, RFC 8282 3.4", `[6/1 0000 00 13 ~2]`, &Metric{Type: MetricLayers, Value: 2}},
	{"SERVER-INDICATION, RFC 8282 3.5", `[39/1 96 08 0000 (65505)]`, &ServerIndication{Layer: lambda, TLVs: TLVs{RawTLV{Code: 65505}}}},
}

func checkWire(t *testing.T, m Message, want string) {
	t.Helper()
	if got, err := m.MarshalBinary(); err != nil || !bytes.Equal(got, wiretext.Must(want)) {
		t.Errorf("got %x, %v; want %s", got, err, want)
	}
}

func firstRequest(t *testing.T, body string) Request {
	t.Helper()
	_, requests := mustDecode(t, "{3 "+body+"}").Requests()
	return requests[0]
}

func TestReservedBitsOfGMPLSAreIgnored(t *testing.T) {
	checkWire(t, mustDecode(t, `{3 [4/5 ffffff00 (43 00 fe 0002 #1) (44 0fc0ffc0 3fc0ffff)] [37/1 0896fffe] [38/1 9608ffff] [17/1 #0 <11 ff00>]
		[5/3 000c 0000 05 ffffff 01ff0000 #1 ffffffff] [5/3 0020 0000 02000000 0fff0007 017f0006 7f000005 #1 #2 #3 #4 #5]}`),
		`{3 [4/5 #0 (43 #2 #1) (44 #0 #0)] [37/1 08960000] [38/1 96080000] [17/1 #0 <11 0000>]
		[5/3 000c 0000 05 000000 01000000 #1 #0] [5/3 0020 0000 02000000 00000007 01000006 7f000005 #1 #2 #3 #4 #5]}`)
}

// RFC 8779 section 2.2, RFC 9504 section 6.2.3.
func TestGranularityIsReadFromBothPlaces(t *testing.T) {
	for g, wire := range [][2]string{{"fffe7fff", "cfffffff"}, {"00008000", "d0000000"}, {"00010000", "e0000000"}, {"00018000", "f0000000"}} {
		objects := mustDecode(t, `{3 [2/1 `+wire[0]+` #1] [32/1 #0 (64 `+wire[1]+`)]}`).Objects
		rp, lsp := First[*RP](objects).Flags, First[*LSP](objects).ExtendedFlags()
		if rp.Granularity() != Granularity(g) || lsp.Granularity() != Granularity(g) || !lsp.GMPLS() || !lsp.Bidirectional() {
			t.Errorf("%v: got %d and %d", wire, rp.Granularity(), lsp.Granularity())
		}
	}
}

// RFC 8779 section 2.5.1.
func TestEachEndHasTheRestrictionsThatFollowIt(t *testing.T) {
	object := `[4/5P #0 (41 10.0.0.1 #7) (43 00000002 #1) ` + lightpath + ` (43 02000002 #2 #3) (43 00008002 #4) %s (43 0000c002 #6) (40 ::2) (43 00008002 #8)]`
	got, err := firstRequest(t, `[2/1P #8 #1]`+fmt.Sprintf(object, `(43 00008002 #5)`)).Ends()
	old := func(upstream bool, label uint32) LabelSet {
		return LabelSet{Old: true, Upstream: upstream, LabelType: 2, Subchannels: []uint32{label}}
	}
	want := Ends{
		Endpoint{ip("10.0.0.1"), true, 7, []Restriction{
			{nil, []LabelSet{{LabelType: 2, Subchannels: []uint32{1}}}},
			{&LabelRequest{lambda, 37}, []LabelSet{{Action: IncludeRange, LabelType: 2, Subchannels: []uint32{2, 3}}, old(false, 4), old(true, 6)}},
		}},
		Endpoint{Addr: ip("::2"), Restrictions: []Restriction{{nil, []LabelSet{old(false, 8)}}}},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	checkWire(t, NewMessage(MsgRequest, want.Object()), "{3 "+fmt.Sprintf(object, "")+"}")
}

// RFC 8779 sections 2.5.1 and 2.5.2.5.
func TestBadEndsCostOnlyTheirRequest(t *testing.T) {
	both, otn := `#0`+" "+source+destination, `(42 0c 6e 0000)`
	for body, want := range map[string]string{
		both:                                   "ok",
		`#1 ` + source + destination:           "4/7",
		`#245`:                                 "4/7",
		`#0`:                                   "10/11",
		`#0 ` + source:                         "10/11",
		both + source:                          "10/11",
		`#0 ` + lightpath + source + source:    "10/11",
		both + `(999 #0)`:                      "4/8",
		both + `(17 "a")`:                      "4/8",
		`#0 (39 ::1)` + destination:            "4/8",
		both + `(43 0000)`:                     "4/8",
		both + `(43 00000002)`:                 "4/8",
		both + `(43 04000002 #1 #2)`:           "4/8",
		both + `(43 02000002 #1)`:              "4/8",
		both + `(43 00008002 #1)`:              "10/28",
		both + `(43 00018002 #1)`:              "10/29",
		both + `(43 01008002 #1)`:              "10/30",
		both + `(43 00008002)`:                 "10/30",
		both + `(43 00008002 #1 #2)`:           "10/30",
		both + otn + `(43 00008002 #8 #2)`:     "10/28",
		both + otn + `(43 00000002 #80 #1 #2)`: "4/8",
	} {
		r := firstRequest(t, `[2/1P #0 #7] [4/5P `+body+`]`)
		if _, err := r.Ends(); r.Err != nil || verdict(err) != want || err != nil && !slices.Equal(err.RPs, []*RP{r.RP}) {
			t.Errorf("%s: got %v and %+v, want %s", body, r.Err, err, want)
		}
	}
	_, err := firstRequest(t, `[2/1P #0 #7] [4/5P `+both+`(999 #1)]`).Ends()
	checkWire(t, err.Message(), `{6 [2/1 #0 #7] [13/1 0000 0408] [4/5 #0 (999 #1)]}`)
}

func TestTheFirstEndPointsCount(t *testing.T) {
	for objects, wantGeneralized := range map[string]bool{ends + generalized: false, generalized + ends: true} {
		r := firstRequest(t, `[2/1P #0 #1]`+objects)
		got, err := r.Ends()
		if err != nil || (r.Generalized != nil) != wantGeneralized || (r.EndPoints == nil) != wantGeneralized || got.Destination.Addr != ip("10.0.0.2") {
			t.Errorf("%s: got %+v, %v", objects, r, err)
		}
	}
}

func TestLabelsAreAsLongAsTheirTechnologySays(t *testing.T) {
	for _, c := range []struct {
		switching Switching
		set       LabelSet
		want      string
	}{
		{SwitchingTDM, LabelSet{Subchannels: []uint32{1, 2}}, "[1 2] true"},
		{SwitchingLambda, LabelSet{Subchannels: []uint32{0x6a000000, 1, 0x22000000}}, "[6a000000:00000001 570425344] true"},
		{SwitchingLambda, LabelSet{LabelType: LabelWaveband, Subchannels: []uint32{1, 2}}, "[] false"},
		{SwitchingOTN, LabelSet{Subchannels: []uint32{0, 32, 1, 33, 2, 3}}, "[0 00000020:00000001 00000021:00000002:00000003] true"},
	} {
		if got := fmt.Sprint(c.set.Labels(c.switching)); got != c.want {
			t.Errorf("%+v: got %s", c.set, got)
		}
	}
}

// RFC 8779 sections 2.3 and 2.4.
func TestBadTrafficCostsOnlyItsItem(t *testing.T) {
	for object, want := range map[string]string{
		`[5/3 0010 0000 04000000 ` + tenVC4s + `]`:                   "ok",
		`[5/3 0004 0000 08000000 #1]`:                                "ok",
		`[5/3 0008 0000 02000000 #1 06000000]`:                       "ok",
		`[5/3 0008 0000 02000000 #7 01000006]`:                       "10/24",
		`[5/3]`:                                                      "10/24",
		`[5/4 #0 08000000]`:                                          "10/24",
		`[5/3 0000 0010 04000000 ` + tenVC4s + `]`:                   "10/24",
		`[5/3 0010 0010 04000000 ` + tenVC4s + `]`:                   "10/24",
		`[5/3 0010 0004 04000000 ` + tenVC4s + ` #0]`:                "10/24",
		`[5/3 0002 0002 08000000 #1]`:                                "10/24",
		`[5/3 0004 0000 08000000 #1 00010008]`:                       "10/24",
		`[5/3 0010 0000 04000000 06000000 #0 #0 #0]`:                 "10/24",
		`[5/3 000c 0000 05000000 01000000 #0 #0]`:                    "10/24",
		`[5/3 000c 0000 07000000 0a000000 #1 ~-1]`:                   "ok",
		`[5/3 000c 0000 07000000 14000000 #2 ~1]`:                    "10/24",
		`[5/3 000c 0000 07000000 14000000 #1 7fc00000]`:              "10/24",
		`[5/3 0004 0000 06000000 000205dc]`:                          "10/24",
		`[5/3 0008 0000 06000000 000205dc 00030000]`:                 "10/24",
		`[5/3 0008 0000 06000000 000205dc 00020004]`:                 "10/24",
		`[5/3 001c 0000 06000000 000205dc 00020018 #0 ~-1 #0 #0 #0]`: "10/24",
		`[14/2 #0 04050000]`:                                         "10/24",
		`[14/2 0010 0000 04050000]`:                                  "10/24",
	} {
		request := firstRequest(t, `[2/1P #0 #1]`+ends+object).CheckTraffic()
		m := mustDecode(t, `{10 [33/1 #0 #1] [32/1 #0] [7/1]`+object+`}`)
		report, update := m.Reports()[0].CheckTraffic(), m.Updates()[0].CheckTraffic()
		if verdict(request) != want || verdict(report) != want || verdict(update) != want ||
			want != "ok" && (len(request.RPs) != 1 || report.LSP == nil || update.SRP == nil) {
			t.Errorf("%s: got %v, %v and %v, want %s", object, request, report, update, want)
		}
	}
}

// RFC 8779 section 2.3, RFC 9504 appendix A.1.
func TestTrafficThatIsHeldIsToldFromWhatIsAskedFor(t *testing.T) {
	two, ten := ` 0010 0000 04000000 `+twoVC4s+`]`, ` 0010 0000 04000000 `+tenVC4s+`]`
	count := func(t *Traffic) uint16 { return t.Forward.(SDHSpec).NVC }
	r := firstRequest(t, `[2/1P #8 #1]`+ends+`[5/3`+ten+`[8/1] [5/4`+two)
	if count(r.Traffic()) != 10 || count(r.ExistingTraffic()) != 2 {
		t.Errorf("got %v and %v", r.Traffic(), r.ExistingTraffic())
	}
	r = firstRequest(t, `[2/1P #8 #1]`+ends+`[5/3`+ten+`[8/1] [5/2 ~1]`)
	if r.ExistingTraffic() != nil {
		t.Errorf("got %v beside an existing rate", r.ExistingTraffic())
	}
	report := mustDecode(t, `{10 [32/1 #0] [7/1] [5/3`+two+`[8/1] [5/3`+ten+`}`).Reports()[0]
	if count(report.Traffic()) != 2 || count(Request{Objects: report.Intended()}.Traffic()) != 10 {
		t.Errorf("got %v", report.Traffic())
	}
}

// RFC 9504 section 7.4.
func TestAGMPLSLSPAndGeneralizedEndPointsNeedEachOther(t *testing.T) {
	lsp := func(tlv string) string { return `[33/1 #0 #1] [32/1 00001000 (17 "a")` + identifiers + tlv + `]` }
	gmpls := lsp(`(64 80000000)`)
	for body, want := range map[string]string{
		gmpls + generalized:                "ok true",
		lsp(``) + ends:                     "ok false",
		gmpls:                              "6/3 false",
		gmpls + ends:                       "6/3 false",
		lsp(``) + generalized:              "19/28 false",
		lsp(`(64 7fffffff)`) + generalized: "19/28 false",
		gmpls + `[4/5 #0 ` + source + destination + `]`: "6/20 false",
		gmpls + `[4/5 #1 ` + source + destination + `]`: "4/7 false",
	} {
		r, u := mustDecode(t, `{10 `+body+`[7/1]}`).Reports()[0], mustDecode(t, `{11 `+body+`[7/1]}`).Updates()[0]
		for _, item := range []func() (*Ends, *Error){r.Ends, u.Ends} {
			got, err := item()
			if fmt.Sprint(verdict(cmp.Or(r.Err, u.Err, err)), " ", got != nil) != want || err != nil && err.SRP == nil {
				t.Errorf("%s: got %v, %v; want %s", body, got, err, want)
			}
		}
	}
	_, removal := mustDecode(t, `{10 [32/1 00001004 (64 80000000)]}`).Reports()[0].Ends()
	_, deletion := mustDecode(t, `{12 [33/1 #1 #1] [32/1 00001000 (64 80000000)]}`).Updates()[0].Ends()
	if removal != nil || deletion != nil {
		t.Errorf("got %v and %v", removal, deletion)
	}
}

// RFC 8779 section 2.1.2.
func TestWhatNeedsTheGMPLSCapability(t *testing.T) {
	for object, want := range map[string]bool{
		generalized: true, `[5/3]`: true, `[5/4 #0 #0]`: true, `[14/2 #0 #0]`: true, `[9/1 #0 #0 #0 #0 (44 #0 #0)]`: true,
		`[17/1 #0 <10 0002 #1>]`: true, `[10/1 <33 0000 <10 0002 #1>>]`: true,
		`[2/1 00018000 #1] [9/1 #0 #0 #0 #0] [7/1 <3 0002 #1>] [17/1 #0 <11 0000>] [36/1 #1] [5/5]` + ends: false,
	} {
		if got := mustDecode(t, "{3 "+object+"}").Objects.FirstGMPLS(); (got != nil) != want {
			t.Errorf("%s: got %v", object, got)
		}
	}
}

func TestAnExcludedLSPIsNamedWithoutTrailingNULs(t *testing.T) {
	xro := First[*XRO](mustDecode(t, `{3 [17/1 #0 <11L 0000 "east" #0>]}`).Objects)
	if got := xro.Route[0].String(); got != `LSP "east" loose` {
		t.Errorf("got %s", got)
	}
}

// RFC 8282 sections 4.1, 4.2 and 5.
func TestEachPathOfAResponseHasItsOwnAttributes(t *testing.T) {
	r := mustDecode(t, `{4 [2/1P #0 #1] [21/1 00020000] [21/1 00010000] [7/1] [36/1 #5] [7/1] [5/3 #0 #0] [39/1 96080000] [7/1]}`).Responses()[0]
	common, paths := r.Paths()
	if ofs := All[*OF](common); len(ofs) != 2 || ofs[0].Code != MinLoadPath || len(paths) != 3 {
		t.Fatalf("got %v and %v", common, paths)
	}
	for i, want := range []Objects{r.Objects[4:5], r.Objects[6:8], nil} {
		if paths[i].ERO != r.EROs[i] || !slices.Equal(paths[i].Attributes, want) {
			t.Errorf("path %d is %v", i, paths[i])
		}
	}
}
