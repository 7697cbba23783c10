package ted

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
)

func TestParseBandwidth(t *testing.T) {
	checkSpellings(t, ParseBandwidth, map[string]Bandwidth{
		"0": 0, "2500000": 2.5e6, "2.5M": 2.5e6, "100 Gbps": 100e9, " 10Gbit/s ": 10e9, "64k": 64e3,
		"1e9": 1e9, "1e+09": 1e9, "1.1g": 1.1e9, "1P": maxBandwidth, "2,5\u00a0Gbps": 2.5e9,
	}, "", "G", "-1G", "2.5", "1,000M", "1.000M", "2,5", "10GB", "10Gi", "1.001P", "1000000000000001", "1e99", "unlimited")
}

func TestBandwidthString(t *testing.T) {
	for b, want := range map[Bandwidth]string{
		0: "0", 999: "999", 1000: "1k", 1001: "1.001k", 2.5e9: "2.5G", 100e9: "100G", 2e18: "2000P", Unlimited: "unlimited",
	} {
		if got := b.String(); got != want {
			t.Errorf("%d: got %s, want %s", uint64(b), got, want)
		}
	}
}

func TestBandwidthStringIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		b := Bandwidth(random.Uint64N(1e7) * uint64(math.Pow10(random.IntN(9))))
		if back, err := ParseBandwidth(b.String()); err != nil || back != b {
			t.Fatalf("%d is written %v, and read as %d, %v", uint64(b), b, uint64(back), err)
		}
	}
}

func TestBandwidthFromJSON(t *testing.T) {
	checkSpellings(t, func(text string) (Bandwidth, error) {
		b := Bandwidth(7)
		err := json.Unmarshal([]byte(text), &b)
		return b, err
	}, map[string]Bandwidth{`1000`: 1000, `1e9`: 1e9, `"10G"`: 10e9, `null`: 7}, `-1`, `1.5`, `true`, `"fast"`, `[1]`, `2000000000000000`)
}
