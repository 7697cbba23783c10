package events

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/internal/base/level"
)

const (
	// maxEntryBytes is the size that hashicorp/raft suggests as the most.
	maxEntryBytes = 512 << 10
	// payloadBytes leaves room in an entry for the longest PCEP message.
	payloadBytes = 384 << 10
)

// ErrUnknownEntry is returned for an entry that a later release wrote.
var ErrUnknownEntry = errors.New("the entry was written by a newer pcenode: upgrade this node")

// Level returns the lowest level at which the entry may be written.
func (e *Entry) Level() level.Level {
	needs := max(level.First, level.Level(e.GetRaise().GetLevel()))
	if e.LogTime != 0 {
		needs = max(needs, level.Level(level.LogTime))
	}
	if e.GetRaise() != nil {
		needs = max(needs, level.Level(level.StoredLevel))
	}
	return needs
}

// Seal stamps the entry with its level and the leader's wall clock, and encodes it
// for the log. It refuses what [DecodeEntry] would, since every node stops at
// an entry that it cannot read.
func (e *Entry) Seal(now time.Time) ([]byte, error) {
	e.Version, e.Time = uint32(e.Level()), now.UnixNano()
	if err := e.check(); err != nil {
		return nil, err
	}
	data, err := proto.Marshal(e)
	if len(data) > maxEntryBytes {
		return nil, fmt.Errorf("an entry of %d bytes is above the limit of %d", len(data), maxEntryBytes)
	}
	return data, err
}

// DecodeEntry reads an entry of the log.
func DecodeEntry(data []byte) (*Entry, error) {
	e := new(Entry)
	if err := proto.Unmarshal(data, e); err != nil {
		return nil, err
	}
	return e, e.check()
}

func (e *Entry) check() error {
	if level.Level(e.Version) > level.Newest {
		return fmt.Errorf("it needs level %d, and this build has only level %d: %w", e.Version, level.Newest, ErrUnknownEntry)
	}
	if e.Kind == nil {
		return fmt.Errorf("unknown kind: %w", ErrUnknownEntry)
	}
	for _, event := range e.GetBatch().GetEvents() {
		if event.Kind == nil {
			return fmt.Errorf("unknown kind of session event: %w", ErrUnknownEntry)
		}
	}
	for _, step := range e.GetPlan().GetSteps() {
		for _, change := range step.Changes {
			if _, known := Order_Kind_name[int32(change.Order.GetKind())]; !known {
				return fmt.Errorf("unknown kind of order: %w", ErrUnknownEntry)
			}
		}
	}
	return nil
}

// SessionID identifies a PCEP session in the cluster, for good. Its high half
// is the epoch of the stream that carries the session's events.
type SessionID uint64

// Epoch returns the epoch of the session's stream.
func (id SessionID) Epoch() uint32 { return uint32(id >> 32) }

func (id SessionID) String() string {
	return strconv.FormatUint(uint64(id>>32), 10) + "." + strconv.FormatUint(uint64(uint32(id)), 10)
}

// Text returns bytes from a router as UTF-8, with each byte that is not
// written as \xNN.
func Text(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	var text strings.Builder
	for len(raw) > 0 {
		r, size := utf8.DecodeRuneInString(raw)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&text, `\x%02x`, raw[0])
		} else {
			text.WriteString(raw[:size])
		}
		raw = raw[size:]
	}
	return text.String()
}
