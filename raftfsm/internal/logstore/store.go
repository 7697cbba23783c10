// Package logstore keeps Raft's log and votes in pebble.
package logstore

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/base/pebblelog"
)

// The keys are a prefix and a big-endian log index, or a prefix and a name.
const (
	logPrefix    = 'l'
	stablePrefix = 's'

	// formatKey holds the lowest level that can run on the store. The first release checks it too.
	formatKey = "pcenode/format"

	// A log value is the term, the time and the length of the extensions, a
	// byte for the type, the extensions and the data.
	logHeaderLen = 8 + 8 + 4 + 1
)

// Store keeps Raft's log and its votes in pebble. Every write is synced before
// it returns. It implements [raft.LogStore] and [raft.StableStore].
type Store struct {
	db   *pebble.DB
	lock *pebble.Lock
	// checked is set once [Store.Check] has read the whole log.
	checked atomic.Bool
}

// ErrDamaged is matched by the error for a log that is not as it was written.
var ErrDamaged = errors.New("the log is damaged")

type damage struct{ cause error }

func (d damage) Error() string   { return "its log cannot be read: " + pebblelog.Text(d.cause.Error()) }
func (d damage) Unwrap() []error { return []error{ErrDamaged, d.cause} }

// makeDir makes a directory and its missing parents so that they outlive a power loss.
func makeDir(fs vfs.FS, dir string) error {
	if _, err := fs.Stat(dir); err == nil {
		return nil
	}
	parent := fs.PathDir(dir)
	if parent != dir {
		if err := makeDir(fs, parent); err != nil {
			return err
		}
	}
	if err := fs.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	f, err := fs.OpenDir(parent)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

// Open opens the store in dir, or creates it.
func Open(fs vfs.FS, dir string, log *slog.Logger) (*Store, error) {
	if err := cmp.Or(pebblelog.CheckFormat(fs, dir), makeDir(fs, dir)); err != nil {
		return nil, err
	}
	return openPebble(fs, dir, log, false)
}

// Read is [Open] for reading alone. It returns nil if nothing has ever been stored in dir.
func Read(fs vfs.FS, dir string, log *slog.Logger) (*Store, error) {
	if err := pebblelog.CheckFormat(fs, dir); err != nil {
		return nil, err
	}
	names, err := fs.List(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	if !slices.ContainsFunc(names, func(name string) bool { return strings.HasSuffix(name, ".log") || strings.HasSuffix(name, ".sst") }) {
		return nil, nil
	}
	return openPebble(fs, dir, log, true)
}

func openPebble(fs vfs.FS, dir string, log *slog.Logger, readOnly bool) (*Store, error) {
	s := new(Store)
	stop := func(cause string) {
		log.Error(cause, "dir", dir)
		os.Exit(1)
	}
	opts := &pebble.Options{
		FS:     pebblelog.StopWhenFull(fs, dir, log),
		Logger: pebblelog.Logger{Log: log},
		// Until the log has been checked, damage is an error of the read that meets it.
		EventListener: &pebble.EventListener{DataCorruption: func(info pebble.DataCorruptionInfo) {
			if s.checked.Load() {
				stop(fmt.Sprintf("%s is damaged, so the node stops; empty its data directory and let it join again", info.Path))
			}
		}},
		// Named, so that a newer pebble changes nothing on disk by itself.
		FormatMajorVersion: pebble.FormatValueSeparation,
		MemTableSize:       8 << 20,
		// Memtables count against the cache. The delay frees the room of a dropped log on an idle node too.
		CacheSize:             24 << 20,
		FlushDelayDeleteRange: 10 * time.Second,
		ReadOnly:              readOnly,
	}
	// Entries are dropped with the next snapshot, too soon for compression to pay.
	opts.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	lock, err := pebble.LockDirectory(dir, fs)
	if err != nil {
		return nil, fmt.Errorf("%s cannot be locked, as if another process were using it: %w", dir, err)
	}
	opts.Lock = lock
	db, err := pebble.Open(dir, opts)
	if _, system := errors.AsType[syscall.Errno](err); err != nil && (!system || errors.Is(err, os.ErrNotExist)) {
		return nil, errors.Join(damage{err}, lock.Close())
	} else if err != nil {
		return nil, errors.Join(fmt.Errorf("opening the log in %s: %w", dir, err), lock.Close())
	}
	s.db, s.lock = db, lock
	format, err := s.GetUint64([]byte(formatKey))
	switch {
	case err != nil:
		err = damage{err}
	case format == 0 && !readOnly:
		err = s.SetUint64([]byte(formatKey), uint64(level.First))
	case format > uint64(level.Newest):
		err = fmt.Errorf("the log in %s is of level %d, from a newer pcenode: upgrade this node", dir, format)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// RequireLevel keeps the releases that cannot run a level from opening the store again.
func (s *Store) RequireLevel(l level.Level) error {
	format, err := s.GetUint64([]byte(formatKey))
	if err != nil || format >= uint64(l) {
		return err
	}
	return s.SetUint64([]byte(formatKey), uint64(l))
}

// Close closes the store. Raft must have shut down.
func (s *Store) Close() error { return errors.Join(s.db.Close(), s.lock.Close()) }

func logKey(index uint64) []byte { return binary.BigEndian.AppendUint64([]byte{logPrefix}, index) }

// FirstIndex returns the index of the oldest entry, or zero if there is none.
func (s *Store) FirstIndex() (uint64, error) { return s.edge((*pebble.Iterator).First) }

// LastIndex returns the index of the newest entry, or zero if there is none.
func (s *Store) LastIndex() (uint64, error) { return s.edge((*pebble.Iterator).Last) }

func (s *Store) edge(seek func(*pebble.Iterator) bool) (index uint64, err error) {
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: []byte{logPrefix}, UpperBound: []byte{logPrefix + 1}})
	if err != nil {
		return 0, err
	}
	if seek(it) {
		index = binary.BigEndian.Uint64(it.Key()[1:])
	}
	return index, it.Close()
}

// Check reads the whole log, which must have every entry after a snapshot's
// index up to its last. It returns that, or the snapshot's if that is greater.
func (s *Store) Check(snapshot uint64) (last uint64, err error) {
	it, err := s.db.NewIter(nil)
	if err != nil {
		return 0, damage{err}
	}
	last = snapshot
	for ok := it.First(); ok && err == nil; ok = it.Next() {
		_, err = it.ValueAndErr()
		if err != nil || it.Key()[0] != logPrefix {
			continue
		}
		if index := binary.BigEndian.Uint64(it.Key()[1:]); index > last+1 {
			err = fmt.Errorf("entries %d to %d are in neither it nor a snapshot", last+1, index-1)
		} else {
			last = max(last, index)
		}
	}
	err = cmp.Or(err, it.Close())
	if err != nil {
		return 0, damage{err}
	}
	s.checked.Store(true)
	return last, nil
}

// get returns a copy of a value, or nil if there is none.
func (s *Store) get(key []byte) ([]byte, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return bytes.Clone(value), closer.Close()
}

// GetLog reads the entry at index.
func (s *Store) GetLog(index uint64, log *raft.Log) error {
	value, err := s.get(logKey(index))
	if err != nil {
		return err
	}
	if value == nil {
		return raft.ErrLogNotFound // Raft compares it with ==
	}
	if len(value) < logHeaderLen || int64(binary.BigEndian.Uint32(value[16:])) > int64(len(value)-logHeaderLen) {
		return fmt.Errorf("log entry %d is corrupt", index)
	}
	data := logHeaderLen + int(binary.BigEndian.Uint32(value[16:]))
	*log = raft.Log{
		Index: index, Term: binary.BigEndian.Uint64(value), Type: raft.LogType(value[20]),
		Extensions: value[logHeaderLen:data:data], Data: value[data:],
	}
	if nanos := int64(binary.BigEndian.Uint64(value[8:])); nanos != 0 {
		log.AppendedAt = time.Unix(0, nanos)
	}
	return nil
}

// StoreLog appends one entry.
func (s *Store) StoreLog(log *raft.Log) error { return s.StoreLogs([]*raft.Log{log}) }

// StoreLogs appends entries, all or none.
func (s *Store) StoreLogs(logs []*raft.Log) error {
	batch := s.db.NewBatch(pebble.WithMaxRetainedSizeBytes(4 << 20))
	defer batch.Close()
	for _, log := range logs {
		var nanos int64
		if !log.AppendedAt.IsZero() {
			nanos = log.AppendedAt.UnixNano()
		}
		key := logKey(log.Index)
		op := batch.SetDeferred(len(key), logHeaderLen+len(log.Extensions)+len(log.Data))
		copy(op.Key, key)
		binary.BigEndian.PutUint64(op.Value, log.Term)
		binary.BigEndian.PutUint64(op.Value[8:], uint64(nanos))
		binary.BigEndian.PutUint32(op.Value[16:], uint32(len(log.Extensions)))
		op.Value[20] = byte(log.Type)
		copy(op.Value[logHeaderLen+copy(op.Value[logHeaderLen:], log.Extensions):], log.Data)
		if err := op.Finish(); err != nil {
			return err
		}
	}
	return batch.Commit(pebble.Sync)
}

// DeleteRange removes the entries from first to last, both included.
func (s *Store) DeleteRange(first, last uint64) error {
	return s.db.DeleteRange(logKey(first), logKey(min(last, math.MaxUint64-1)+1), pebble.Sync)
}

func stableKey(key []byte) []byte { return append([]byte{stablePrefix}, key...) }

// Set stores a value.
func (s *Store) Set(key, value []byte) error { return s.db.Set(stableKey(key), value, pebble.Sync) }

// Get returns a value, or nil if there is none.
func (s *Store) Get(key []byte) ([]byte, error) { return s.get(stableKey(key)) }

// SetUint64 stores a number.
func (s *Store) SetUint64(key []byte, n uint64) error {
	return s.Set(key, binary.BigEndian.AppendUint64(nil, n))
}

// GetUint64 returns a number, or zero if there is none.
func (s *Store) GetUint64(key []byte) (uint64, error) {
	value, err := s.Get(key)
	if err != nil || value == nil {
		return 0, err
	}
	if len(value) != 8 {
		return 0, fmt.Errorf("the stored value of %s is corrupt", key)
	}
	return binary.BigEndian.Uint64(value), nil
}
