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
	for _, r := range m.Reports() {
		if s.ctx.Err() != nil {
			return
		}
		fault := s.handleReport(r)
		if fault == nil {
			continue
		}
		// A synchronization with a hole in it would purge an LSP that exists
		// (RFC 8231 section 5.6).
		if !s.synced && r.LSP != nil && r.LSP.Flags&pcep.LSPSync != 0 {
			if fault.Close = pcep.CloseUnexplained; fault.Code != pcep.CodeCannotProcessReport {
				fault.More = append(fault.More, pcep.CodeCannotProcessReport)
			}
		}
		s.refuse(fault)
	}
}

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
	if r.EndOfSync() {
		if !s.synced {
			s.synced = s.record(&events.SessionEvent{Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{}}})
		}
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
	s.recordReport(report)

	if report.Delegate && !s.peer.Update {
		// RFC 8231 section 5.4. The report stands; the delegation does not.
		s.refuse(r.Refuse(pcep.CodeNotDelegated, "a delegation without the update capability"))
	}
	return nil
}

func (s *session) recordReport(r *events.Report) {
	replaced := s.lsps.update(r)
	if len(s.lsps.byID) > s.srv.cfg.MaxLSPs || s.lsps.bytes > maxReportBytes {
		s.dismiss(fmt.Sprintf("the peer reported more than %d LSPs or %d bytes", s.srv.cfg.MaxLSPs, maxReportBytes),
			notice(pcep.NoticeResourceLimit)) // RFC 8231 section 6.1
		return
	}
	if replaced != "" {
		// Its PLSP-ID has a new name, so the router has dropped it without a word.
		gone := &events.Report{Name: replaced, PlspId: r.PlspId, Remove: true}
		s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: gone}})
	}
	s.record(&events.SessionEvent{Kind: &events.SessionEvent_Report{Report: r}})
}

// lspTable binds a session's PLSP-IDs to symbolic names, which routers send
// only once (RFC 8231 section 7.3.2).
type lspTable struct {
	byID   map[pcep.PLSPID]boundLSP
	byName map[string]pcep.PLSPID
	bytes  int
}

type boundLSP struct {
	name  string
	paths []uint16 // the live LSP-IDs
	bytes int
}

func (t *lspTable) nameOf(lsp *pcep.LSP) string {
	if name := lsp.Name(); name != "" {
		return events.Text(name)
	}
	return t.byID[lsp.ID].name
}

// movedOn reports whether name now belongs to another PLSP-ID than id.
func (t *lspTable) movedOn(name string, id pcep.PLSPID) bool {
	current, ok := t.byName[name]
	return ok && current != id
}

// update takes in a report. It returns the name that the PLSP-ID had before,
// if that was another.
func (t *lspTable) update(r *events.Report) (replaced string) {
	if t.byID == nil {
		t.byID, t.byName = map[pcep.PLSPID]boundLSP{}, map[string]pcep.PLSPID{}
	}
	id := pcep.PLSPID(r.PlspId)
	if old := t.byID[id].name; old != r.Name {
		replaced = old
		t.unbind(old)
	}
	paths := events.LivePaths(t.unbind(r.Name).paths, r, uint16(r.LspId), func(id uint16) uint32 { return uint32(id) })
	if len(paths) > 0 {
		t.byID[id], t.byName[r.Name] = boundLSP{r.Name, paths, len(r.Objects)}, id
		t.bytes += len(r.Objects)
	}
	return replaced
}

func (t *lspTable) unbind(name string) boundLSP {
	id := t.byName[name] // zero, which is never bound, if the name is not
	lsp := t.byID[id]
	delete(t.byName, name)
	delete(t.byID, id)
	t.bytes -= lsp.bytes
	return lsp
}
