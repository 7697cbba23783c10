// Package history keeps a node's committed events beyond the log that they came
// from, and tells an LSP's story from them.
//
// The store is not synced as it is written. A restart applies the log again from
// the last snapshot, so it is enough to save the store before each snapshot.
package history

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/pebblelog"
)

const (
	format = 1
	// maxQueued events wait to be written. Whoever adds more writes them.
	maxQueued = 1 << 14
	// saveTime is how long a snapshot, or a stop, waits for a flush. Pebble tries one that fails for ever.
	saveTime = 20 * time.Second
	// maxFailedFlushes in a row count as damage.
	maxFailedFlushes = 16
)

// Retention says when events are dropped: at either bound, the oldest first.
type Retention struct {
	Age   time.Duration
	Bytes int64
}

// Store is safe for concurrent use.
type Store struct {
	fs         vfs.FS
	dir, owner string
	keep       Retention
	log        *slog.Logger
	// damaged is set when pebble meets damage, in a read or in the background.
	damaged atomic.Bool

	queueMu sync.Mutex
	// queue has the slices that were added, and queued counts their events.
	queue  [][]events.Committed
	queued int

	// mu comes before queueMu. Readers share it, so that the store is not closed under them.
	mu       sync.RWMutex
	db       *pebble.DB // nil once closed
	contents *Contents
	chunk    chunker
}

var errClosed = errors.New("it is closed")

// Open opens the history of the node with the identity owner. One that is damaged,
// or another's, is begun again: the other nodes have it too. One in a later format is an error, and is left as it is.
func Open(fs vfs.FS, dir, owner string, keep Retention, log *slog.Logger) (*Store, error) {
	if err := pebblelog.CheckFormat(fs, dir); err != nil {
		return nil, err
	}
	s := &Store{fs: fs, dir: dir, owner: owner, keep: keep, log: log}
	switch err := s.open(); {
	case passing(err) || errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("opening the history in %s: %w", dir, err)
	case err != nil:
		return s, s.beginAgain("it is damaged: " + pebblelog.Text(err.Error()))
	case s.contents.Format > format:
		return nil, errors.Join(fmt.Errorf("the history in %s has format %d, from a newer pcenode: upgrade this node", dir, s.contents.Format), s.db.Close())
	case s.contents.Owner != owner:
		return s, s.beginAgain("it is another node's, or from before a restore")
	}
	return s, nil
}

// passing reports whether an error says nothing of the files.
func passing(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) || errors.Is(err, syscall.ENOMEM)
}

// beginAgain drops all. Damage cannot be left in place: it fails every compaction
// that meets it, and pebble would in the end hold up writes, and with them the fold.
func (s *Store) beginAgain(why string) error {
	s.log.Warn("the history is begun again, from what the other nodes have", "dir", s.dir, "reason", why)
	if s.db != nil {
		_ = s.db.Close() // it is about to be deleted
	}
	s.db = nil
	s.damaged.Store(false)
	if err := s.fs.RemoveAll(s.dir); err != nil {
		return err
	}
	return s.open()
}

// Discard drops all events, for [Store.Mend] to fetch them from the other nodes.
func (s *Store) Discard(why string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.queueMu.Lock()
	s.queue, s.queued = nil, 0
	s.queueMu.Unlock()
	return s.beginAgain(why)
}

func (s *Store) open() (err error) {
	s.contents = &Contents{Format: format, Owner: s.owner}
	var failedFlushes atomic.Int32
	opts := &pebble.Options{
		FS: pebblelog.StopWhenFull(s.fs, s.dir, s.log), Logger: pebblelog.Logger{Log: s.log}, DisableWAL: true,
		FormatMajorVersion: pebble.FormatValueSeparation, MemTableSize: 4 << 20, CacheSize: 12 << 20, FlushDelayDeleteRange: time.Minute,
		EventListener: &pebble.EventListener{
			DataCorruption: func(pebble.DataCorruptionInfo) { s.damaged.Store(true) },
			// Pebble repeats a flush that fails, and in the end holds up writes.
			FlushEnd: func(info pebble.FlushInfo) {
				if _, system := errors.AsType[syscall.Errno](info.Err); !system || passing(info.Err) {
					failedFlushes.Store(0)
				} else if failedFlushes.Add(1) >= maxFailedFlushes {
					s.damaged.Store(true)
				}
			},
		},
	}
	// Tables of chunks alone never overlap, so compactions move them and do not copy them.
	opts.Experimental.SpanPolicyFunc = pebble.MakeStaticSpanPolicyFunc(bytes.Compare,
		pebble.KeyRange{Start: []byte{chunkPrefix}, End: []byte{chunkPrefix + 1}}, pebble.SpanPolicy{})
	s.db, err = pebble.Open(s.dir, opts)
	if err != nil {
		return err
	}
	value, closer, err := s.db.Get(contentsKey)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return errors.Join(proto.Unmarshal(value, s.contents), closer.Close())
}

// Add queues events, which are in order and must not change. Those that the store has already are passed over.
func (s *Store) Add(committed []events.Committed) {
	s.queueMu.Lock()
	if len(committed) > 0 {
		s.queue, s.queued = append(s.queue, committed), s.queued+len(committed)
	}
	full := s.queued >= maxQueued
	s.queueMu.Unlock()
	if full {
		s.Write()
	}
}

// Write makes what is queued readable. A failure leaves a gap, for [Store.Mend].
func (s *Store) Write() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.damaged.Load() && s.db != nil {
		if err := s.beginAgain("it is damaged"); err != nil {
			s.log.Error("this node keeps no history until it is restarted", "error", err)
		}
	}
	s.queueMu.Lock()
	queue := s.queue
	s.queue, s.queued = nil, 0
	s.queueMu.Unlock()
	if err := s.put(queue...); err != nil && !errors.Is(err, errClosed) {
		s.log.Error("events were not added to the history", "error", err)
	}
}

func (c *Contents) has(index uint64) bool {
	return slices.ContainsFunc(c.Spans, func(s *Span) bool { return s.First <= index && index <= s.Last })
}

func (c *Contents) add(first, last uint64) {
	all := append(c.Spans, &Span{First: first, Last: last}) //nolint:gocritic // they are merged back
	slices.SortFunc(all, func(a, b *Span) int { return cmp.Compare(a.First, b.First) })
	c.Spans = all[:1]
	for _, s := range all[1:] {
		if before := c.Spans[len(c.Spans)-1]; before.Last+1 == s.First {
			before.Last = s.Last
		} else {
			c.Spans = append(c.Spans, s)
		}
	}
}

// put is called with mu held.
func (s *Store) put(runs ...[]events.Committed) error {
	for _, run := range runs {
		for i := range run {
			e := &run[i]
			if !s.chunk.takes(e) {
				if err := s.putChunk(); err != nil {
					return err
				}
			}
			if e.Index > s.contents.Expired && !s.contents.has(e.Index) {
				s.chunk.add(e)
			}
		}
	}
	return s.putChunk()
}

func (s *Store) putChunk() error {
	if s.chunk.events == 0 {
		return nil
	}
	first, last := s.chunk.first, s.chunk.first+uint64(s.chunk.events)-1
	chunk, summary, err := s.chunk.finish()
	if err != nil {
		return err
	}
	return s.change(func(b *pebble.Batch, c *Contents) error {
		c.add(first, last)
		c.Bytes += int64(len(chunk) + len(summary))
		return errors.Join(b.Set(key(chunkPrefix, last), chunk, nil), b.Set(key(summaryPrefix, last), summary, nil))
	})
}

// change commits a batch together with the contents that it leads to.
func (s *Store) change(fill func(*pebble.Batch, *Contents) error) error {
	if s.db == nil {
		return errClosed
	}
	b, next := s.db.NewBatch(), proto.CloneOf(s.contents)
	defer b.Close()
	if err := fill(b, next); err != nil || b.Empty() {
		return err
	}
	value, err := proto.Marshal(next)
	err = cmp.Or(err, b.Set(contentsKey, value, nil))
	if err == nil {
		err = b.Commit(pebble.NoSync)
	}
	if err == nil {
		s.contents = next
	}
	return err
}

// Expire drops what is beyond the retention.
func (s *Store) Expire(now time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.change(func(b *pebble.Batch, c *Contents) error {
		it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: key(summaryPrefix, c.Expired+1), UpperBound: []byte{summaryPrefix + 1}})
		if err != nil {
			return err
		}
		from := c.Expired
		for ok := it.First(); ok && len(it.Value()) >= summaryHeader; ok = it.Next() {
			if at := time.Unix(0, int64(binary.BigEndian.Uint64(it.Value()))); c.Bytes <= s.keep.Bytes && now.Sub(at) <= s.keep.Age {
				break
			}
			c.Expired, c.Bytes = indexOf(it.Key()), c.Bytes-int64(binary.BigEndian.Uint32(it.Value()[8:]))
		}
		if err := it.Close(); err != nil || c.Expired == from {
			return err
		}
		c.Spans = slices.DeleteFunc(c.Spans, func(s *Span) bool { return s.Last <= c.Expired })
		if len(c.Spans) > 0 {
			c.Spans[0].First = max(c.Spans[0].First, c.Expired+1)
		}
		return errors.Join(
			b.DeleteRange(key(chunkPrefix, from), key(chunkPrefix, c.Expired+1), nil),
			b.DeleteRange(key(summaryPrefix, from), key(summaryPrefix, c.Expired+1), nil))
	})
}

// Save returns once all that has been added is on disk.
func (s *Store) Save() error {
	s.Write()
	s.mu.RLock()
	if s.db == nil {
		s.mu.RUnlock()
		return errClosed
	}
	// The lock is not held meanwhile, since writers would wait for it.
	flushed, err := s.db.AsyncFlush()
	s.mu.RUnlock()
	if err != nil {
		return err
	}
	select {
	case <-flushed:
		return nil
	case <-time.After(saveTime):
		return errors.New("the history could not be written to disk in time")
	}
}

// Close saves the store, and closes it.
func (s *Store) Close() error {
	err := s.Save()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.db != nil {
		err, s.db = errors.Join(err, s.db.Close()), nil
	}
	return err
}
