package sessions

import (
	"fmt"

	"github.com/pcenode/pcenode/events"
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
	s.count(func(p *PeerStatus) { p.Reports += uint64(len(reports)) })
	for _, r := range reports {
		if s.ctx.Err() != nil {
			return
		}
		fault := s.handleReport(r)
		if fault == nil {
			continue
		}
		// A synchronization with a hole in it would purge an LSP that exists
		// (RFC 8231 section 5.6).
		if s.sync != synced && r.LSP != nil && r.LSP.Flags&pcep.LSPSync != 0 && fault.Close == 0 {
			if fault.Close = pcep.CloseUnexplained; fault.Code != pcep.CodeCannotProcessReport {
				fault.More = append(fault.More, pcep.CodeCannotProcessReport)
			}
		}
		s.refuse(fault)
	}
}

// handleReport returns an error if the report is not recorded.
func (s *session) handleReport(r pcep.Report) *pcep.Error {
	if r.SRP != nil {
		if fault := s.checkSetupType(r.SRP.TLVs); fault != nil {
			fault.SRP = r.SRP
			return fault
		}
	}
	if r.Err != nil {
		return r.Err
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

	name, removal := s.lsps.nameOf(r.LSP), r.LSP.Flags&pcep.LSPRemove != 0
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
	var joined bool
	report.DbVersion = uint64(version)
	report.Associations, joined = s.lsps.associations(name, r)
	s.recordReport(report)
	if !removal {
		s.complain(r, joined)
	}
	return nil
}

// complain sends the errors about a report that stands in spite of them.
func (s *session) complain(r pcep.Report, joined bool) {
	if r.LSP.Flags&pcep.LSPDelegate != 0 && !s.peer.Update {
		s.refuse(r.Refuse(pcep.CodeNotDelegated, "a delegation without the update capability")) // RFC 8231 section 5.4
	}
	if r.BadRRO != nil {
		s.refuse(r.BadRRO)
	}
	// RFC 8697 section 6.4. The groups are shown to the operator, but the
	// router must know that no path of ours will heed them.
	if a := pcep.First[*pcep.Association](r.Objects); !joined {
		s.refuse(r.Refuse(pcep.CodeTooManyAssociations, ""))
	} else if a != nil {
		s.refuse(r.Refuse(pcep.CodeUnsupportedAssociation, fmt.Sprintf("type %d", a.Type)))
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
		gone := &events.Report{Name: replaced, PlspId: r.PlspId, Remove: true, DbVersion: r.DbVersion}
		s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: gone}})
	}
	s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: r}})
}
