package sessions

import (
	"fmt"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
)

const (
	maxNameBytes = 1024
	// maxReportBytes bounds the latest reports of all of a session's LSPs together.
	maxReportBytes = 256 << 20
)

func (s *session) handleReports(m pcep.Message) {
	if !s.peer.Stateful {
		s.refuse(&pcep.Error{Code: pcep.CodeReportNotAdvertised, Close: pcep.CloseUnexplained}) // RFC 8231 section 5.4
		return
	}
	reports := m.Reports()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count(func(p *PeerStatus) { p.Reports += uint64(len(reports)) })
	for i, r := range reports {
		if s.ctx.Err() != nil {
			return
		}
		fault := s.admitReport(&r)
		if fault == nil {
			fault = s.handleReport(r, reports[i+1:])
		}
		if fault == nil {
			continue
		}
		// A synchronization with a hole in it would purge an LSP that exists
		// (RFC 8231 section 5.6).
		if s.sync != synced && r.LSP != nil && r.LSP.Flags&pcep.LSPSync != 0 && fault.Close == 0 {
			fault.Close = pcep.CloseUnexplained
			if fault.Code != pcep.CodeCannotProcessReport {
				fault.More = append(fault.More, pcep.CodeCannotProcessReport)
			}
		}
		s.refuse(fault)
	}
}

// handleReport returns an error if the report is not recorded. rest is what
// follows it in its message.
func (s *session) handleReport(r pcep.Report, rest []pcep.Report) *pcep.Error {
	if r.SRP != nil {
		if fault := s.checkSetupType(r.SRP.TLVs); fault != nil {
			fault.SRP = r.SRP
			return fault
		}
	}
	setup := s.setupTypeOf(r)
	if r.Err != nil && (r.Err.Code != pcep.CodeMissingLSPIdentifiers || dataplane.Of(setup).Signalled) {
		return r.Err
	}
	if fault := s.checkGMPLSReport(r); fault != nil {
		return fault
	}
	name, removal := s.lsps.nameOf(r.LSP), r.LSP.Flags&pcep.LSPRemove != 0
	asked, answers := s.awaited.answered(name, r)
	// A router from before RFC 8408 shows no setup type where there is no path.
	if answers && setup != asked.setup && !removal && (asked.serial == 0 || r.ERO != nil && len(r.ERO.Route) > 0) {
		return &pcep.Error{Code: pcep.CodeMismatchedSetupType, Close: pcep.CloseUnexplained, SRP: r.SRP} // RFC 8408 section 5
	}
	version, fault := s.checkSync(r)
	if fault != nil {
		return fault
	}
	if r.EndOfSync() {
		s.finishSync(&events.SyncDone{DbVersion: uint64(version)})
		return nil
	}
	if r.LSP.ID == 0 || r.LSP.ID > pcep.MaxPLSPID {
		return r.Refuse(pcep.CodeCannotProcessReport, fmt.Sprintf("PLSP-ID %d is reserved", r.LSP.ID))
	}

	name = s.lsps.nameOf(r.LSP) // the start of a synchronization may have forgotten it
	switch {
	case removal && (name == "" || s.lsps.movedOn(name, r.LSP.ID)):
		return nil // nothing that we know of is gone
	case name == "":
		return r.Refuse(pcep.CodeMissingSymbolicName, fmt.Sprintf("the first report of PLSP-ID %d", r.LSP.ID))
	case len(name) > maxNameBytes:
		return r.Refuse(pcep.CodeCannotProcessReport, fmt.Sprintf("a name of %d bytes", len(name)))
	}
	report, err := events.NewReport(name, r)
	if err != nil {
		return r.Refuse(pcep.CodeCannotProcessReport, err.Error())
	}
	report.SetupType, report.DbVersion = uint32(setup), uint64(version)
	if s.sync == synced && len(rest) > 0 && hasVersion(rest[0], version) {
		// If the session ended here, the router would skip the rest for good.
		report.DbVersion = 0
	}
	var groupFault pcep.ErrorCode
	report.Associations, groupFault = s.lsps.associations(name, r)
	if answers {
		report.Answers = asked.serial
	}
	revoked := s.lsps.byID[r.LSP.ID].initiated && !report.Delegate && !s.awaited.returned(name)
	s.recordReport(report)
	s.noteAnswer(report, asked, answers)
	s.noteMisdirected(name, r)
	s.noteCreated(name, report.Delegate && !removal && r.LSP.Flags&pcep.LSPCreate != 0)
	if !removal {
		s.complain(r, groupFault, revoked)
	}
	return nil
}

// setupTypeOf goes beyond the report where that does not say. A router from
// before RFC 8408 shows SR only by its SIDs, and an LSP that is down has none.
func (s *session) setupTypeOf(r pcep.Report) pcep.SetupType {
	if r.SRP != nil {
		if stated, ok := pcep.FindTLV[pcep.SetupType](r.SRP.TLVs); ok {
			return stated
		}
	}
	if i := slices.IndexFunc(s.peer.SetupTypes, hasSegments); i >= 0 && r.Err != nil && r.Err.Code == pcep.CodeMissingLSPIdentifiers && len(r.ERO.Route) == 0 {
		return pcep.SetupType(s.peer.SetupTypes[i])
	}
	return r.SetupType()
}

func hasVersion(r pcep.Report, version pcep.DBVersion) bool {
	if r.LSP == nil {
		return false
	}
	own, _ := pcep.FindTLV[pcep.DBVersion](r.LSP.TLVs)
	return own == version
}

// complain sends the errors about a report that stands in spite of them.
func (s *session) complain(r pcep.Report, groupFault pcep.ErrorCode, revoked bool) {
	if r.LSP.Flags&pcep.LSPDelegate != 0 && !s.peer.Update {
		s.refuse(r.Refuse(pcep.CodeNotDelegated, "a delegation without the update capability")) // RFC 8231 section 5.4
	}
	if r.BadRRO != nil {
		s.refuse(r.BadRRO)
	}
	if groupFault != 0 {
		s.refuse(r.Refuse(groupFault, ""))
	}
	if revoked {
		s.refuse(r.Refuse(pcep.CodeCannotRevoke, "")) // RFC 8281 section 6
	}
}

func (s *session) recordReport(r *events.Report) {
	replaced := s.lsps.update(r)
	if len(s.lsps.byID) > s.params.MaxLSPs || s.lsps.bytes > maxReportBytes {
		s.dismiss(fmt.Sprintf("the peer reported more than %d LSPs or %d bytes", s.params.MaxLSPs, maxReportBytes),
			notice(pcep.NoticeResourceLimit)) // RFC 8231 section 6.1
		return
	}
	if replaced != "" {
		// Its PLSP-ID has a new name, so the router has dropped it without a word.
		// The LSP-DB version is reached only with the report itself.
		gone := &events.Report{Name: replaced, PlspId: r.PlspId, Remove: true}
		s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: gone}})
	}
	s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: r}})
}
