package pcep

import (
	"bytes"
	"math"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

// generator makes random values in the form that Decode gives them: empty lists
// are nil, and what is raw has no layout that the codec knows.
type generator struct {
	*rand.Rand
	// made holds the names of the types that it has made.
	made map[string]bool
}

func newGenerator(seed uint64) generator {
	return generator{rand.New(rand.NewPCG(seed, 5440)), map[string]bool{}}
}

func (g generator) flag() bool  { return g.IntN(2) == 0 }
func (g generator) u8() uint8   { return uint8(g.u32()) }
func (g generator) u16() uint16 { return uint16(g.u32()) }

func (g generator) u32() uint32 {
	return oneOf(g, 0, math.MaxUint32, g.Uint32(), g.Uint32(), g.Uint32())
}

// f32 gives no NaN, which equals nothing. Its bits have a test of their own.
func (g generator) f32() float32 {
	if f := math.Float32frombits(g.u32()); !math.IsNaN(float64(f)) {
		return f
	}
	return float32(math.Inf(g.IntN(2) - 1))
}

func oneOf[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func repeated[T any](n int, next func() T) (list []T) {
	for range n {
		list = append(list, next())
	}
	return list
}

func (g generator) bytes(n int) []byte { return repeated(n, g.u8) }
func (g generator) anyBytes() []byte   { return g.bytes(g.IntN(12)) }
func (g generator) family() int        { return oneOf(g, ipv4Len, ipv6Len) }
func (g generator) header() Header     { return Header{g.flag(), g.flag()} }
func (g generator) tlvs() TLVs         { return repeated(g.IntN(4), g.tlv) }
func (g generator) note(concrete reflect.Type) {
	g.made[strings.TrimPrefix(strings.TrimPrefix(concrete.String(), "*"), "pcep.")] = true
}

func (g generator) addr(size int) netip.Addr {
	addr, _ := netip.AddrFromSlice(g.bytes(size))
	if size == ipv6Len && g.IntN(8) == 0 {
		return netip.AddrFrom16(g.addr(ipv4Len).As16())
	}
	return addr
}

func (g generator) message() Message {
	return Message{Type: MessageType(g.IntN(16)), Flags: g.u8() & 0x1f, Objects: repeated(g.IntN(8), g.object)}
}

func (g generator) object() Object {
	h, size := g.header(), g.family()
	o := oneOf(g,
		func() Object { return &Open{h, g.u8() & 7, g.u8() & 0x1f, g.u8(), g.u8(), g.u8(), g.tlvs()} },
		func() Object { return &RP{h, RPFlags(g.u32()), RequestID(g.u32()), g.tlvs()} },
		func() Object { return &NoPath{h, g.u8(), g.u16(), g.tlvs()} },
		func() Object { return &EndPoints{h, g.addr(size), g.addr(size)} },
		func() Object { return &Bandwidth{h, g.flag(), Rate(g.f32())} },
		func() Object { return &Metric{h, MetricFlags(g.u8()), MetricType(g.u8()), g.f32()} },
		func() Object { return &ERO{h, g.route(ClassERO)} },
		func() Object { return &RRO{h, g.route(ClassRRO)} },
		func() Object { return &IRO{h, g.route(ClassIRO)} },
		func() Object { return &XRO{h, g.u16(), g.route(ClassXRO)} },
		func() Object { return &LSPA{h, g.u32(), g.u32(), g.u32(), g.u8(), g.u8(), g.u8(), g.tlvs()} },
		func() Object {
			return &SVEC{h, SVECFlags(g.u32() >> 8), repeated(g.IntN(4), func() RequestID { return RequestID(g.u32()) })}
		},
		func() Object { return &Notification{h, g.u8(), Notice(g.u16()), g.tlvs()} },
		func() Object { return &ErrorObject{h, g.u8(), ErrorCode(g.u16()), g.tlvs()} },
		func() Object { return &LoadBalancing{h, g.u8(), g.u8(), Rate(g.f32())} },
		func() Object { return &Close{h, g.u8(), CloseReason(g.u8()), g.tlvs()} },
		func() Object { return &OF{h, Objective(g.u16()), g.tlvs()} },
		func() Object {
			return &LSP{h, PLSPID(g.u32() >> 12), LSPFlags(g.u16()) & lspFlagBits, OperState(g.u8() & 7), g.tlvs()}
		},
		func() Object { return &SRP{h, SRPFlags(g.u32()), SRPID(g.u32()), g.tlvs()} },
		func() Object { return &GeneralizedEndPoints{h, g.u8(), g.tlvs()} },
		func() Object { return &GeneralizedBandwidth{h, g.flag(), g.traffic(), g.tlvs()} },
		func() Object { return &GeneralizedLoadBalancing{h, g.u8(), g.traffic(), g.tlvs()} },
		func() Object { return &InterLayer{h, InterLayerFlags(g.u32())} },
		func() Object {
			return &SwitchLayer{h, repeated(g.IntN(3), func() LayerRule { return LayerRule{g.layer(), g.flag()} })}
		},
		func() Object { return &Adaptation{h, g.layer()} },
		func() Object { return &ServerIndication{h, g.layer(), g.tlvs()} },
		func() Object { return &Vendor{h, g.u32(), g.bytes(4 * g.IntN(3))} },
		func() Object {
			return &Association{h, g.u16(), AssociationType(g.u16()), g.u16(), g.addr(size), g.tlvs()}
		},
		func() Object { return &RawObject{h, Class(248 + g.IntN(8)), g.u8() & 15, g.bytes(4 * g.IntN(3))} },
		func() Object { return &RawObject{h, Class(g.u8()), 15, g.bytes(4 * g.IntN(3))} },
	)()
	g.note(reflect.TypeOf(o))
	return o
}

func (g generator) tlv() TLV {
	size := g.family()
	srCapability := func() TLV { return SRCapability{SRCapabilityFlags(g.u8()), g.u8()} }
	private := func() TLV { return RawTLV{TLVType(65504 + g.IntN(32)), g.anyBytes()} }
	t := oneOf(g,
		srCapability,
		private,
		func() TLV {
			return RawTLV{oneOf(g, TLVLSPErrorCode, TLVDBVersion, TLVIPv4LSPIdentifiers), g.bytes(g.IntN(4))}
		},
		func() TLV { return GMPLSCapability(g.u32()) },
		func() TLV { return EndpointAddress{g.addr(size)} },
		func() TLV { return UnnumberedEndpoint{g.addr(ipv4Len), g.u32()} },
		func() TLV { return LabelRequest{g.layer(), g.u16()} },
		func() TLV {
			return LabelSet{LabelAction(g.u8()), g.flag(), g.flag(), g.flag(), g.u16() >> 2, repeated(g.IntN(4), g.u32)}
		},
		func() TLV {
			return ProtectionAttribute{
				g.flag(), g.flag(), g.flag(), g.flag(), g.flag(), g.flag(),
				ProtectionType(g.u8() >> 2), ProtectionType(g.u8() >> 2), LinkProtection(g.u8() >> 2),
			}
		},
		func() TLV { return NoPathVector(g.u32()) },
		func() TLV { return PathProtection(g.u32()) },
		func() TLV { return Disjointness(g.u32()) },
		func() TLV { return DisjointnessStatus(g.u32()) },
		func() TLV { return OverloadedDuration(g.u32()) },
		func() TLV { return RequestMissing(g.u32()) },
		func() TLV { return ObjectiveList(repeated(g.IntN(4), func() Objective { return Objective(g.u16()) })) },
		func() TLV { return VendorTLV{g.u32(), g.anyBytes()} },
		func() TLV { return StatefulCapability(g.u32()) },
		func() TLV { return SymbolicName(g.anyBytes()) },
		func() TLV { return LSPIdentifiers{g.addr(size), g.u16(), g.u16(), g.addr(size), g.addr(size)} },
		func() TLV { return LSPErrorCode(g.u32()) },
		func() TLV { return RSVPErrorSpec(g.anyBytes()) },
		func() TLV { return DBVersion(g.Uint64()) },
		func() TLV { return SpeakerEntityID(g.anyBytes()) },
		func() TLV { return SetupType(g.u8()) },
		func() TLV { return GlobalAssociationSource(g.u32()) },
		func() TLV { return ExtendedAssociationID(g.anyBytes()) },
		func() TLV { return ExtendedFlags(repeated(1+g.IntN(3), g.u32)) },
		func() TLV {
			return AssociationTypes(repeated(g.IntN(4), func() AssociationType { return AssociationType(g.u16()) }))
		},
		func() TLV {
			return AssociationRanges(repeated(g.IntN(3), func() AssociationRange { return AssociationRange{AssociationType(g.u16()), g.u16(), g.u16()} }))
		},
		func() TLV {
			return SetupTypeCapability{
				repeated(1+g.IntN(6), func() SetupType { return SetupType(g.u8()) }),
				repeated(g.IntN(3), func() TLV { return oneOf(g, srCapability, private)() }),
			}
		},
	)()
	g.note(reflect.TypeOf(t))
	return t
}

func (g generator) layer() Layer { return Layer{Switching(g.u8()), Encoding(g.u8())} }
func (g generator) label() Label { return repeated(1+g.IntN(4), g.u32) }

func (g generator) traffic() Traffic {
	unknown := SpecType(8 + g.IntN(248))
	ethernetTLV := func() EthernetTLV {
		return oneOf(g, EthernetTLV{g.u16() | 4, g.anyBytes()}, EthernetProfile{g.u8(), g.u8(), Rate(g.f32()), g.f32(), Rate(g.f32()), g.f32()}.TLV())
	}
	spec := oneOf(g,
		func() TrafficSpec { return IntservSpec{Rate(g.f32()), g.f32(), Rate(g.f32()), g.u32(), g.u32()} },
		func() TrafficSpec { return SDHSpec{g.u8(), g.u8(), g.u16(), g.u16(), g.u16(), g.u32(), g.u32()} },
		func() TrafficSpec { return G709Spec{g.u8(), g.u16(), g.u16(), g.u16()} },
		func() TrafficSpec { return EthernetSpec{g.u16(), g.u16(), repeated(g.IntN(3), ethernetTLV)} },
		func() TrafficSpec { return OTNSpec{g.u8(), g.u16(), g.u16(), Rate(g.f32())} },
		func() TrafficSpec { return RawSpec{unknown, g.bytes(4 + 4*g.IntN(3))} },
	)
	t := Traffic{spec(), oneOf(g, nil, spec())}
	g.note(reflect.TypeOf(t.Forward))
	return t
}

func (g generator) route(in Class) Route {
	return repeated(g.IntN(5), func() Subobject { return g.subobject(in) })
}

func (g generator) subobject(in Class) Subobject {
	loose, size := g.flag() && in != ClassRRO, g.family()
	makers := []func() Subobject{
		func() Subobject { return PrefixHop{loose, netip.PrefixFrom(g.addr(size), g.IntN(8*size+1)), g.u8()} },
		func() Subobject { return UnnumberedHop{loose, g.u8(), Scope(g.u8()), g.addr(ipv4Len), g.u32()} },
		func() Subobject { return ASHop{loose, uint32(g.u16()), false} },
		func() Subobject { return ASHop{loose, g.u32(), true} },
		func() Subobject { return LabelHop{loose, g.u8(), g.u8(), g.label()} },
		func() Subobject { return SRLGHop{loose, g.u32(), Scope(g.u8())} },
		func() Subobject { return g.srHop(loose) },
		func() Subobject { return RawSubobject{g.flag(), uint8(124 + g.IntN(4)), g.bytes(2 + 4*g.IntN(3))} },
		func() Subobject {
			return RawSubobject{g.flag(), oneOf[uint8](g, subIPv4, subIPv6, subUnnumbered), g.bytes(2)}
		},
	}
	if in == ClassIRO || in == ClassXRO {
		makers = append(makers, func() Subobject { return LabelConstraint{loose, g.u8(), g.u8(), g.label()} })
	}
	if in == ClassXRO {
		makers = append(makers, func() Subobject {
			return LSPHop{loose, g.u8(), SymbolicName(bytes.TrimRight(g.anyBytes(), "\x00"))}
		})
	} else {
		makers = append(makers, func() Subobject { return ExclusionHop{g.route(ClassXRO)} })
	}
	s := oneOf(g, makers...)()
	g.note(reflect.TypeOf(s))
	return s
}

func (g generator) srHop(loose bool) SRHop {
	s := SRHop{Loose: loose, Flags: SRFlags(g.u16() >> 4), NAI: NAI{Type: NAIType(g.IntN(len(naiLayouts)))}}
	if s.Flags&SRNoSID == 0 {
		s.SID = g.u32()
	}
	if !s.HasNAI() {
		return s
	}
	layout := naiLayouts[s.NAI.Type]
	s.NAI.Local = g.addr(layout.addrLen)
	if layout.remote {
		s.NAI.Remote = g.addr(layout.addrLen)
	}
	if layout.interfaces {
		s.NAI.LocalInterface, s.NAI.RemoteInterface = g.u32(), g.u32()
	}
	return s
}

func TestEncodingAndDecodingUndoEachOther(t *testing.T) {
	g := newGenerator(1)
	for range 5000 {
		want := g.message()
		wire, err := want.MarshalBinary()
		if err != nil {
			t.Fatalf("%+v: %v", want, err)
		}
		got, err := Decode(wire)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%x does not decode to what it was made from: %v", wire, err)
		}
		if again, err := got.MarshalBinary(); err != nil || !bytes.Equal(again, wire) {
			t.Fatalf("%x became %x, %v", wire, again, err)
		}
	}
	for _, name := range encodableTypes(t) {
		if !g.made[name] {
			t.Errorf("the generator makes no %s", name)
		}
	}
}

// encodableTypes reads the source, since Go cannot list the types that implement an interface.
func encodableTypes(t *testing.T) (names []string) {
	t.Helper()
	method := regexp.MustCompile(`(?m)^func \((?:\w+ )?\*?(\w+)\) encode\(`)
	files, _ := filepath.Glob("*.go")
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range method.FindAllSubmatch(source, -1) {
			names = append(names, string(m[1]))
		}
	}
	if len(names) == 0 {
		t.Fatal("no type has the method encode")
	}
	return names
}

func TestANaNKeepsItsBits(t *testing.T) {
	for _, bits := range []uint32{0x7fc00000, 0xffc12345, 0x7f800001} {
		nan := math.Float32frombits(bits)
		wire, _ := NewMessage(MsgRequest, &Bandwidth{Rate: Rate(nan)}, &Metric{Value: nan}, &LoadBalancing{MinRate: Rate(nan)}).MarshalBinary()
		m, err := Decode(wire)
		if again, _ := m.MarshalBinary(); err != nil || bytes.Count(again, be.AppendUint32(nil, bits)) != 3 {
			t.Errorf("%x became %x, %v", bits, again, err)
		}
	}
}
