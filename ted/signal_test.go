package ted

import (
	"math"
	"testing"
)

func TestASignalIsReadInAnySpellingAndPrintedInOne(t *testing.T) {
	for text, want := range map[string]struct {
		printed string
		layer   Layer
		rate    Bandwidth
	}{
		"VC-11": {"VC-11", TDM, 1_600_000}, "vc12": {"VC-12", TDM, 2_176_000}, "VT3": {"VT3", TDM, 3_328_000},
		"VC-2": {"VC-2", TDM, 6_784_000}, "VC-3-3v": {"VC-3-3v", TDM, 3 * 48_384_000}, " VC4 ": {"VC-4", TDM, 149_760_000},
		"VC-4-1c": {"VC-4", TDM, 149_760_000}, "VC-4-7v": {"VC-4-7v", TDM, 7 * 149_760_000},
		"vc4-16C": {"VC-4-16c", TDM, 2_396_160_000}, "3 x VC-4-256c": {"3xVC-4-256c", TDM, 768 * 149_760_000},
		"5xVC-4-13v": {"VC-4-65v", TDM, 65 * 149_760_000},
		"ODU0":       {"ODU0", OTN, 1.25e9}, "2xodu1": {"ODU1-2v", OTN, 5e9}, "ODU2": {"ODU2", OTN, 10e9}, "ODU2E": {"ODU2e", OTN, 10e9},
		"ODU3": {"ODU3", OTN, 40e9}, "ODU4": {"ODU4", OTN, 100e9}, "oduflex": {"ODUflex", OTN, 0},
	} {
		s, err := ParseSignal(text)
		if err != nil || s.String() != want.printed || s.Layer() != want.layer || s.Rate() != want.rate {
			t.Errorf("%q: got %v in %v at %v, %v", text, s, s.Layer(), s.Rate(), err)
		}
		if again, err := ParseSignal(s.String()); err != nil || again != s {
			t.Errorf("%v is read back as %v, %v", s, again, err)
		}
	}
}

func TestWhatIsNoSignalIsRefused(t *testing.T) {
	for _, text := range []string{
		"", "VC", "VC-5", "ODU5", "STM-1", "VC-4-0v", "0xVC-4", "VC-4-0c", "VC-4-4", "VC-3-2c", "ODU2-2c", "2xODUflex",
		"VC-4-65536v", "VC-4-65537c", "256xVC-4-256v", "99999xVC-4-99999v", "VC-4-4c-2v",
	} {
		if s, err := ParseSignal(text); err == nil {
			t.Errorf("%q is read as %v", text, s)
		}
	}
	for _, s := range []Signal{{Container: ODUflex + 1}, {Count: 2}, {Container: VC3, Contiguous: 2}} {
		if s.Valid() || s.String() != "an invalid signal" {
			t.Errorf("%#v passes as %v", s, s)
		}
	}
}

func TestFootprintCountsTheSlotsOfALink(t *testing.T) {
	sdh, light := Link{Layer: TDM, Slots: 64}, Link{Layer: LSC, Channels: &Channels{SpacingGHz: 50, Last: 7}}
	odu2, odu3, odu4 := Link{Layer: OTN, Slots: 8}, Link{Layer: OTN, Slots: 32}, Link{Layer: OTN, Slots: 80}
	for _, c := range []struct {
		link      Link
		signal    string
		bandwidth Bandwidth
		want      Footprint
	}{
		{Link{}, "", 1e9, Footprint{}},
		{Link{Layer: TDM}, "VC-4", 0, Footprint{}},
		{Link{Layer: LSC}, "", 0, Footprint{}},
		{light, "ODU4", 0, Footprint{1, 1, false}},

		// RFC 4606 annex 1.
		{sdh, "VC-4", 0, Footprint{1, 1, false}},
		{sdh, "VC-4-7v", 0, Footprint{7, 1, false}},
		{sdh, "VC-4-16c", 0, Footprint{1, 16, true}},
		{sdh, "3xVC-4-256c", 0, Footprint{3, 256, true}},
		{sdh, "VC-3-3v", 0, Footprint{1, 1, false}},
		{sdh, "VC-3-4v", 0, Footprint{2, 1, false}},
		{sdh, "VC-12-63v", 0, Footprint{1, 1, false}},
		{sdh, "VC-11-85v", 0, Footprint{2, 1, false}},
		{sdh, "", 0, Footprint{1, 1, false}},
		{sdh, "", 622_080_000, Footprint{4, 1, false}},
		{sdh, "", 623e6, Footprint{5, 1, false}},

		// RFC 7139 section 5.1, and the multiplexing of ITU-T G.709.
		{odu4, "ODUflex", 2.5e9, Footprint{1, 2, false}},
		{odu2, "ODUflex", 2.5e9, Footprint{1, 3, false}},
		{odu3, "ODUflex", 2.5e9, Footprint{1, 2, false}},
		{odu2, "ODU0", 0, Footprint{1, 1, false}},
		{odu2, "ODU1-3v", 0, Footprint{3, 2, false}},
		{odu3, "ODU2", 0, Footprint{1, 8, false}},
		{odu3, "ODU2e", 0, Footprint{1, 9, false}},
		{odu4, "ODU2e", 0, Footprint{1, 8, false}},
		{odu3, "ODU3", 0, Footprint{1, 32, false}},
		{odu4, "ODU3", 0, Footprint{1, 31, false}},
		{odu4, "ODU4", 0, Footprint{1, 80, false}},
		{odu4, "VC-4-16c", 0, Footprint{1, 2, false}},
		{odu4, "", 10e9, Footprint{1, 8, false}},
		{odu4, "", 60_000_002_048, Footprint{1, 48, false}}, // 60G as a 32-bit float

		{sdh, "", math.MaxUint64, Footprint{maxSlots + 1, 1, false}},
		{odu4, "ODUflex", math.MaxUint64, Footprint{1, maxSlots + 1, false}},
	} {
		s, _ := ParseSignal(c.signal)
		if got := c.link.Footprint(s, max(c.bandwidth, s.Rate())); got != c.want {
			t.Errorf("%q at %v on %d %v slots: got %+v, want %+v", c.signal, c.bandwidth, c.link.Slots, c.link.Layer, got, c.want)
		}
	}
}
