package pcep

import (
	"bytes"
	"errors"
	"io"
	"math"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

var (
	ip        = netip.MustParseAddr
	mandatory = Header{Process: true}
)

// layout pairs bytes laid out from the RFCs' figures with what they mean.
type layout struct {
	name, wire string
	want       Object
}

var layouts = slices.Concat(packetLayouts, gmplsLayouts)

var packetLayouts = []layout{
	{
		"OPEN, RFC 5440 7.3, RFC 8408 3, RFC 8664 4.1.2",
		`[1/1 20 1e 78 07 (16 #5) (34 00000002 0001 0000 (26 0000 02 0a)) (24 "pe1")]`,
		&Open{Version: 1, Keepalive: 30, DeadTimer: 120, SessionID: 7, TLVs: TLVs{
			CanUpdate | CanInitiate,
			SetupTypeCapability{[]SetupType{SetupRSVP, SetupSR}, TLVs{SRCapability{SRResolvesNAI, 10}}},
			SpeakerEntityID("pe1"),
		}},
	},
	{
		"setup types without sub-TLVs leave out their padding, RFC 8408 3",
		`[1/1 20 00 00 00 (34 00000001 01)]`,
		&Open{Version: 1, TLVs: TLVs{SetupTypeCapability{Types: []SetupType{SetupSR}}}},
	},
	{
		"RP, RFC 5440 7.4",
		`[2/1P 000000bd #9 (28 #1)]`,
		&RP{mandatory, RPSupplyOF | RPLoose | RPBidirectional | RPReoptimize | 5, 9, TLVs{SetupSR}},
	},
	{"NO-PATH, RFC 5440 7.5", `[3/1 01 8000 00 (1 #6)]`, &NoPath{Header{}, 1, NoPathConstraints, TLVs{UnknownSource | UnknownDestination}}},
	{"IPv4 END-POINTS, RFC 5440 7.6", `[4/1P 10.0.0.1 10.0.0.2]`, &EndPoints{mandatory, ip("10.0.0.1"), ip("10.0.0.2")}},
	{"IPv6 END-POINTS, RFC 5440 7.6", `[4/2P 2001:db8::1 ::ffff:1.2.3.4]`, &EndPoints{mandatory, ip("2001:db8::1"), ip("::ffff:1.2.3.4")}},
	{"BANDWIDTH, RFC 5440 7.7", `[5/2I 4e9502f9]`, &Bandwidth{Header{Ignored: true}, true, 1.25e9}},
	{"METRIC, RFC 5440 7.8", `[6/1 0000 03 02 ~10]`, &Metric{Header{}, MetricBound | MetricComputed, MetricTE, 10}},
	{
		"ERO, RFC 3209 4.3.3, RFC 3473 5.1.1, RFC 3477 4",
		`[7/1 <1 10.0.0.1 20 00> <2L 2001:db8:: 40 00> <3 80 02 #77> <4 0000 10.0.0.2 #5> <32L fbf4>]`,
		&ERO{Route: Route{
			HostHop(ip("10.0.0.1")),
			PrefixHop{Loose: true, Prefix: netip.MustParsePrefix("2001:db8::/64")},
			LabelHop{Flags: 0x80, CType: 2, Label: Label{77}},
			UnnumberedHop{RouterID: ip("10.0.0.2"), Interface: 5},
			ASHop{Loose: true, ASN: 64500},
		}},
	},
	{
		"SR-ERO with each NAI, RFC 8664 4.3",
		`[7/1 <36 0009 @16001> <36 1001 @16002 10.0.0.2> <36L 2004 ::2> <36 3000 #7 10.1.0.0 10.1.0.1>
		      <36 4004 ::1 ::2> <36 5004 10.0.0.1 #1 10.0.0.2 #2> <36 6004 ::1 #1 ::2 #2>]`,
		&ERO{Route: Route{
			LabelSegment(16001, NAI{}),
			LabelSegment(16002, NAI{Type: NAIIPv4Node, Local: ip("10.0.0.2")}),
			SRHop{true, SRNoSID, 0, NAI{Type: NAIIPv6Node, Local: ip("::2")}},
			SRHop{false, 0, 7, NAI{NAIIPv4Adjacency, ip("10.1.0.0"), ip("10.1.0.1"), 0, 0}},
			SRHop{false, SRNoSID, 0, NAI{NAIIPv6Adjacency, ip("::1"), ip("::2"), 0, 0}},
			SRHop{false, SRNoSID, 0, NAI{NAIUnnumbered, ip("10.0.0.1"), ip("10.0.0.2"), 1, 2}},
			SRHop{false, SRNoSID, 0, NAI{NAILinkLocal, ip("::1"), ip("::2"), 1, 2}},
		}},
	},
	{
		"an RRO has flags and no L bit, RFC 3209 4.4.1",
		`[8/1 <1 10.0.0.1 20 09> <1L 10.0.0.1 20 00>]`,
		&RRO{Route: Route{
			PrefixHop{Prefix: netip.MustParsePrefix("10.0.0.1/32"), Flags: 9},
			RawSubobject{true, 1, []byte{10, 0, 0, 1, 32, 0}},
		}},
	},
	{"LSPA, RFC 5440 7.11", `[9/1 #1 #2 #4 07 03 01 00]`, &LSPA{Header{}, 1, 2, 4, 7, 3, LSPALocalProtection, nil}},
	{"IRO, RFC 5440 7.12", `[10/1P <1 10.0.0.1 20 00>]`, &IRO{mandatory, Route{HostHop(ip("10.0.0.1"))}}},
	{"SVEC, RFC 5440 7.13", `[11/1P 00 000005 #1 #2]`, &SVEC{mandatory, SVECLinkDiverse | SVECSRLGDiverse, []RequestID{1, 2}}},
	{"NOTIFICATION, RFC 5440 7.14", `[12/1 0000 0201 (2 #30)]`, &Notification{Notice: NoticeOverloaded, TLVs: TLVs{OverloadedDuration(30)}}},
	{"PCEP-ERROR, RFC 5440 7.15", `[13/1 0000 0700 (3 #4)]`, &ErrorObject{Code: CodeMissingSyncRequest, TLVs: TLVs{RequestMissing(4)}}},
	{"LOAD-BALANCING, RFC 5440 7.16", `[14/1 0000 00 05 ~1000]`, &LoadBalancing{MaxLSPs: 5, MinRate: 1000}},
	{"CLOSE, RFC 5440 7.17", `[15/1 0000 00 02]`, &Close{Reason: CloseDeadTimer}},
	{"OF, RFC 5541 3.1", `[21/1 0006 0000]`, &OF{Code: MinCumulativeCost}},
	{
		"LSP, RFC 8231 7.3",
		`[32/1 123458cb (17 "a\x00") (18 10.0.0.1 0002 0003 0.0.0.4 10.0.0.5) (19 ::1 0002 0003 ::4 ::5) (20 #8) (21 0102)]`,
		&LSP{ID: 0x12345, Oper: OperGoingUp, Flags: 0x800 | LSPCreate | LSPAdminUp | LSPSync | LSPDelegate, TLVs: TLVs{
			SymbolicName("a\x00"),
			LSPIdentifiers{ip("10.0.0.1"), 2, 3, ip("0.0.0.4"), ip("10.0.0.5")},
			LSPIdentifiers{ip("::1"), 2, 3, ip("::4"), ip("::5")},
			LSPErrorCode(8), RSVPErrorSpec{1, 2},
		}},
	},
	{
		"XRO, RFC 5521 2.1.1",
		`[17/1P 0000 0001 <1 10.0.0.0 18 01> <4L 00 02 10.0.0.2 #5> <32 fbf4> <5 0000 #70000> <34 #9 00 02>]`,
		&XRO{mandatory, XROFailed, Route{
			PrefixHop{Prefix: netip.MustParsePrefix("10.0.0.0/24"), Flags: uint8(ScopeNode)},
			UnnumberedHop{Loose: true, Scope: ScopeSRLG, RouterID: ip("10.0.0.2"), Interface: 5},
			ASHop{ASN: 64500}, ASHop{ASN: 70000, Wide: true}, SRLGHop{SRLG: 9, Scope: ScopeSRLG},
		}},
	},
	{
		"EXRS, which does not nest, RFC 5521 2.2.1",
		`[10/1 <33 0000 <32L 0001> <33 0000>>]`,
		&IRO{Route: Route{ExclusionHop{Route{ASHop{Loose: true, ASN: 1}, RawSubobject{false, 33, []byte{0, 0}}}}}},
	},
	{"VENDOR-INFORMATION, RFC 7470 4", `[34/1 #9 01020304]`, &Vendor{Enterprise: 9, Data: []byte{1, 2, 3, 4}}},
	{
		"ASSOCIATION, RFC 8697 6.1",
		`[40/2 0000 0001 0002 0007 ::1 (30 #5) (31 "x")]`,
		&Association{Flags: AssociationRemove, Type: 2, ID: 7, Source: ip("::1"), TLVs: TLVs{GlobalAssociationSource(5), ExtendedAssociationID("x")}},
	},
	{
		"TLVs of RFC 5541 2.1, RFC 7470 4, RFC 8232 3.3.1, RFC 8697 4.1 and 5, RFC 9357 3.1",
		`[1/1 20000000 (4 0001 0006 0002) (7 #9 ab) (23 #1 #2) (35 0002) (29 0000 0002 0010 0020) (64 #1 #2)]`,
		&Open{Version: 1, TLVs: TLVs{
			ObjectiveList{1, 6, 2}, VendorTLV{9, []byte{0xab}}, DBVersion(1<<32 | 2),
			AssociationTypes{2}, AssociationRanges{{2, 16, 32}}, ExtendedFlags{1, 2},
		}},
	},
	{"SRP, RFC 8231 7.2, RFC 8281 5.2", `[33/1 #1 #42]`, &SRP{Flags: SRPRemove, ID: 42}},
	{"an unknown class is kept", `[250/3PI 01020304]`, &RawObject{Header{true, true}, 250, 3, []byte{1, 2, 3, 4}}},
	{"an unknown type is kept", `[5/5 01020304]`, &RawObject{Header{}, ClassBandwidth, 5, []byte{1, 2, 3, 4}}},
	{
		"unknown TLVs are kept, and known ones of another length",
		`[32/1 00001000 (65505 000000fa0000) (20 0102) (9999)]`,
		&LSP{ID: 1, TLVs: TLVs{RawTLV{65505, []byte{0, 0, 0, 0xfa, 0, 0}}, RawTLV{20, []byte{1, 2}}, RawTLV{Code: 9999}}},
	},
	{
		"unknown subobjects are kept, and known ones that make no sense",
		`[7/1 <99L 0102> <1 10.0.0.1 21 00> <36 9000 #1>]`,
		&ERO{Route: Route{
			RawSubobject{true, 99, []byte{1, 2}},
			RawSubobject{false, 1, []byte{10, 0, 0, 1, 33, 0}},
			RawSubobject{false, 36, []byte{0x90, 0, 0, 0, 0, 1}},
		}},
	},
}

func mustDecode(t *testing.T, text string) Message {
	t.Helper()
	m, err := Decode(wiretext.Must(text))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestObjectsHaveTheLayoutsOfTheRFCs(t *testing.T) {
	for _, c := range layouts {
		t.Run(c.name, func(t *testing.T) {
			wire := wiretext.Must(c.wire)
			if got, err := (Objects{c.want}).AppendBinary(nil); err != nil || !bytes.Equal(got, wire) {
				t.Errorf("encoded as %x, %v; want %x", got, err, wire)
			}
			got, err := DecodeObjects(wire)
			clear(wire) // what was decoded must not depend on it
			if err != nil || !reflect.DeepEqual(got, Objects{c.want}) {
				t.Errorf("decoded as %+v, %v; want %+v", got, err, c.want)
			}
		})
	}
}

func TestMalformedBytesCarryCloseReason3(t *testing.T) {
	for wire, detail := range map[string]string{
		`2002`:                              "less than a message header",
		`40020004`:                          "version 2",
		`20020002`:                          "2 is not a possible message length",
		`20030006 0000`:                     "6 is not a possible message length",
		`20020008`:                          "says 8 bytes",
		`{3 02100000}`:                      "object 1 (RP) has length 0",
		`{3 02100006 00000000}`:             "has length 6",
		`{3 [5/1 #0] 02100010 #0}`:          "object 2 (RP) has length 16",
		`{3 [2/1 #0]}`:                      "ends before its last field",
		`{3 [4/1 #1 #2 #3]}`:                "4 bytes follow",
		`{10 [32/1 #0 00110008 #0]}`:        "TLV 17 has length 8",
		`{3 [4/5]}`:                         "ends before its last field",
		`{3 [4/5 #0 00270008 #0]}`:          "TLV 39 has length 8",
		`{3 [36/1]}`:                        "ends before its last field",
		`{3 [38/1 #0 #0]}`:                  "4 bytes follow",
		`{4 [39/1]}`:                        "ends before its last field",
		`{10 [7/1 01000000]}`:               "subobject 1 has length 0",
		`{10 [7/1 <32 0001> 0106 #0 0000]}`: "subobject 2 has length 6",
	} {
		_, err := Decode(wiretext.Must(wire))
		fault, ok := errors.AsType[*Error](err)
		if !ok || fault.Code != CodeMalformedObject || fault.Close != CloseMalformed || !strings.Contains(fault.Detail, detail) {
			t.Errorf("%s: got %v, want a malformed message with %q", wire, err, detail)
		}
	}
}

func TestAnUnknownMessageNeedNotHoldObjects(t *testing.T) {
	if m := mustDecode(t, `{200 ffffff}`); m.Type != 200 || m.Objects != nil {
		t.Errorf("got %+v", m)
	}
}

func TestWhatDoesNotFitIsNotEncoded(t *testing.T) {
	half := &RawObject{Body: make([]byte, 40000)}
	for name, c := range map[string]struct {
		objects Objects
		tooLong bool
	}{
		"message":        {Objects{half, half}, true},
		"object":         {Objects{&RawObject{Body: make([]byte, 65532)}}, true},
		"subobject":      {Objects{&ERO{Route: Route{RawSubobject{Body: make([]byte, 254)}}}}, true},
		"PLSP-ID":        {Objects{&LSP{ID: 1 << 20}}, false},
		"mixed families": {Objects{&EndPoints{Source: ip("::1"), Destination: ip("10.0.0.1")}}, false},
		"no label":       {Objects{&ERO{Route: Route{LabelHop{}}}}, false},
		"LSP name":       {Objects{&XRO{Route: Route{LSPHop{Symbol: SymbolicName(make([]byte, 249))}}}}, true},
		"label type":     {Objects{&GeneralizedEndPoints{TLVs: TLVs{LabelSet{LabelType: 1 << 14}}}}, false},
		"no spec":        {Objects{&GeneralizedBandwidth{}}, false},
		"mixed specs":    {Objects{&GeneralizedBandwidth{Traffic: Traffic{SDHSpec{}, OTNSpec{}}}}, false},
		"no prefix":      {Objects{&ERO{Route: Route{PrefixHop{}}}}, false},
	} {
		got, err := NewMessage(MsgReply, c.objects...).AppendBinary([]byte("kept"))
		if err == nil || errors.Is(err, ErrTooLong) != c.tooLong || string(got) != "kept" {
			t.Errorf("%s: got %d bytes and %v", name, len(got), err)
		}
	}
}

func TestRateGivesBackRoundBandwidths(t *testing.T) {
	for _, bits := range []uint64{0, 1, 800_000, 155_520_000, 9_953_280_000, 10e9, 60e9, 100e9, 400e9, 1.6e12} {
		if got, ok := RateOf(bits).BitsPerSecond(); !ok || got != bits {
			t.Errorf("%d came back as %d", bits, got)
		}
	}
	for _, bad := range []float64{-1, math.NaN(), math.Inf(1), math.Inf(-1), 1e30} {
		if got, ok := Rate(bad).BitsPerSecond(); ok || got != 0 {
			t.Errorf("%v gave %d, %v", bad, got, ok)
		}
	}
}

// RFC 9357 section 3.2.
func TestExtendedFlagsBeyondTheirLengthAreClear(t *testing.T) {
	f := ExtendedFlags{0x80000000, 1}
	for flag := range uint(100) {
		if want := flag == 0 || flag == 63; f.Has(flag) != want {
			t.Errorf("flag %d is %v", flag, !want)
		}
	}
}

// stutter fails with a timeout before each read.
type stutter struct {
	io.Reader
	ready bool
}

func (s *stutter) Read(b []byte) (int, error) {
	s.ready = !s.ready
	if s.ready {
		return 0, os.ErrDeadlineExceeded
	}
	return s.Reader.Read(b)
}

func TestReaderFramesHoweverTheStreamIsCut(t *testing.T) {
	stream := wiretext.Must(`{2} {10 [250/1 ` + strings.Repeat("ab", 65524) + `]} {7 [15/1 #1]} {2}`)
	for name, src := range map[string]io.Reader{
		"whole":         bytes.NewReader(stream),
		"byte by byte":  iotest.OneByteReader(bytes.NewReader(stream)),
		"EOF with data": iotest.DataErrReader(bytes.NewReader(stream)),
		"with timeouts": &stutter{Reader: iotest.OneByteReader(bytes.NewReader(stream))},
	} {
		r := NewReader(src)
		var again []byte
		for {
			m, err := r.Read()
			if errors.Is(err, io.EOF) {
				break
			}
			if errors.Is(err, os.ErrDeadlineExceeded) {
				continue
			} else if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			again, _ = m.AppendBinary(again)
		}
		if !slices.Equal(again, stream) {
			t.Errorf("%s: read %d bytes of messages, want %d", name, len(again), len(stream))
		}
	}
}

func TestReaderReportsAStreamThatEndsInsideAMessage(t *testing.T) {
	whole := wiretext.Must(`{7 [15/1 #1]}`)
	for n := 1; n < len(whole); n++ {
		if _, err := NewReader(bytes.NewReader(whole[:n])).Read(); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("after %d bytes: %v", n, err)
		}
	}
}

func BenchmarkDecodeReport(b *testing.B) {
	wire := wiretext.Must(`{10 [32/1 00001011 (17 "tunnel-1") (18 10.0.0.1 0001 0001 #0 10.0.0.9)] [7/1 ` +
		strings.Repeat("<1 10.1.0.1 20 00>", 8) + `] [9/1 #0 #0 #0 07070000] [5/1 ~1e6]}`)
	b.ReportAllocs()
	for b.Loop() {
		m, _ := Decode(wire)
		m.Reports()
	}
}
