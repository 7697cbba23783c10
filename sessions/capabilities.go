package sessions

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/assoctype"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
)

const maxSpeakerBytes = 255

func (s *session) setupTypes() pcep.SetupTypeCapability {
	types := dataplane.SetupTypes()
	if s.params.denies(SegmentRouting) {
		return pcep.SetupTypeCapability{Types: slices.DeleteFunc(types, func(t pcep.SetupType) bool { return dataplane.Of(t).Segments })}
	}
	// A PCE has no maximum SID depth (RFC 8664 section 5.1).
	return pcep.SetupTypeCapability{Types: types, SubTLVs: pcep.TLVs{pcep.SRCapability{Flags: pcep.SRUnlimitedDepth}}}
}

func hasSegments(setup byte) bool { return dataplane.Of(pcep.SetupType(setup)).Segments }

func (s *session) statefulCapability() pcep.StatefulCapability {
	flags := pcep.CanUpdate | pcep.CanInitiate | pcep.IncludesDBVersion | pcep.CanResync | pcep.CanSyncDelta
	for _, op := range s.params.Deny {
		flags &^= deniedFlags[op]
	}
	return flags
}

var deniedFlags = map[Operation]pcep.StatefulCapability{
	Stateful:        ^pcep.StatefulCapability(0),
	Delegation:      pcep.CanUpdate | pcep.CanInitiate | pcep.CanResync, // a resynchronization is triggered by a PCUpd
	Initiation:      pcep.CanInitiate,
	SyncAvoidance:   pcep.IncludesDBVersion | pcep.CanSyncDelta,
	IncrementalSync: pcep.CanSyncDelta,
	Resync:          pcep.CanResync,
}

func (s *session) localOpen() pcep.Open {
	open := s.open
	if !s.params.denies(Stateful) {
		open.TLVs = pcep.TLVs{s.statefulCapability()}
	}
	open.TLVs = append(open.TLVs, s.setupTypes())
	if !s.params.denies(ObjectiveFunctions) {
		open.TLVs = append(open.TLVs, pcep.ObjectiveList(s.srv.computer.Objectives()))
	}
	open.TLVs = append(open.TLVs, assoctype.Supported())
	if !s.params.denies(GMPLS) {
		open.TLVs = append(open.TLVs, s.gmplsCapability())
	}
	if ids := s.srv.cfg.GroupIDs; ids != (IDRange{}) {
		open.TLVs = append(open.TLVs, pcep.AssociationRanges{ids.associationRange()})
	}
	s.recall()
	if s.remembered.Session != 0 {
		open.TLVs = append(open.TLVs, s.remembered.Version)
	}
	if id := s.srv.cfg.SpeakerID; id != "" {
		open.TLVs = append(open.TLVs, pcep.SpeakerEntityID(id))
	}
	return open
}

// identify returns the peer's speaker entity ID. At a shared address, that is
// what names the router.
func (s *session) identify(open *pcep.Open) (entity string) {
	raw, _ := pcep.FindTLV[pcep.SpeakerEntityID](open.TLVs)
	entity = events.Text(string(raw))
	if len(raw) <= maxSpeakerBytes && covers(s.srv.cfg.Shared, s.router.addr) {
		s.router.speaker = entity
		s.counters.Store(s.srv.countersOf(s.router))
	}
	return entity
}

// takeCapabilities works out what both sides support.
func (s *session) takeCapabilities(open *pcep.Open) *pcep.Error {
	if raw, _ := pcep.FindTLV[pcep.SpeakerEntityID](open.TLVs); len(raw) > maxSpeakerBytes {
		return &pcep.Error{Code: pcep.CodeInvalidSpeakerID, Detail: fmt.Sprintf("it has %d bytes", len(raw))}
	}
	recalled := s.router
	entity := s.identify(open)
	offered, stateful := pcep.FindTLV[pcep.StatefulCapability](open.TLVs)
	both := offered & s.statefulCapability()
	s.peer = &events.SessionUp{
		Peer: s.router.addr.String(), Speaker: s.router.speaker, Entity: entity,
		Keepalive: uint32(open.Keepalive), DeadTimer: uint32(open.DeadTimer),
		Stateful: stateful && !s.params.denies(Stateful), Update: both&pcep.CanUpdate != 0, Initiate: both&pcep.CanInitiate != 0 && both&pcep.CanUpdate != 0,
		Resync: both&pcep.CanResync != 0, Versioned: both&pcep.IncludesDBVersion != 0,
		StateTimeoutNanos: int64(s.params.StateTimeout), MaxLsps: uint64(s.params.MaxLSPs),
		Tls: s.certificate != nil, Md5: s.srv.cfg.signs(s.router.addr),
	}
	s.takeGMPLS(open)
	if fault := s.takeSetupTypes(open); fault != nil {
		return fault
	}
	if fault := s.takeAssociationTypes(open); fault != nil {
		return fault
	}
	// What we remember may be of another router that had this address.
	ours := recalled == s.router && entity == s.remembered.Entity
	return s.planSync(open, ours, both&pcep.CanSyncDelta != 0)
}

func (s *session) takeSetupTypes(open *pcep.Open) *pcep.Error {
	offered, fault := open.SetupTypes()
	if fault != nil {
		return fault
	}
	for _, t := range s.setupTypes().Types {
		if slices.Contains(offered.Types, t) {
			s.peer.SetupTypes = append(s.peer.SetupTypes, byte(t))
		}
	}
	if len(s.peer.SetupTypes) == 0 {
		return &pcep.Error{Code: pcep.CodeMismatchedSetupType}
	}
	// RFC 8664 section 5.1 would refuse SR without this sub-TLV, but routers
	// in service leave it out. They are taken to have no limit.
	sr, ok := pcep.FindTLV[pcep.SRCapability](offered.SubTLVs)
	if ok && slices.ContainsFunc(s.peer.SetupTypes, hasSegments) && sr.Flags&pcep.SRUnlimitedDepth == 0 {
		if sr.MSD == 0 {
			return &pcep.Error{Code: pcep.CodeZeroMSD}
		}
		s.peer.MaxSids = uint32(sr.MSD)
	}
	return nil
}
