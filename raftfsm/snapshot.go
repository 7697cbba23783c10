package raftfsm

import (
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
)

func (s *State) countersRecord() *statepb.Record {
	return &statepb.Record{Kind: &statepb.Record_Counters{Counters: &statepb.Counters{
		LogIndex: s.logIndex, EventIndex: s.eventIndex, LastEpoch: s.lastEpoch, Paused: s.paused,
	}}}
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
		DbVersion: s.dbVersion, SyncFrom: s.syncFrom, Established: s.established,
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
	r.view.Stale, r.view.Doubted, r.view.HandedOver = v.stale, v.doubted, v.handedOver
	return &r.record
}

func (h *hold) record() *statepb.Record {
	held := &events.Hold{Lsp: h.lsp, Bandwidth: uint64(h.bandwidth), Response: h.response, Untold: h.untold}
	for _, a := range h.arcs {
		held.Arcs = append(held.Arcs, int32(a))
	}
	if back := h.circuit.backBandwidth(); back != nil {
		held.Bidirectional, held.ReverseBandwidth = true, uint64(*back)
	}
	for _, c := range h.circuit.claims() {
		held.Slots = append(held.Slots, events.NewHeldSlots(c.arc, c.slots))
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

	add(s.countersRecord())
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
	s.lsps.Ascend(func(l *LSP) bool {
		for _, v := range l.views {
			add(scratch.of(v))
		}
		if l.control != nil {
			add(controlRecord(l.control.Control))
		}
		return err == nil
	})
	s.holds.Ascend(func(h *hold) bool { return add(h.record()) })
	s.absences.byPlace.Ascend(func(a *statepb.Absence) bool { return add(absenceRecord(a)) })
	s.receipts.byAge.Ascend(func(r *statepb.Receipt) bool { return add(receiptRecord(r)) })
	if err != nil {
		return err
	}
	return w.Close()
}

// restorer builds a state from a snapshot's records.
type restorer struct {
	fold
	// origins lets all that came from one session share its Origin.
	origins map[uint64]*statepb.Origin
}

func readState(src io.Reader) (*State, error) {
	r, err := snapshots.NewReader(src)
	if err != nil {
		return nil, err
	}
	rs := restorer{fold{State: newState(), hasher: new(hasher)}, map[uint64]*statepb.Origin{}}
	for {
		data, err := r.Next()
		if errors.Is(err, io.EOF) {
			return rs.State, nil
		} else if err != nil {
			return nil, err
		}
		record := new(statepb.Record)
		if err := proto.Unmarshal(data, record); err != nil {
			return nil, fmt.Errorf("%w: %w", snapshots.ErrCorrupt, err)
		}
		if err := rs.add(record); err != nil {
			return nil, err
		}
		rs.touched = rs.touched[:0]
	}
}

func (rs *restorer) origin(o *statepb.Origin) *statepb.Origin {
	if _, ok := rs.origins[o.Session]; !ok {
		rs.origins[o.Session] = o
	}
	return rs.origins[o.Session]
}

func (rs *restorer) add(record *statepb.Record) error {
	incomplete := func(what string) error { return fmt.Errorf("%w: a %s is incomplete", snapshots.ErrCorrupt, what) }
	switch kind := record.Kind.(type) {
	case *statepb.Record_Counters:
		rs.logIndex, rs.eventIndex, rs.lastEpoch = kind.Counters.LogIndex, kind.Counters.EventIndex, kind.Counters.LastEpoch
		rs.paused = kind.Counters.Paused
	case *statepb.Record_Link:
		rs.links.ReplaceOrInsert(kind.Link)
		if rs.remember(record); kind.Link.Heat != 0 {
			rs.hot = append(rs.hot, kind.Link)
		}
	case *statepb.Record_Feed:
		rs.putFeed(nil, kind.Feed)
	case *statepb.Record_FeedPart:
		if kind.FeedPart.Change == nil {
			return incomplete("change of a feed")
		}
		rs.feeds.parts = append(rs.feeds.parts, kind.FeedPart)
		rs.remember(record)
	case *statepb.Record_Learnt:
		if kind.Learnt.Route == nil {
			return incomplete("route")
		}
		rs.putLearnt(kind.Learnt)
	case *statepb.Record_Receipt:
		rs.putReceipt(kind.Receipt)
	case *statepb.Record_Control:
		c := kind.Control
		if (c.Order == nil) != (Phase(c.Phase) == Idle) || c.Order == nil && c.Deadline != 0 {
			return incomplete("control")
		}
		rs.edit(Key{c.Pcc, c.Name}, func(restored *statepb.Control) { proto.Merge(restored, c) })
	case *statepb.Record_Topology:
		if err := rs.setTopology(kind.Topology); err != nil {
			return fmt.Errorf("%w: %w", snapshots.ErrNewer, err) // its checksum was good
		}
	case *statepb.Record_Upload:
		rs.uploads = append(rs.uploads, kind.Upload)
		rs.remember(record)
	case *statepb.Record_Retired:
		rs.putRetired(kind.Retired.GetIdentity())
	case *statepb.Record_Stream:
		rs.putStream(kind.Stream)
	case *statepb.Record_Session:
		s := kind.Session
		if s.Origin == nil || s.Up == nil {
			return incomplete("session")
		}
		rs.putSession(&Session{
			ID: events.SessionID(s.Origin.Session), PCC: rs.pccOf(s.Origin), Up: s.Up,
			Since: time.Unix(0, s.Since), Synced: s.Synced, origin: rs.origin(s.Origin),
			dbVersion: s.DbVersion, syncFrom: s.SyncFrom, established: s.Established,
		})
	case *statepb.Record_View:
		v := kind.View
		if v.Origin == nil || len(v.Reports) == 0 {
			return incomplete("view")
		}
		for _, r := range v.Reports {
			sharePriority(r)
		}
		rs.addView(rs.sealed(view{
			origin: rs.origin(v.Origin), reports: v.Reports,
			updatedAt: v.UpdatedAt, delegatedAt: v.DelegatedAt, stale: v.Stale, doubted: v.Doubted, handedOver: v.HandedOver,
		}))
	case *statepb.Record_Hold:
		if kind.Hold.Origin == nil {
			return incomplete("hold")
		}
		h, ok := rs.newHold(kind.Hold)
		if !ok {
			return incomplete("hold")
		}
		rs.addHold(h)
	case *statepb.Record_Absence:
		if kind.Absence.Origin == nil {
			return incomplete("router's absence")
		}
		rs.putAbsence(kind.Absence)
	default:
		return fmt.Errorf("a record of an unknown kind: %w", snapshots.ErrNewer)
	}
	return nil
}
