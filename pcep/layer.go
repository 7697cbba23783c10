package pcep

// Encoding is an LSP encoding type (RFC 3471 section 3.1.1).
type Encoding uint8

// The encoding types.
const (
	EncodingPacket         Encoding = 1
	EncodingEthernet       Encoding = 2
	EncodingPDH            Encoding = 3
	EncodingSDH            Encoding = 5
	EncodingDigitalWrapper Encoding = 7
	EncodingLambda         Encoding = 8
	EncodingFiber          Encoding = 9
	EncodingFiberChannel   Encoding = 11
	EncodingODU            Encoding = 12 // RFC 4328
	EncodingOpticalChannel Encoding = 13 // RFC 4328
)

// Switching is a switching type or capability (RFC 3471 section 3.1.1).
type Switching uint8

// The switching types.
const (
	SwitchingPacket Switching = 1
	SwitchingLayer2 Switching = 51
	SwitchingTDM    Switching = 100
	SwitchingOTN    Switching = 110 // RFC 7138
	SwitchingLambda Switching = 150
	SwitchingFiber  Switching = 200
)

// Layer names a layer of the network. An Encoding of zero stands for any.
type Layer struct {
	Switching Switching
	Encoding  Encoding
}

// InterLayerFlags are the flags of an INTER-LAYER object. A request says with
// them what is allowed, and a reply what the path is.
type InterLayerFlags uint32

const (
	// InterLayerPath is the I flag. Without it the other two mean nothing.
	InterLayerPath InterLayerFlags = 1 << iota
	// InterLayerMulti is the M flag: the ERO has the hops of several layers.
	InterLayerMulti
	// InterLayerTriggered is the T flag: signalling the LSP sets up others below it.
	InterLayerTriggered
)

// InterLayer is the INTER-LAYER object (RFC 8282 section 3.1).
type InterLayer struct {
	Header
	Flags InterLayerFlags
}

// Kind implements [Object].
func (*InterLayer) Kind() Kind          { return Kind{ClassInterLayer, 1} }
func (o *InterLayer) encode(e *encoder) { e.u32(uint32(o.Flags)) }
func (o *InterLayer) decode(d *decoder) { o.Flags = InterLayerFlags(d.u32()) }

// LayerRule is a row of SWITCH-LAYER.
type LayerRule struct {
	Layer
	// Include is the I flag: the path must cross the layer. Without it, it must not.
	Include bool
}

// SwitchLayer is the SWITCH-LAYER object (RFC 8282 section 3.2).
type SwitchLayer struct {
	Header
	Rules []LayerRule
}

// Kind implements [Object].
func (*SwitchLayer) Kind() Kind { return Kind{ClassSwitchLayer, 1} }

func (o *SwitchLayer) encode(e *encoder) {
	for _, rule := range o.Rules {
		e.u8(uint8(rule.Encoding))
		e.u8(uint8(rule.Switching))
		e.u16(uint16(bit(rule.Include, 1)))
	}
}

func (o *SwitchLayer) decode(d *decoder) {
	for len(d.b) > 0 {
		o.Rules = append(o.Rules, LayerRule{Layer{Encoding: Encoding(d.u8()), Switching: Switching(d.u8())}, d.u16()&1 != 0})
	}
}

// Adaptation is the REQ-ADAP-CAP object (RFC 8282 section 3.3): the layer that
// both ends of the LSP must be able to adapt into it.
type Adaptation struct {
	Header
	Layer
}

// Kind implements [Object].
func (*Adaptation) Kind() Kind          { return Kind{ClassAdaptation, 1} }
func (o *Adaptation) encode(e *encoder) { e.capability(o.Layer) }
func (o *Adaptation) decode(d *decoder) { o.Layer = d.capability() }

// ServerIndication is the SERVER-INDICATION object (RFC 8282 section 3.5): the
// ERO that it follows is a path in this server layer.
type ServerIndication struct {
	Header
	Layer
	TLVs TLVs
}

// Kind implements [Object].
func (*ServerIndication) Kind() Kind { return Kind{ClassServerIndication, 1} }

func (o *ServerIndication) encode(e *encoder) {
	e.capability(o.Layer)
	e.tlvs(o.TLVs)
}

func (o *ServerIndication) decode(d *decoder) { o.Layer, o.TLVs = d.capability(), d.tlvs() }

// A capability has its two fields in the opposite order to a row of SWITCH-LAYER.
func (e *encoder) capability(l Layer) {
	e.u8(uint8(l.Switching))
	e.u8(uint8(l.Encoding))
	e.u16(0)
}

func (d *decoder) capability() Layer {
	l := Layer{Switching(d.u8()), Encoding(d.u8())}
	d.skip(2)
	return l
}
