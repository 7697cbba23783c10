package dump

import "sort"

// stream is the bytes that the input stands for.
type stream struct {
	bytes []byte
	// lines says where each line's bytes begin, in order. Raw input has none.
	lines []lineStart
	// framed is the end of the last message whose header has been seen.
	framed int
}

type lineStart struct{ offset, number int }

func (s *stream) add(line int, b []byte) {
	if len(b) > 0 {
		s.lines = append(s.lines, lineStart{len(s.bytes), line})
		s.bytes = append(s.bytes, b...)
	}
}

// betweenMessages reports whether the bytes so far end with a whole message.
func (s *stream) betweenMessages() bool {
	for s.framed+headerLen <= len(s.bytes) {
		s.framed += max(claimedLen(s.bytes[s.framed:]), headerLen)
	}
	return s.framed == len(s.bytes)
}

// linesAfter returns the lines that begin after offset.
func (s *stream) linesAfter(offset int) []lineStart {
	return s.lines[sort.Search(len(s.lines), func(i int) bool { return s.lines[i].offset > offset }):]
}

// lineAt returns the number of the line that holds a byte, or 0 for raw input.
func (s *stream) lineAt(offset int) int {
	if before := len(s.lines) - len(s.linesAfter(offset)); before > 0 {
		return s.lines[before-1].number
	}
	return 0
}

// nextMessageLine returns the offset of the first line between two offsets that
// begins with a sound message, or else the second offset.
func (s *stream) nextMessageLine(after, before int) int {
	for _, l := range s.linesAfter(after) {
		if l.offset >= before {
			break
		}
		if rest := s.bytes[l.offset:]; startsMessage(rest) {
			if _, _, err := decodeFirst(rest); err == nil {
				return l.offset
			}
		}
	}
	return before
}
