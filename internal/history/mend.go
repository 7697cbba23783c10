package history

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/pcenode/pcenode/events"
)

// A Source has another node run [Store.Serve].
type Source func(ctx context.Context, request []byte) ([]byte, error)

// Serve returns the first chunk from the index in a request on, or nothing.
func (s *Store) Serve(_ context.Context, request []byte) ([]byte, error) {
	if len(request) != 8 {
		return nil, errors.New("the request is not an index")
	}
	s.Write()
	return s.chunkFrom(binary.BigEndian.Uint64(request))
}

// gaps returns what is missing up to an index, newest first.
func (s *Store) gaps(last uint64) (gaps []*Span) {
	s.Write()
	s.mu.RLock()
	defer s.mu.RUnlock()
	next := s.contents.Expired + 1
	for _, span := range append(slices.Clip(s.contents.Spans), &Span{First: last + 1}) {
		if next < span.First {
			gaps = append(gaps, &Span{First: next, Last: span.First - 1})
		}
		next = span.Last + 1
	}
	slices.Reverse(gaps)
	return gaps
}

// Mend fetches from another node what is missing up to an index. A node misses
// the events behind a snapshot that it is sent, as one that joins does.
func (s *Store) Mend(ctx context.Context, last uint64, from Source) error {
	for _, gap := range s.gaps(last) {
		for next := gap.First; next <= gap.Last; {
			chunk, err := from(ctx, binary.BigEndian.AppendUint64(nil, next))
			if err != nil {
				return err
			}
			all, err := decode(chunk)
			if err != nil {
				return err
			}
			all = slices.DeleteFunc(all, func(e events.Committed) bool { return e.Index < next || e.Index > gap.Last })
			if len(all) == 0 {
				break
			}
			next = all[len(all)-1].Index + 1
			s.mu.Lock()
			err = s.put(all)
			s.mu.Unlock()
			if err != nil {
				return err
			}
		}
	}
	return nil
}
