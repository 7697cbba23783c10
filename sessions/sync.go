package sessions

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// recallTime is how long our Open waits to learn the router's LSP-DB version.
// Without it the router only has more to send.
const recallTime = time.Second

// syncState is where a session stands in reporting its LSPs (RFC 8231 section
// 5.6, RFC 8232).
type syncState uint8

const (
	// syncDue is before the first report of a synchronization that is needed.
	syncDue syncState = iota
	// syncSkipped is before the first report of a session that needs none.
	syncSkipped
	syncing
	// resyncing is a synchronization that we asked for.
	resyncing
	synced
)

// recall looks up the router's last session, which may be ending only now.
func (s *session) recall() {
	if s.statefulCapability()&pcep.IncludesDBVersion == 0 {
		return
	}
	if holder := s.srv.holder(s.router); holder != nil && holder.up.Load() && holder.peer.Versioned {
		s.probe(holder)
	}
	ctx, cancel := context.WithTimeout(s.ctx, recallTime)
	defer cancel()
	s.remembered = s.journal.Recall(ctx, s.router.addr.String(), s.router.speaker)
}

// planSync compares the LSP-DB versions of the two Opens (RFC 8232 sections 3.2 and 4.2).
func (s *session) planSync(open *pcep.Open, sameRouter, delta bool) *pcep.Error {
	version, ok := pcep.FindTLV[pcep.DBVersion](open.TLVs)
	s.sync, s.misled = syncDue, false
	switch {
	case !s.peer.Stateful:
		s.sync = synced
	case ok && s.peer.Versioned && !version.Valid():
		return &pcep.Error{Code: pcep.CodeInvalidDBVersion}
	case !ok || s.remembered.Session == 0:
	case !sameRouter:
		// It has seen a version that is not its own, and may act on it. Its
		// session will end that memory, so that the next try is a full one.
		s.misled = version == s.remembered.Version || delta && s.peer.Versioned
	case version == s.remembered.Version:
		s.peer.Resumes, s.sync = uint64(s.remembered.Session), syncSkipped
	case delta && s.peer.Versioned && int64(version-s.remembered.Version) < 0:
		// Even allowing for a wrap it is behind us, so it has started counting
		// again, and no delta leads from our version to its own.
		s.misled = true
	case delta && s.peer.Versioned:
		s.peer.Resumes, s.peer.Delta = uint64(s.remembered.Session), true
	}
	return nil
}

// inherit takes over the PLSP-IDs of the session that this one resumes.
func (s *session) inherit() bool {
	ok := !s.misled
	if s.peer.Resumes != 0 {
		var reports []*events.Report
		reports, ok = s.journal.Inherited(s.ctx, s.id, s.last)
		for _, r := range reports {
			s.lsps.update(r)
		}
	}
	if !ok {
		s.refuse(&pcep.Error{Code: pcep.CodeDBVersionMismatch, Close: pcep.CloseUnexplained, Detail: "its earlier LSPs are not known"})
	}
	return ok
}

// checkSync applies the rules of RFC 8232 section 3.2 to a report, and returns
// its LSP-DB version, if the session has those.
func (s *session) checkSync(r pcep.Report) (pcep.DBVersion, *pcep.Error) {
	fatal := func(code pcep.ErrorCode) (pcep.DBVersion, *pcep.Error) {
		fault := r.Refuse(code, "")
		fault.Close = pcep.CloseUnexplained
		return 0, fault
	}
	inSync := r.LSP.Flags&pcep.LSPSync != 0
	var version pcep.DBVersion
	if s.peer.Versioned {
		var ok bool
		version, ok = pcep.FindTLV[pcep.DBVersion](r.LSP.TLVs)
		switch {
		case !ok:
			return fatal(pcep.CodeMissingDBVersion)
		case !version.Valid():
			return fatal(pcep.CodeInvalidDBVersion)
		case s.sync == syncDue && !inSync && !r.EndOfSync():
			return fatal(pcep.CodeDBVersionMismatch)
		}
	}
	switch {
	case s.sync == syncSkipped && inSync:
		// It may skip, but need not. Its PLSP-IDs are then this session's own.
		s.lsps = lspTable{}
		s.startSync(syncing)
	case s.sync == syncSkipped:
		s.sync = synced
	case s.sync == syncDue:
		s.sync = syncing
	}
	return version, nil
}

func (s *session) startSync(state syncState) bool {
	s.sync = state
	s.lsps.mark()
	return s.record(&events.SessionEvent{Kind: &events.SessionEvent_SyncStarted{SyncStarted: &events.SyncStarted{}}})
}

func (s *session) finishSync(done *events.SyncDone) {
	if s.sync != synced {
		s.lsps.sweep(!done.Abandoned)
		s.sync = synced
		s.record(&events.SessionEvent{Kind: &events.SessionEvent_SyncDone{SyncDone: done}})
		s.wake()
	}
}

// ErrCannotResync is returned for a session that cannot be asked for its LSPs.
var ErrCannotResync = errors.New("the session cannot be resynchronized")

// Resync asks a session's router to report an LSP again or, if name is empty,
// all of them (RFC 8232 section 6.2). It returns once the request is queued.
func (srv *Server) Resync(ctx context.Context, id events.SessionID, name string) error {
	s := srv.session(id)
	if s == nil {
		return fmt.Errorf("%w: it has ended", ErrCannotResync)
	}
	result := make(chan error, 1)
	select {
	case s.tasks <- func() { result <- s.resync(name) }:
		_ = s.raw.SetReadDeadline(time.Now()) // wakes the reader
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-result:
		return err
	case <-s.ctx.Done():
		return fmt.Errorf("%w: it has ended", ErrCannotResync)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *session) resync(name string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	lsp := &pcep.LSP{ID: s.lsps.byName[name], Flags: pcep.LSPSync}
	switch {
	case !s.peer.Resync:
		return fmt.Errorf("%w: the router did not offer that, or our policy denies it", ErrCannotResync)
	case s.sync == resyncing && name == "":
		return nil // a second trigger would end at the first one's marker
	case s.sync != synced && s.sync != syncSkipped:
		return fmt.Errorf("%w: it is synchronizing now", ErrCannotResync)
	case name != "" && lsp.ID == 0:
		return fmt.Errorf("%w: it has no LSP named %q", ErrCannotResync, name)
	}
	bound := s.lsps.byID[lsp.ID]
	if bound.delegated && !s.awaited.returned(name) {
		lsp.Flags |= pcep.LSPDelegate // without which a PCUpd returns the delegation
	}
	// Its answer also acknowledges any update before it (RFC 8231 section 7.2).
	pending := s.awaited.byName[name]
	pending.setup = bound.setup
	srp := s.awaited.add(name, pending)
	if name == "" {
		s.trigger = srp.ID
		if !s.startSync(resyncing) {
			return s.ctx.Err()
		}
		if _, err := s.journal.Wait(s.ctx, s.last); err != nil {
			return err
		}
	}
	s.out.send(pcep.NewMessage(pcep.MsgUpdate, srp, lsp, &pcep.ERO{}))
	return nil
}
