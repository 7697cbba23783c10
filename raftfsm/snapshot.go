package raftfsm

import (
	"io"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
)

// headerRecords are those that each entry changes. They are not in the state's sum.
func (s *State) headerRecords() (records []*statepb.Record) {
	if s.level.Has(level.StoredLevel) {
		records = append(records, &statepb.Record{Kind: &statepb.Record_Level{Level: &statepb.Level{Level: uint32(s.level), LogTime: s.logTime}}})
	}
	return append(records, &statepb.Record{Kind: &statepb.Record_Counters{Counters: &statepb.Counters{
		LogIndex: s.logIndex, EventIndex: s.eventIndex, LastEpoch: s.lastEpoch, Paused: s.paused,
	}}})
}

func topologyRecord(t *statepb.Topology) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Topology{Topology: t}}
}

func uploadRecord(u *statepb.Upload) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Upload{Upload: u}}
}

func streamRecord(s *statepb.Stream) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Stream{Stream: s}}
}

func absenceRecord(a *statepb.Absence) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Absence{Absence: a}}
}

func linkRecord(l *statepb.Link) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Link{Link: l}}
}

func feedRecord(feed *statepb.Feed) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Feed{Feed: feed}}
}

func partRecord(part *statepb.FeedPart) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_FeedPart{FeedPart: part}}
}

func learntRecord(l *statepb.Learnt) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Learnt{Learnt: l}}
}

func controlRecord(c *statepb.Control) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Control{Control: c}}
}

func receiptRecord(r *statepb.Receipt) *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Receipt{Receipt: r}}
}

func (s *Session) record() *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Session{Session: &statepb.Session{
		Origin: s.origin, Up: s.Up, Since: s.Since.UnixNano(), Synced: s.Synced,
		DbVersion: s.dbVersion, SyncFrom: s.syncFrom, Established: s.established, Opened: s.opened,
	}}}
}

// viewRecord holds the record of one view after another.
type viewRecord struct {
	record statepb.Record
	kind   statepb.Record_View
	view   statepb.View
}

func (r *viewRecord) of(v view) *statepb.Record {
	r.record.Kind, r.kind.View = &r.kind, &r.view
	r.view.Origin, r.view.Reports, r.view.UpdatedAt, r.view.DelegatedAt = v.origin, v.reports, v.updatedAt, v.delegatedAt
	r.view.Stale, r.view.Doubted, r.view.HandedOver = v.stale, v.markedAt, v.handedOver
	return &r.record
}

func (h *tempReservation) record() *statepb.Record {
	held := &events.Hold{Lsp: h.lsp, Bandwidth: uint64(h.Bandwidth), Response: h.response, Untold: h.unlabelled}
	for _, a := range h.Arcs {
		held.Arcs = append(held.Arcs, int32(a))
	}
	if back := h.Back(); back != nil {
		held.Bidirectional, held.ReverseBandwidth = true, uint64(*back)
	}
	for _, c := range h.Slots() {
		held.Slots = append(held.Slots, events.NewHeldSlots(c.Arc, c.Slots))
	}
	return &statepb.Record{Kind: &statepb.Record_Hold{Hold: &statepb.Hold{
		Origin: h.origin, Job: h.job, Member: h.member, Expires: h.expires, Hold: held, Lent: h.lent,
	}}}
}

// WriteSnapshot streams the state in the format that [FSM.Restore] reads.
func (s *State) WriteSnapshot(dst io.Writer) error {
	w, err := snapshots.NewWriter(dst)
	var buf []byte
	add := func(r *statepb.Record) bool {
		if err == nil {
			buf, err = proto.MarshalOptions{Deterministic: true}.MarshalAppend(buf[:0], r)
		}
		if err == nil {
			err = w.Add(buf)
		}
		return err == nil
	}

	for _, r := range s.headerRecords() {
		add(r)
	}
	s.links.Ascend(func(l *statepb.Link) bool { return add(linkRecord(l)) })
	for _, feed := range s.feeds.list {
		add(feedRecord(feed))
	}
	for _, part := range s.feeds.parts {
		add(partRecord(part))
	}
	s.feeds.learnt.Ascend(func(l *statepb.Learnt) bool { return add(learntRecord(l)) })
	if s.topology != nil {
		add(topologyRecord(s.topology))
	}
	for _, u := range s.uploads {
		add(uploadRecord(u))
	}
	for _, identity := range s.retired {
		add(retiredRecord(identity))
	}
	for _, stream := range s.streams {
		add(streamRecord(stream))
	}
	s.sessions.Ascend(func(session *Session) bool { return add(session.record()) })
	var scratch viewRecord
	s.LSPs(Key{})(func(l *LSP) bool {
		for _, v := range l.views {
			add(scratch.of(v))
		}
		if l.control != nil {
			add(controlRecord(l.control.Control))
		}
		return err == nil
	})
	s.temps.Ascend(func(h *tempReservation) bool { return add(h.record()) })
	s.absences.byPlace.Ascend(func(a *statepb.Absence) bool { return add(absenceRecord(a)) })
	s.receipts.byAge.Ascend(func(r *statepb.Receipt) bool { return add(receiptRecord(r)) })
	if s.level.Has(level.HashedReservations) {
		add(s.hashRecord())
	}
	if err != nil {
		return err
	}
	return w.Close()
}
