package raftfsm

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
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
	sum := s.sum
	sum.add(new(hasher).digest(s.countersRecord()))
	return fmt.Sprintf("%016x%016x", sum[0], sum[1])
}

func (f *fold) remember(r *statepb.Record) { f.sum.add(f.hasher.digest(r)) }
func (f *fold) forget(r *statepb.Record)   { f.sum.remove(f.hasher.digest(r)) }
