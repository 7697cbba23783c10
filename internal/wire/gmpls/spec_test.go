package gmpls

import (
	"math"
	"reflect"
	"testing"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func ethernet(committed ...pcep.Rate) pcep.EthernetSpec {
	s := pcep.EthernetSpec{Granularity: 2, MTU: 1500}
	for _, rate := range committed {
		s.TLVs = append(s.TLVs, pcep.EthernetProfile{CIR: rate}.TLV())
	}
	return s
}

func sameLoad(a, b Load) bool {
	return a.Bandwidth == b.Bandwidth && a.Layer == b.Layer && a.Signal.String() == b.Signal.String()
}

func TestSpecsAreReadAndWrittenBack(t *testing.T) {
	flex := loadOf("ODUflex")
	flex.Bandwidth = 2.5e9
	for _, c := range []struct {
		spec pcep.TrafficSpec
		want Load
		// ours says that the spec is the very one that we write.
		ours bool
	}{
		// RFC 4606 annex 1.
		{pcep.SDHSpec{Signal: 6, Multiplier: 1}, loadOf("VC-4"), true},
		{pcep.SDHSpec{Signal: 6, NVC: 7, Multiplier: 1}, loadOf("VC-4-7v"), true},
		{pcep.SDHSpec{Signal: 6, RCC: 1, NCC: 16, Multiplier: 1}, loadOf("VC-4-16c"), true},
		{pcep.SDHSpec{Signal: 10, Multiplier: 1, Transparency: 2}, loadOf("VC-4-16c"), false},
		{pcep.SDHSpec{Signal: 12, Multiplier: 1, Transparency: 2}, loadOf("VC-4-256c"), false},
		{pcep.SDHSpec{Signal: 5, Multiplier: 1}, loadOf("VC-3"), true},
		{pcep.SDHSpec{Signal: 6, RCC: 1, NCC: 1, Multiplier: 1}, loadOf("VC-4"), false},
		{pcep.SDHSpec{Signal: 5, NVC: 3, Multiplier: 1}, loadOf("VC-3-3v"), true},
		{pcep.SDHSpec{Signal: 6, RCC: 1, NCC: 1, NVC: 9, Multiplier: 1}, loadOf("VC-4-9v"), false},
		{pcep.SDHSpec{Signal: 6, RCC: 1, NCC: 256, Multiplier: 3}, loadOf("3xVC-4-256c"), true},
		{pcep.SDHSpec{Signal: 6, NVC: 13, Multiplier: 5}, loadOf("VC-4-65v"), false},
		{pcep.SDHSpec{Signal: 6, NCC: 4, Multiplier: 1}, loadOf("VC-4"), false}, // NCC is ignored without RCC
		{pcep.SDHSpec{Signal: 2, Multiplier: 1}, loadOf("VC-12"), true},

		// RFC 4328 section 3.2.1, and RFC 7139 section 5.
		{pcep.G709Spec{Signal: 2, NMC: 4, Multiplier: 1}, loadOf("ODU2"), false},
		{pcep.G709Spec{Signal: 7, Multiplier: 1}, Load{Bandwidth: 10e9, Layer: ted.LSC}, false},
		{pcep.OTNSpec{Signal: 1, NVC: 3, Multiplier: 1}, loadOf("ODU1-3v"), true},
		{pcep.OTNSpec{Signal: 4, Multiplier: 1}, loadOf("ODU4"), true},
		{pcep.OTNSpec{Signal: 10, Multiplier: 2}, loadOf("2xODU0"), true},
		{pcep.OTNSpec{Signal: 11, Multiplier: 1}, loadOf("ODU2e"), true},
		{pcep.OTNSpec{Signal: 20, Multiplier: 1, Rate: 312_500_000}, flex, true},
		{pcep.OTNSpec{Signal: 22, Multiplier: 1, Rate: 8 * 1_249_409_620 / 8}, Load{Bandwidth: 10e9, Layer: ted.OTN}, true},
		{pcep.OTNSpec{Signal: 21, Multiplier: 1, Rate: 9 * 1_254_703_729 / 8.0}, Load{Bandwidth: 11.25e9, Layer: ted.OTN}, false},
		{pcep.OTNSpec{Signal: 22, Multiplier: 1, Rate: 80 * 1_301_709_251 / 8}, Load{Bandwidth: 100e9, Layer: ted.OTN}, true},

		{pcep.IntservSpec{Rate: 125e6, PeakRate: 125e6}, Load{Bandwidth: 1e9}, true},
		{pcep.IntservSpec{}, Load{}, true},
		{ethernet(125e6), Load{Bandwidth: 1e9, Layer: ted.L2SC}, true},
		{ethernet(125e6, 250e6), Load{Bandwidth: 3e9, Layer: ted.L2SC}, false},
	} {
		got, ok := ReadSpec(c.spec)
		if !ok || !sameLoad(got, c.want) || !reflect.DeepEqual(got.Like(c.spec), c.spec) {
			t.Errorf("%+v: got %+v, %v; want %+v", c.spec, got, ok, c.want)
		}
		written := c.want.Spec()
		if again, ok := ReadSpec(written); !ok || again.Bandwidth != c.want.Bandwidth || c.ours && !reflect.DeepEqual(written, c.spec) {
			t.Errorf("%+v is written as %+v, and read back as %+v", c.want, written, again)
		}
	}
}

func TestSpecsThatAreNotUnderstoodAreRefusedAndHarmless(t *testing.T) {
	nan, infinity := pcep.Rate(math.NaN()), pcep.Rate(math.Inf(1))
	for _, spec := range []pcep.TrafficSpec{
		nil,
		pcep.IntservSpec{Rate: nan}, pcep.IntservSpec{Rate: -1}, pcep.IntservSpec{Rate: infinity}, pcep.IntservSpec{Rate: 1e17},
		ethernet(), ethernet(nan), ethernet(3e38, 3e38), ethernet(125e6, -100e6),
		pcep.EthernetSpec{TLVs: []pcep.EthernetTLV{{Type: 2, Value: []byte{1}}}},
		pcep.SDHSpec{Multiplier: 1}, pcep.SDHSpec{Signal: 6}, pcep.SDHSpec{Signal: 13, Multiplier: 1},
		pcep.SDHSpec{Signal: 6, RCC: 1, Multiplier: 1}, pcep.SDHSpec{Signal: 6, RCC: 2, NCC: 4, Multiplier: 1},
		pcep.SDHSpec{Signal: 2, RCC: 1, NCC: 4, Multiplier: 1}, pcep.SDHSpec{Signal: 6, NVC: 256, Multiplier: 256},
		pcep.SDHSpec{Signal: 6, RCC: 1, NCC: 65535, NVC: 65535, Multiplier: 1},
		pcep.G709Spec{Signal: 4, Multiplier: 1}, pcep.G709Spec{Signal: 20, Multiplier: 1}, pcep.G709Spec{Signal: 6, Multiplier: 2},
		pcep.OTNSpec{Multiplier: 1}, pcep.OTNSpec{Signal: 5, Multiplier: 1}, pcep.OTNSpec{Signal: 255, Multiplier: 1}, pcep.OTNSpec{Signal: 2},
		pcep.OTNSpec{Signal: 20, Multiplier: 1}, pcep.OTNSpec{Signal: 20, Multiplier: 1, Rate: nan},
		pcep.OTNSpec{Signal: 22, Multiplier: 1}, pcep.OTNSpec{Signal: 22, Multiplier: 1, Rate: 14e9},
		// Several of these would be booked as one.
		pcep.OTNSpec{Signal: 20, Multiplier: 2, Rate: 1e8}, pcep.OTNSpec{Signal: 22, NVC: 2, Multiplier: 1, Rate: 1e8},
	} {
		if got, ok := ReadSpec(spec); ok {
			t.Errorf("%+v is read as %+v", spec, got)
		}
		loadOf("VC-4").Like(spec)
	}
}

func TestAPartIsSpecifiedAsItsWholeWas(t *testing.T) {
	for _, c := range []struct {
		whole pcep.TrafficSpec
		part  Load
		want  pcep.TrafficSpec
	}{
		// RFC 8779 appendix A.
		{pcep.SDHSpec{Signal: 6, NVC: 10, Multiplier: 1}, loadOf("VC-4-2v"), pcep.SDHSpec{Signal: 6, NVC: 2, Multiplier: 1}},
		{pcep.SDHSpec{Signal: 9, Multiplier: 3, Transparency: 2}, loadOf("2xVC-4-4c"), pcep.SDHSpec{Signal: 9, Multiplier: 2, Transparency: 2}},
		{pcep.G709Spec{Signal: 1, NVC: 4, Multiplier: 1}, loadOf("ODU1-3v"), pcep.G709Spec{Signal: 1, NVC: 3, Multiplier: 1}},
		{pcep.OTNSpec{Signal: 10, Multiplier: 4}, loadOf("ODU0"), pcep.OTNSpec{Signal: 10, Multiplier: 1}},
		{pcep.OTNSpec{Signal: 21, Multiplier: 1, Rate: 1_249_409_620}, Load{Bandwidth: 5e9}, pcep.OTNSpec{Signal: 21, Multiplier: 1, Rate: 1_249_409_620 / 2}},
		{pcep.IntservSpec{Rate: 250e6, PeakRate: 500e6}, Load{Bandwidth: 1e9}, pcep.IntservSpec{Rate: 125e6, PeakRate: 500e6}},
		{ethernet(125e6, 250e6), Load{Bandwidth: 2e9}, ethernet(250e6)},
	} {
		got := c.part.Like(c.whole)
		if again, ok := ReadSpec(got); !reflect.DeepEqual(got, c.want) || !ok || again.Bandwidth != c.part.Bandwidth {
			t.Errorf("%+v of %+v: got %+v, want %+v", c.part, c.whole, got, c.want)
		}
	}
}

func TestABandwidthAloneIsSpecifiedInTheSlotsThatItIsGiven(t *testing.T) {
	for _, link := range []ted.Link{sdh(80), otn(80)} {
		for slots := 1; slots <= 80; slots++ {
			load := Load{Bandwidth: ted.Bandwidth(slots)*link.Layer.SlotRate() - 1e6, Layer: link.Layer}
			if got, ok := ReadSpec(load.Spec()); !ok || link.Footprint(got.Signal, got.Bandwidth).Slots() != slots {
				t.Errorf("%+v is read back as %+v", load, got)
			}
		}
	}
}
