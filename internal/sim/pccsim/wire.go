package pccsim

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/pcep"
)

// tlvBindingSID is the private TLV in which FRR has a label stack entry after two zero bytes.
const tlvBindingSID pcep.TLVType = 65505

const (
	firstBindingLabel = 4000
	// documentationEnterprise is the number that RFC 5612 sets aside for examples.
	documentationEnterprise = 32473
	unassignedBandwidthType = 5
)

var mandatory = pcep.Header{Process: true}

func (cfg *Config) open() pcep.Message {
	sr := pcep.SRCapability{MSD: cfg.Profile.maxSIDs}
	if sr.MSD == 0 {
		sr.Flags = pcep.SRUnlimitedDepth
	}
	both := []pcep.SetupType{pcep.SetupRSVP, pcep.SetupSR}
	var offer pcep.TLV
	switch cfg.Profile.srOffer {
	case srAndRSVP:
		offer = pcep.SetupTypeCapability{Types: both, SubTLVs: pcep.TLVs{sr}}
	case srAlone:
		offer = pcep.SetupTypeCapability{Types: []pcep.SetupType{pcep.SetupSR}, SubTLVs: pcep.TLVs{sr}}
	case srTopLevel:
		offer = sr
	case srWithoutSubTLV:
		offer = pcep.SetupTypeCapability{Types: both}
	}
	stateful := pcep.CanUpdate
	if !cfg.NoInitiate {
		stateful |= pcep.CanInitiate
	}
	open := &pcep.Open{Version: pcep.Version, TLVs: pcep.TLVs{stateful, offer}}
	if !cfg.Profile.noAssociations {
		open.TLVs = append(open.TLVs, associationTypes)
	}
	if cfg.GMPLS {
		open.TLVs = append(open.TLVs, cfg.gmplsCapability())
	}
	if !cfg.Profile.noKeepalives {
		open.Keepalive, open.DeadTimer = keepalive, deadTimer
	}
	if cfg.Speaker != "" {
		open.TLVs = append(open.TLVs, pcep.SpeakerEntityID(cfg.Speaker))
	}
	return pcep.NewMessage(pcep.MsgOpen, open)
}

// synchronization returns the messages that carry the reports, and end with the
// marker (RFC 8231 section 5.6).
func (d dialect) synchronization(reports []pcep.Objects) []pcep.Objects {
	marker := pcep.Objects{&pcep.LSP{}, &pcep.ERO{}}
	if d.marker == markerBare {
		marker = marker[:1]
	}
	if last := len(reports) - 1; d.marker == markerShared && last >= 0 {
		return append(reports[:last], append(reports[last], marker...))
	}
	return append(reports, marker)
}

// report returns the objects that tell a session of one path of an LSP.
func (cfg *Config) report(s *session, c change) pcep.Objects {
	d, p := cfg.Profile.dialect, c.path
	var objects pcep.Objects
	if p.Setup != pcep.SetupRSVP {
		objects = pcep.Objects{&pcep.SRP{Flags: c.srpFlags, ID: c.srp, TLVs: pcep.TLVs{p.Setup}}}
	} else if c.srp != 0 {
		objects = pcep.Objects{&pcep.SRP{Flags: c.srpFlags, ID: c.srp}}
	}
	objects = append(objects, cfg.lspObject(s, c))
	if p.GMPLS != nil {
		objects = append(objects, p.GMPLS.endPoints(cfg.RouterID, p.To))
	}
	if !d.noAssociations {
		for _, group := range slices.Concat(c.left, p.Groups) {
			objects = append(objects, group)
		}
	}
	objects = append(objects, &pcep.ERO{Route: p.Route})

	var rro pcep.Objects
	attributes := p.GMPLS.bandwidth(pcep.Header{})
	if p.Bandwidth > 0 {
		attributes = append(attributes, &pcep.Bandwidth{Rate: pcep.RateOf(p.Bandwidth)})
	}
	if d.secondBandwidth {
		attributes = append(attributes, &pcep.RawObject{Class: pcep.ClassBandwidth, Type: unassignedBandwidthType, Body: make([]byte, 4)})
	}
	if d.vendorObject {
		attributes = append(attributes, &pcep.Vendor{Enterprise: documentationEnterprise, Data: make([]byte, 4)})
	}
	if up := p.Oper == pcep.OperUp && len(p.Route) > 0; up && p.GMPLS != nil {
		rro = pcep.Objects{&pcep.RRO{Route: recordedRoute(p.Route)}}
	} else if up && d.recorded != noRRO {
		rro = pcep.Objects{&pcep.RRO{Route: p.Route}}
	}
	var stamp pcep.Objects
	if s.witness != nil {
		stamp = s.witness.Reporting()
	}
	if d.recorded == rroAfterAttributes {
		return slices.Concat(objects, attributes, rro, p.Attributes, stamp)
	}
	return slices.Concat(objects, rro, attributes, p.Attributes, stamp)
}

func (cfg *Config) lspObject(s *session, c change) *pcep.LSP {
	d, p := cfg.Profile.dialect, c.path
	id, first := s.number(p.Name)
	object := &pcep.LSP{ID: id, Flags: c.flags | pcep.LSPAdminUp, Oper: p.Oper}
	if p.Shut {
		object.Flags &^= pcep.LSPAdminUp
	}
	if p.Initiated || d.claimsCreated && p.Delegate {
		object.Flags |= pcep.LSPCreate
	}
	if first || d.nameAlways {
		name := p.Name
		if d.nameWithNUL {
			name += "\x00"
		}
		object.TLVs = pcep.TLVs{pcep.SymbolicName(name)}
	}

	ids := pcep.LSPIdentifiers{Sender: cfg.RouterID, LSPID: p.id, TunnelID: uint16(id), Endpoint: p.To}
	if d.noLSPIDs {
		ids.LSPID, ids.TunnelID = 0, 0
	} else if d.shutAsZero && p.Oper == pcep.OperDown {
		ids.LSPID = 0
	}
	if p.TunnelID != 0 {
		ids.TunnelID = p.TunnelID
	}
	if p.GMPLS != nil && p.To.Is6() != cfg.RouterID.Is6() {
		ids.Endpoint, _ = netip.AddrFromSlice(make([]byte, cfg.RouterID.BitLen()/8)) // the TLV has one family
	}
	object.TLVs = append(object.TLVs, ids)
	if g := p.GMPLS; g != nil {
		object.TLVs = append(object.TLVs, pcep.ExtendedFlags(nil).WithGMPLS(g.Bidirectional, g.Granularity))
	}
	if c.fault != 0 {
		object.TLVs = append(object.TLVs, c.fault)
	}

	if d.bindingSID && p.Delegate {
		entry := (firstBindingLabel + p.serial) << 12
		object.TLVs = append(object.TLVs, pcep.RawTLV{Code: tlvBindingSID, Value: binary.BigEndian.AppendUint32([]byte{0, 0}, entry)})
	}
	if d.privateTLV {
		object.TLVs = append(object.TLVs, pcep.RawTLV{Code: pcep.TLVLSPErrorCode, Value: make([]byte, 6)})
	}
	return object
}

// refusal returns the PCErr that refuses an order (RFC 8231 section 6.3).
func (d dialect) refusal(u pcep.Update, code pcep.ErrorCode) pcep.Message {
	e := pcep.Error{Code: code, SRP: u.SRP}
	if code == pcep.CodeNotDelegated && !d.errorBeforeSRP {
		e.LSP = u.LSP // RFC 8231 section 8.5
	}
	m := e.Message()
	if d.errorBeforeSRP {
		slices.Reverse(m.Objects)
	}
	return m
}

// request returns the objects of a request, under the session's next ID.
func (cfg *Config) request(s *session, q Request) (pcep.RequestID, pcep.Objects) {
	d := cfg.Profile.dialect
	s.request++
	rp := &pcep.RP{Header: mandatory, ID: s.request, TLVs: pcep.TLVs{q.Setup}}
	if d.asksForObjective {
		rp.Flags = pcep.RPSupplyOF
	}
	ends := &pcep.EndPoints{Header: mandatory, Source: cfg.RouterID, Destination: q.To}
	if d.asksFromSource && cfg.Source.IsValid() {
		ends.Source = cfg.Source
	}
	objects := pcep.Objects{rp, ends}
	if g := q.GMPLS; g != nil {
		rp.Flags = rp.Flags.WithGranularity(g.Granularity)
		if g.Bidirectional {
			rp.Flags |= pcep.RPBidirectional
		}
		objects[1] = g.endPoints(ends.Source, q.To)
	}
	if d.lspInRequest {
		objects = append(objects, &pcep.LSP{ID: s.ids[q.Name]})
	}
	generalized := q.GMPLS.bandwidth(mandatory)
	objects = append(objects, generalized...)
	if q.Bandwidth > 0 {
		objects = append(objects, &pcep.Bandwidth{Header: mandatory, Rate: pcep.RateOf(q.Bandwidth)})
	} else if d.minusOne && generalized == nil {
		objects = append(objects, &pcep.Bandwidth{Header: mandatory, Rate: -1})
	}
	return rp.ID, append(append(objects, q.Constraints...), &pcep.Metric{Type: pcep.MetricTE, Flags: pcep.MetricComputed})
}
