package pcep

import (
	"bytes"
	"errors"
	"testing"
	"testing/iotest"

	"github.com/pcenode/pcenode/internal/wiretext"
)

func addSeeds(f *testing.F) {
	all := ""
	for _, c := range layouts {
		f.Add(wiretext.Must("{10 " + c.wire + "}"))
		all += c.wire
	}
	f.Add(wiretext.Must("{3 " + all + "}"))
}

// Whatever decodes must encode, to the same length, and be stable from then on.
func FuzzDecode(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, wire []byte) {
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
		if m, err = Decode(once); err != nil {
			t.Fatalf("%x: %v", once, err)
		}
		if twice, _ := m.MarshalBinary(); !bytes.Equal(once, twice) {
			t.Fatalf("%x became %x", once, twice)
		}
	})
}

// Each item is either complete or refused, with an error that can be sent.
func FuzzGrammar(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, wire []byte) {
		m, err := Decode(wire)
		if err != nil {
			return
		}
		check := func(fault *Error, complete bool) {
			if fault == nil && !complete {
				t.Fatal("an incomplete item was accepted")
			}
			if fault != nil {
				if _, err := fault.Message().MarshalBinary(); err != nil {
					t.Fatal(err)
				}
			}
		}
		_, requests := m.Requests()
		for _, r := range requests {
			check(r.Err, r.RP != nil && r.EndPoints != nil)
		}
		for _, r := range m.Reports() {
			check(r.Err, r.LSP != nil && len(r.Intended()) > 0)
		}
		for _, u := range m.Updates() {
			check(u.Err, u.SRP != nil && u.LSP != nil)
		}
		for _, r := range m.Responses() {
			check(nil, r.RP != nil)
		}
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
