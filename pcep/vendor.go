package pcep

import "bytes"

// Vendor is the VENDOR-INFORMATION object (RFC 7470 section 4).
type Vendor struct {
	Header
	// Enterprise is the vendor's private enterprise number.
	Enterprise uint32
	// Data is padded to whole words when it is encoded.
	Data []byte
}

// Kind implements [Object].
func (*Vendor) Kind() Kind          { return Kind{ClassVendor, 1} }
func (o *Vendor) encode(e *encoder) { VendorTLV{o.Enterprise, o.Data}.encode(e) }
func (o *Vendor) decode(d *decoder) { o.Enterprise, o.Data = d.u32(), bytes.Clone(d.rest()) }

// VendorTLV is the VENDOR-INFORMATION TLV (RFC 7470 section 4).
type VendorTLV struct {
	Enterprise uint32
	Data       []byte
}

// Type implements [TLV].
func (VendorTLV) Type() TLVType { return TLVVendor }

func (t VendorTLV) encode(e *encoder) {
	e.u32(t.Enterprise)
	e.bytes(t.Data)
}
