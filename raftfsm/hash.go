package raftfsm

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/snapshots"
)

// digest is 128 bits of a record's SHA-256, or a sum of such. A sum does not
// depend on order and can be undone, so the state's hash is kept up to date at
// the cost of hashing only what changes.
type digest [2]uint64

func (d *digest) add(o digest)    { d[0] += o[0]; d[1] += o[1] }
func (d *digest) remove(o digest) { d[0] -= o[0]; d[1] -= o[1] }

// hasher digests records in the encoding that snapshots store, so the hash
// covers exactly what is stored.
type hasher struct {
	buf []byte
	// view is reused, since there is one to digest for every report.
	view viewRecord
}

func (h *hasher) digest(r *statepb.Record) digest {
	// Only a string that is not UTF-8 can fail, and each has been decoded as such.
	h.buf, _ = proto.MarshalOptions{Deterministic: true}.MarshalAppend(h.buf[:0], r)
	sum := sha256.Sum256(h.buf)
	if cap(h.buf) > 1<<20 {
		h.buf = nil
	}
	return digest{binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])}
}

// Hash returns a digest of the whole state, in constant time.
func (s *State) Hash() string {
	sum := s.recordsDigest()
	if s.level.Has(level.HashedReservations) {
		reservations := s.reserved.Digest() // they are derived, and so in no record's digest
		sum.add(digest{reservations, reserve.Mix(reservations, 0)})
	}
	return fmt.Sprintf("%016x%016x", sum[0], sum[1])
}

func (s *State) recordsDigest() digest {
	sum, h := s.sum, new(hasher)
	for _, r := range s.headerRecords() {
		sum.add(h.digest(r))
	}
	return sum
}

// ErrHashMismatch is returned for a snapshot that does not lead to the state hash that it carries.
// If its records are not those that were hashed, the error matches [snapshots.ErrCorrupt] too.
// Otherwise they are whole, and this node derives other reservations from them than the writer had.
var ErrHashMismatch = errors.New("the state does not have the hash that the snapshot carries")

func (s *State) hashRecord() *statepb.Record {
	records := s.recordsDigest()
	return &statepb.Record{Kind: &statepb.Record_Hash{Hash: &statepb.Hash{
		RecordsHigh: records[0], RecordsLow: records[1], Reservations: s.reserved.Digest(),
	}}}
}

// checkHash compares a restored state with the hash that its snapshot carried, which may be nil.
func (s *State) checkHash(carried *statepb.Hash) error {
	switch {
	case !s.level.Has(level.HashedReservations):
		return nil
	case s.recordsDigest() != digest{carried.GetRecordsHigh(), carried.GetRecordsLow()}:
		return fmt.Errorf("%w: %w", snapshots.ErrCorrupt, ErrHashMismatch)
	case s.reserved.Digest() != carried.GetReservations():
		return fmt.Errorf("%w: its records are whole, but lead to other reservations", ErrHashMismatch)
	}
	return nil
}

// account adds a record's digest to the state's, or takes it away.
func (f *fold) account(d digest, add bool) {
	if add {
		f.sum.add(d)
	} else {
		f.sum.remove(d)
	}
}

func (f *fold) remember(r *statepb.Record) { f.sum.add(f.hasher.digest(r)) }
func (f *fold) forget(r *statepb.Record)   { f.sum.remove(f.hasher.digest(r)) }
