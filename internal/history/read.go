package history

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/pebblelog"
)

// maxPageBytes ends a page early if its events are unusually large.
const maxPageBytes = 8 << 20

// Oldest returns the least index after which the store has every event up to its newest, or zero if it has none.
func (s *Store) Oldest() (after uint64, ok bool) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if n := len(s.contents.Spans); n > 0 {
		return s.contents.Spans[n-1].First - 1, true
	}
	return 0, false
}

// Bytes returns the size that counts against the retention.
func (s *Store) Bytes() int64 {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.contents.Bytes
}

// chunkFrom returns the first stored chunk that ends at or after an index, or nil.
func (s *Store) chunkFrom(index uint64) ([]byte, error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.db == nil {
		return nil, errClosed
	}
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: key(chunkPrefix, index), UpperBound: []byte{chunkPrefix + 1}})
	if err != nil {
		return nil, err
	}
	var chunk []byte
	if it.First() {
		chunk = bytes.Clone(it.Value())
	}
	return chunk, plain(it.Close())
}

// After returns up to limit events that follow an index without a gap. There are none if the next is not kept.
func (s *Store) After(index uint64, limit int) (page []events.Committed, err error) {
	s.Write()
	for size := 0; len(page) < limit && size < maxPageBytes && index < math.MaxUint64; index = page[len(page)-1].Index {
		chunk, err := s.chunkFrom(index + 1)
		all, decodeErr := decode(chunk)
		err = cmp.Or(err, decodeErr)
		if err != nil || len(all) == 0 || all[0].Index > index+1 {
			return page, err
		}
		all = all[index+1-all[0].Index:]
		page, size = append(page, all[:min(len(all), limit-len(page))]...), size+len(chunk)
	}
	return page, nil
}

// find returns the last events, up to limit and before an index, that have the mark of an LSP's name
// or of none, and of one of pccs. They are in order. more says that there may be earlier ones.
func (s *Store) find(ctx context.Context, pccs []string, lsp string, before uint64, limit int) (found []events.Committed, more bool, err error) {
	s.Write()
	var marks [][]byte
	for _, pcc := range pccs {
		marks = append(marks, appendMark(nil, pcc, lsp), appendMark(nil, pcc, ""))
	}
	size := 0
	for end := uint64(math.MaxUint64); !more && end > 0; {
		var ends []uint64
		ends, end, err = s.markedChunks(marks, before, end)
		if cmp.Or(err, ctx.Err()) != nil {
			return nil, false, cmp.Or(err, ctx.Err())
		}
		for i := 0; i < len(ends) && !more; i++ {
			chunk, err := s.chunkFrom(ends[i])
			all, decodeErr := decode(chunk)
			err = cmp.Or(err, decodeErr)
			if err != nil {
				return nil, false, err
			}
			for _, e := range slices.Backward(all) {
				// A chunk that has just expired leaves the next in its place.
				if !more && e.Index < before && e.Index <= ends[i] && marked(&e) && (e.LSP == lsp || e.LSP == "") && slices.Contains(pccs, e.PCC) {
					found, size = append(found, e), size+e.Size()
					more = len(found) == limit || size >= maxPageBytes
				}
			}
		}
	}
	slices.Reverse(found)
	return found, more, nil
}

// markedChunks reads some summaries, from the newest that ends before end, and returns the chunks that may
// have a mark. next is the end to go on from, or zero. It reads few at a time, since writers wait meanwhile.
func (s *Store) markedChunks(marks [][]byte, before, end uint64) (ends []uint64, next uint64, err error) {
	const stretch = 256
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.db == nil {
		return nil, 0, errClosed
	}
	end = min(end, min(before, math.MaxUint64-chunkEvents)+chunkEvents)
	it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: key(summaryPrefix, 0), UpperBound: key(summaryPrefix, end)})
	if err != nil {
		return nil, 0, err
	}
	for ok, read := it.Last(), 0; ok; ok, read = it.Prev(), read+1 {
		if read == stretch {
			return ends, indexOf(it.Key()) + 1, plain(it.Close())
		}
		if slices.ContainsFunc(marks, func(m []byte) bool { return bytes.Contains(it.Value(), m) }) {
			ends = append(ends, indexOf(it.Key()))
		}
	}
	return ends, 0, plain(it.Close())
}

func plain(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(pebblelog.Text(err.Error()))
}
