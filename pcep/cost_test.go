package pcep

import (
	"slices"
	"strings"
	"testing"
	"unsafe"
)

// watched counts how often it is looked at.
type watched struct {
	RawObject
	looks *int
}

func (o *watched) Kind() Kind {
	*o.looks++
	return o.RawObject.Kind()
}

func TestIntendedLooksAtEachObjectOnce(t *testing.T) {
	const n = 1000
	looks, rro := 0, new(RRO)
	late := &watched{RawObject{Class: 250}, &looks}
	r := Report{RRO: rro, Objects: slices.Concat(slices.Repeat(Objects{new(Metric)}, n), Objects{rro}, slices.Repeat(Objects{late}, n))}
	if got := len(r.Intended()); got != 2*n || looks > n {
		t.Errorf("%d objects are intended, after %d looks", got, looks)
	}
}

// The length is beyond any message's, so that quadratic work would not end.
func TestLSPObjectsOfAnUnknownTypeAreSplitInLinearTime(t *testing.T) {
	m := NewMessage(MsgReport, slices.Repeat(Objects{&RawObject{Class: ClassLSP, Type: 2}}, 1<<20)...)
	if reports := m.Reports(); len(reports) != 1 || reports[0].Err.Code != CodeMissingLSP {
		t.Errorf("got %d reports", len(reports))
	}
}

func TestANameDoesNotKeepItsTrailingNULsInMemory(t *testing.T) {
	padded := "one" + strings.Repeat("\x00", 60_000)
	name := (&LSP{TLVs: TLVs{SymbolicName(padded)}}).Name()
	if name != "one" || unsafe.StringData(name) == unsafe.StringData(padded) {
		t.Errorf("%q is a part of the TLV", name)
	}
}
