package raftfsm

import (
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
)

// restorer builds a state from a snapshot's records.
type restorer struct {
	fold
	// origins lets all that came from one session share its Origin.
	origins map[uint64]*statepb.Origin
	// carried is the snapshot's hash, if it has one.
	carried *statepb.Hash
}

// readState returns a state with [ErrHashMismatch], and with no other error.
func readState(src io.Reader) (*State, error) {
	r, err := snapshots.NewReader(src)
	if err != nil {
		return nil, err
	}
	rs := restorer{fold: fold{State: newState(), hasher: new(hasher)}, origins: map[uint64]*statepb.Origin{}}
	// Decoding is a third of the work, and runs ahead on another processor.
	groups := make(chan []*statepb.Record, 4)
	var failed atomic.Bool
	var unread error
	go func() {
		defer close(groups)
		for unread == nil && !failed.Load() {
			var group []*statepb.Record
			group, unread = readRecords(r)
			groups <- group
		}
	}()
	for group := range groups {
		for i := 0; i < len(group) && err == nil; i++ {
			err, rs.touched = rs.add(group[i]), rs.touched[:0]
		}
		failed.Store(err != nil)
	}
	if err == nil && !errors.Is(unread, io.EOF) {
		err = unread
	}
	if err != nil {
		return nil, err
	}
	return rs.State, rs.checkHash(rs.carried)
}

// readRecords returns the next few, even with an error.
func readRecords(r *snapshots.Reader) (records []*statepb.Record, err error) {
	const groupBytes = 128 << 10
	for size := 0; size < groupBytes; {
		data, err := r.Next()
		if err != nil {
			return records, err
		}
		record := new(statepb.Record)
		if err := proto.Unmarshal(data, record); err != nil {
			return records, fmt.Errorf("%w: %w", snapshots.ErrCorrupt, err)
		}
		records, size = append(records, record), size+len(data)+1
	}
	return records, nil
}

func (rs *restorer) origin(o *statepb.Origin) *statepb.Origin {
	if _, ok := rs.origins[o.Session]; !ok {
		rs.origins[o.Session] = o
	}
	return rs.origins[o.Session]
}

func (rs *restorer) add(record *statepb.Record) (err error) {
	defer catchPanic(&err)
	incomplete := func(what string) error { return fmt.Errorf("%w: a %s is incomplete", snapshots.ErrCorrupt, what) }
	switch kind := record.Kind.(type) {
	case *statepb.Record_Level:
		rs.level, rs.logTime = max(level.First, level.Level(kind.Level.Level)), kind.Level.LogTime
		if rs.level > level.Newest {
			return fmt.Errorf("it is of level %d, and this build has only level %d: %w", rs.level, level.Newest, snapshots.ErrNewer)
		}
	case *statepb.Record_Hash:
		rs.carried = kind.Hash
	case *statepb.Record_Counters:
		rs.logIndex, rs.eventIndex, rs.lastEpoch = kind.Counters.LogIndex, kind.Counters.EventIndex, kind.Counters.LastEpoch
		rs.paused = kind.Counters.Paused
	case *statepb.Record_Link:
		rs.links.ReplaceOrInsert(kind.Link)
		rs.remember(record)
		if kind.Link.Heat != 0 {
			rs.damped = append(rs.damped, kind.Link)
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
		rs.edit(Key{PCC: c.Pcc, Name: c.Name}, func(restored *statepb.Control) { proto.Merge(restored, c) })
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
			dbVersion: s.DbVersion, syncFrom: s.SyncFrom, established: s.Established, opened: s.Opened,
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
			updatedAt: v.UpdatedAt, delegatedAt: v.DelegatedAt, stale: v.Stale, markedAt: v.Doubted, handedOver: v.HandedOver,
		}))
	case *statepb.Record_Hold:
		if kind.Hold.Origin == nil {
			return incomplete("temporary reservation")
		}
		h, ok := rs.newTemp(kind.Hold)
		if !ok {
			return incomplete("temporary reservation")
		}
		rs.fileTemp(h, true)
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
