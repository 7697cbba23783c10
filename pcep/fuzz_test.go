package pcep

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

// What a step may allocate for each byte of its input, and beside that. Four bytes
// can be a whole object, or a whole request with its error, in a list that grows.
const (
	decodeFactor  = 64
	grammarFactor = 256
	fixedBytes    = 8 << 10
	// A Reader takes a header's word for the length, up to that of the longest message.
	readerBytes = 3 * MaxMessageLen
)

// checkAllocation fails if step allocates more than limit bytes. The count is the
// whole process's, and the fuzzer's own goroutines add to it now and then, so the
// least of several counts is the step's.
func checkAllocation(t *testing.T, limit int, step func()) {
	t.Helper()
	var before, after runtime.MemStats
	for range 3 {
		runtime.ReadMemStats(&before)
		step()
		runtime.ReadMemStats(&after)
		if after.TotalAlloc-before.TotalAlloc <= uint64(limit) {
			return
		}
	}
	t.Fatalf("%d bytes were allocated, and the limit is %d", after.TotalAlloc-before.TotalAlloc, limit)
}

// dense repeats the smallest of each thing, which costs the most for its length.
func dense(n int) (messages [][]byte) {
	for _, c := range []struct{ before, unit, after string }{
		{"{3", "[250/1P]", "}"}, {"{3", "[2/9P]", "}"}, {"{3", "[11/1 #0]", "}"}, {"{4", "[2/1 #0 #1]", "}"},
		{"{10", "[33/9]", "}"}, {"{10", "[32/1 00001000]", "}"}, {"{10", "[7/1]", "}"},
		{"{10 [32/1 #0", "(9999)", "]}"}, {"{1 [1/1 20000000", "(34 #1 01)", "]}"}, {"{1 [1/1 20000000 (4", "#1", ")]}"},
		{"{10 [7/1", "<36 000c>", "]}"}, {"{3 [10/1", "<33 0000 <32 0001>>", "]}"},
		{"{3", "[5/3]", "}"}, {"{3", "[14/2 #0 #0]", "}"}, {"{3 [37/1", "#1", "]}"}, {"{3 [17/1 #0", "<11 0000>", "]}"},
		{"{3 [4/5 #0", "(43 #0)", "]}"}, {"{10 [7/1", "<3 0002 #1>", "]}"},
	} {
		count := n / len(wiretext.Must(c.unit))
		messages = append(messages, wiretext.Must(c.before+" "+strings.Repeat(c.unit+" ", count)+c.after))
	}
	return messages
}

func addSeeds(f *testing.F) {
	all := ""
	for _, c := range layouts {
		f.Add(wiretext.Must("{10 " + c.wire + "}"))
		all += c.wire
	}
	f.Add(wiretext.Must("{3 " + all + "}"))
	for _, wire := range []string{
		`{1 [1/1 201e7800 (16 #5) (34 #2 0001 0000 (26 #4))]}`,
		`{3 [11/1P #1 #1 #2] [21/1 0006 0000] [2/1P #8 #1] [4/1P #1 #2] [5/1 ~1] [8/1 <36 0009 @16>] [2/1P #0 #2] [4/1P #1 #2] [17/1 #1]}`,
		`{4 [2/1P #0 #1] [7/1 <1 #1 2000>] [6/1 #2 ~1] [2/1P #0 #2] [3/1 #0 (1 #2)]}`,
		`{10 [33/1 #0 #1 (28 #1)] [32/1 00001013 (17 "a") (18 #1 #1 #1 #2)] [7/1 <36 0009 @16>] [5/1 ~1] [8/1 <36 0009 @16>] [5/1 ~2] [32/1 #0]}`,
		`{11 [33/1 #0 #1] [32/1 00001001] [7/1 <36 1001 @16 #1>]}`,
		`{12 [33/1 #0 #1] [32/1 #1 (17 "a")] [7/1] [33/1 #1 #2] [32/1 00001001]}`,
		`{3 [2/1P 00018008 #1] [4/5P #0 (41 #1 #2) (42 0c6e0000) (43 00008002 #8 #1) (40 ::2) (43 02000002 #1 #2)] [5/3 0010 0000 04000000 ` + tenVC4s + `] [8/1]}`,
		`{10 [33/1 #0 #1] [32/1 00001010 (64 f0000000) ` + identifiers + `]` + generalized + `[7/1 <3 8002 #8 #1>] [36/1 #7]}`,
		`{2} {99 01} {7 [15/1 #1]} 200afffc`,
		`{10 2010fffc #0}`, `{10 [32/1 #0 0011ffff]}`, `{10 [7/1 01fc0000]}`, `{1 [1/1 #0 (34 #255)]}`,
	} {
		f.Add(wiretext.Must(wire))
	}
	for _, wire := range dense(64) {
		f.Add(wire)
	}
	for g, i := newGenerator(2), 0; i < 64; i++ {
		wire, _ := g.message().MarshalBinary()
		f.Add(wire)
	}
}

func checkDecodeAllocation(t *testing.T, wire []byte) {
	t.Helper()
	checkAllocation(t, fixedBytes+decodeFactor*len(wire), func() { _, _ = Decode(wire) })
}

func checkGrammarAllocation(t *testing.T, m Message, length int) {
	t.Helper()
	for _, step := range []func(){func() { _, _ = m.Open() }, func() { m.Requests() }, func() { m.Responses() }, func() { m.Reports() }, func() { m.Updates() }} {
		checkAllocation(t, fixedBytes+grammarFactor*length, step)
	}
}

// The fuzzer is slow on long inputs, and would seldom come to these.
func TestTheLongestMessagesAllocateInProportion(t *testing.T) {
	for _, wire := range slices.Concat(dense(4096), dense(MaxMessageLen-32)) {
		m, err := Decode(wire)
		if err != nil {
			t.Fatal(err)
		}
		checkDecodeAllocation(t, wire)
		checkGrammarAllocation(t, m, len(wire))
	}
}

// Whatever decodes must encode, to the same length, and be stable from then on.
func FuzzDecode(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, wire []byte) {
		checkDecodeAllocation(t, wire)
		m, err := Decode(wire)
		if err != nil {
			if fault, ok := errors.AsType[*Error](err); !ok || fault.Close != CloseMalformed {
				t.Fatalf("the error says nothing to answer with: %v", err)
			}
			return
		}
		once, err := m.MarshalBinary()
		if err != nil || m.Type.Known() && len(once) != len(wire) {
			t.Fatalf("encoded as %x, %v", once, err)
		}
		m, err = Decode(once)
		if err != nil {
			t.Fatalf("%x: %v", once, err)
		}
		if twice, _ := m.MarshalBinary(); !bytes.Equal(once, twice) {
			t.Fatalf("%x became %x", once, twice)
		}
	})
}

func checkItem(t *testing.T, fault *Error, complete bool) {
	t.Helper()
	if fault == nil && !complete {
		t.Fatal("an incomplete item was accepted")
	}
	if fault != nil {
		if _, err := fault.Message().MarshalBinary(); err != nil {
			t.Fatal(err)
		}
	}
}

// Each item is either complete or refused, with an error that can be sent.
func FuzzGrammar(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, wire []byte) {
		m, err := Decode(wire)
		if err != nil {
			return
		}
		checkGrammarAllocation(t, m, len(wire))
		check := func(fault *Error, complete bool) { checkItem(t, fault, complete) }
		_, requests := m.Requests()
		for _, r := range requests {
			check(r.Err, r.RP != nil && (r.EndPoints == nil) != (r.Generalized == nil))
			if r.Err == nil {
				ends, fault := r.Ends()
				check(fault, ends.Source.Addr.IsValid() && ends.Destination.Addr.IsValid())
				check(r.CheckTraffic(), true)
			}
		}
		for _, r := range m.Reports() {
			check(r.Err, r.LSP != nil && len(r.Intended()) > 0)
			if r.Err == nil {
				ends, fault := r.Ends()
				check(fault, (ends == nil) == (r.Generalized == nil))
			}
		}
		for _, u := range m.Updates() {
			check(u.Err, u.SRP != nil && u.LSP != nil)
		}
		for _, r := range m.Responses() {
			_, paths := r.Paths()
			check(nil, r.RP != nil && len(paths) == len(r.EROs))
		}
		open, fault := m.Open()
		check(fault, open != nil)
		if open := First[*Open](m.Objects); open != nil {
			c, fault := open.SetupTypes()
			check(fault, len(c.Types) > 0)
		}
	})
}

// A stream gives the same messages and the same end however it is cut.
func FuzzReader(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, stream []byte) {
		checkAllocation(t, readerBytes+decodeFactor*len(stream), func() {
			r := NewReader(bytes.NewReader(stream))
			for err := error(nil); err == nil; {
				_, err = r.Read()
			}
		})
		whole, cut := NewReader(bytes.NewReader(stream)), NewReader(iotest.OneByteReader(bytes.NewReader(stream)))
		for {
			a, errA := whole.Read()
			b, errB := cut.Read()
			if errA != nil || errB != nil {
				if errA == nil || errB == nil || errA.Error() != errB.Error() {
					t.Fatalf("%v against %v", errA, errB)
				}
				return
			}
			wireA, _ := a.MarshalBinary()
			if wireB, _ := b.MarshalBinary(); !bytes.Equal(wireA, wireB) {
				t.Fatalf("%x against %x", wireA, wireB)
			}
		}
	})
}
