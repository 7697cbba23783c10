package pcep

import (
	"bytes"
	"fmt"
)

// Class is an object class.
type Class uint8

// The object classes that this package decodes.
const (
	ClassOpen             Class = 1  // RFC 5440
	ClassRP               Class = 2  // RFC 5440
	ClassNoPath           Class = 3  // RFC 5440
	ClassEndPoints        Class = 4  // RFC 5440
	ClassBandwidth        Class = 5  // RFC 5440
	ClassMetric           Class = 6  // RFC 5440
	ClassERO              Class = 7  // RFC 5440
	ClassRRO              Class = 8  // RFC 5440
	ClassLSPA             Class = 9  // RFC 5440
	ClassIRO              Class = 10 // RFC 5440
	ClassSVEC             Class = 11 // RFC 5440
	ClassNotification     Class = 12 // RFC 5440
	ClassError            Class = 13 // RFC 5440
	ClassLoadBalancing    Class = 14 // RFC 5440
	ClassClose            Class = 15 // RFC 5440
	ClassXRO              Class = 17 // RFC 5521
	ClassOF               Class = 21 // RFC 5541
	ClassLSP              Class = 32 // RFC 8231
	ClassSRP              Class = 33 // RFC 8231
	ClassVendor           Class = 34 // RFC 7470
	ClassInterLayer       Class = 36 // RFC 8282
	ClassSwitchLayer      Class = 37 // RFC 8282
	ClassAdaptation       Class = 38 // RFC 8282
	ClassServerIndication Class = 39 // RFC 8282
	ClassAssociation      Class = 40 // RFC 8697
)

var classNames = map[Class]string{
	ClassOpen: "OPEN", ClassRP: "RP", ClassNoPath: "NO-PATH", ClassEndPoints: "END-POINTS",
	ClassBandwidth: "BANDWIDTH", ClassMetric: "METRIC", ClassERO: "ERO", ClassRRO: "RRO",
	ClassLSPA: "LSPA", ClassIRO: "IRO", ClassSVEC: "SVEC", ClassNotification: "NOTIFICATION",
	ClassError: "PCEP-ERROR", ClassLoadBalancing: "LOAD-BALANCING", ClassClose: "CLOSE",
	ClassOF: "OF", ClassLSP: "LSP", ClassSRP: "SRP", ClassXRO: "XRO",
	ClassVendor: "VENDOR-INFORMATION", ClassAssociation: "ASSOCIATION",
	ClassInterLayer: "INTER-LAYER", ClassSwitchLayer: "SWITCH-LAYER", ClassAdaptation: "REQ-ADAP-CAP",
	ClassServerIndication: "SERVER-INDICATION",
}

func (c Class) String() string { return nameOf(classNames, c, "object class") }

// Kind identifies the layout of an object.
type Kind struct {
	Class Class
	// Type is the object type within the class, from 0 to 15.
	Type uint8
}

// Header holds the flags of the common object header. Every object embeds it.
type Header struct {
	// Process is the P flag: the PCE must take the object into account.
	Process bool
	// Ignored is the I flag: the PCE did not take the object into account.
	Ignored bool
}

// Common returns the flags of the object's header.
func (h *Header) Common() *Header { return h }

// Object is a pointer to one of this package's object types.
type Object interface {
	Kind() Kind
	Common() *Header

	encode(*encoder)
	decode(*decoder)
}

// RawObject is an object of a class or type that this package does not know,
// or a generalized BANDWIDTH or LOAD-BALANCING whose lengths do not add up.
type RawObject struct {
	Header
	Class Class
	Type  uint8
	// Body is padded to whole words when it is encoded.
	Body []byte
}

// Kind implements [Object].
func (o *RawObject) Kind() Kind        { return Kind{o.Class, o.Type} }
func (o *RawObject) encode(e *encoder) { e.bytes(o.Body) }
func (o *RawObject) decode(d *decoder) { o.Body = bytes.Clone(d.rest()) }

// Code returns the error for a request that makes this object mandatory.
func (o *RawObject) Code() ErrorCode {
	const bandwidthUtilization Class = 35
	if o.Class == bandwidthUtilization {
		return CodeUnsupportedPerformance // RFC 8233 section 3.2.3.1
	}
	if o.Kind().carriesTraffic() {
		return CodeBadGeneralizedBandwidth
	}
	if _, known := classNames[o.Class]; known {
		return CodeUnknownObjectType
	}
	return CodeUnknownObjectClass
}

func newObject(k Kind) Object {
	switch k {
	case Kind{ClassOpen, 1}:
		return new(Open)
	case Kind{ClassRP, 1}:
		return new(RP)
	case Kind{ClassNoPath, 1}:
		return new(NoPath)
	case Kind{ClassEndPoints, 1}, Kind{ClassEndPoints, 2}:
		return new(EndPoints)
	case Kind{ClassBandwidth, 1}, Kind{ClassBandwidth, 2}:
		return new(Bandwidth)
	case Kind{ClassEndPoints, 5}:
		return new(GeneralizedEndPoints)
	case Kind{ClassBandwidth, 3}, Kind{ClassBandwidth, 4}:
		return new(GeneralizedBandwidth)
	case Kind{ClassLoadBalancing, 2}:
		return new(GeneralizedLoadBalancing)
	case Kind{ClassMetric, 1}:
		return new(Metric)
	case Kind{ClassERO, 1}:
		return new(ERO)
	case Kind{ClassRRO, 1}:
		return new(RRO)
	case Kind{ClassLSPA, 1}:
		return new(LSPA)
	case Kind{ClassIRO, 1}:
		return new(IRO)
	case Kind{ClassSVEC, 1}:
		return new(SVEC)
	case Kind{ClassNotification, 1}:
		return new(Notification)
	case Kind{ClassError, 1}:
		return new(ErrorObject)
	case Kind{ClassLoadBalancing, 1}:
		return new(LoadBalancing)
	case Kind{ClassClose, 1}:
		return new(Close)
	case Kind{ClassOF, 1}:
		return new(OF)
	case Kind{ClassLSP, 1}:
		return new(LSP)
	case Kind{ClassSRP, 1}:
		return new(SRP)
	case Kind{ClassXRO, 1}:
		return new(XRO)
	case Kind{ClassVendor, 1}:
		return new(Vendor)
	case Kind{ClassInterLayer, 1}:
		return new(InterLayer)
	case Kind{ClassSwitchLayer, 1}:
		return new(SwitchLayer)
	case Kind{ClassAdaptation, 1}:
		return new(Adaptation)
	case Kind{ClassServerIndication, 1}:
		return new(ServerIndication)
	case Kind{ClassAssociation, 1}, Kind{ClassAssociation, 2}:
		return new(Association)
	}
	return &RawObject{Class: k.Class, Type: k.Type}
}

// Objects is a list of objects in wire order.
type Objects []Object

// First returns the first object of type T in objects, or nil.
func First[T Object](objects Objects) T {
	for _, o := range objects {
		if found, ok := o.(T); ok {
			return found
		}
	}
	var none T
	return none
}

// All returns the objects of type T, in wire order. A request's OF objects are
// for its own layer and then for each one below (RFC 8282 section 4.1).
func All[T Object](objects Objects) (all []T) {
	for _, o := range objects {
		if found, ok := o.(T); ok {
			all = append(all, found)
		}
	}
	return all
}

// AppendBinary appends the objects' wire form to b.
func (objects Objects) AppendBinary(b []byte) ([]byte, error) {
	e := encoder{b: b}
	for _, o := range objects {
		start, k, h := len(e.b), o.Kind(), o.Common()
		e.u8(uint8(k.Class))
		e.u8(k.Type<<4 | bit(h.Process, 0x02) | bit(h.Ignored, 0x01))
		e.u16(0)
		o.encode(&e)
		e.pad(start)
		e.setLength(start+2, len(e.b)-start)
		if e.err != nil {
			return b, fmt.Errorf("%v: %w", k.Class, e.err)
		}
	}
	return e.b, nil
}

// DecodeObjects reads what [Objects.AppendBinary] wrote. Its error is always
// an [*Error].
func DecodeObjects(b []byte) (Objects, error) {
	objects, err := decodeObjects(b)
	if err != nil {
		return nil, err
	}
	return objects, nil
}

func decodeObjects(b []byte) (Objects, *Error) {
	if len(b) == 0 {
		return nil, nil
	}
	objects := make(Objects, 0, 6)
	var d decoder
	for len(b) > 0 {
		if len(b) < headerLen {
			return nil, malformed(fmt.Sprintf("%d stray bytes follow the last object", len(b)))
		}
		k, length := Kind{Class(b[0]), b[1] >> 4}, int(be.Uint16(b[2:]))
		if length < headerLen || length%4 != 0 || length > len(b) {
			return nil, malformed(fmt.Sprintf("object %d (%v) has length %d, with %d bytes left",
				len(objects)+1, k.Class, length, len(b)))
		}
		o := newObject(k)
		*o.Common() = Header{Process: b[1]&0x02 != 0, Ignored: b[1]&0x01 != 0}
		d = decoder{b: b[headerLen:length], objectType: k.Type}
		o.decode(&d)
		if !d.finish() {
			if !k.carriesTraffic() {
				return nil, malformed(fmt.Sprintf("object %d (%v): %s", len(objects)+1, k.Class, d.fault))
			}
			o = &RawObject{*o.Common(), k.Class, k.Type, append([]byte(nil), b[headerLen:length]...)}
		}
		objects, b = append(objects, o), b[length:]
	}
	return objects, nil
}
