package ted

import "testing"

// checkSpellings checks that parse gives each of good its value and refuses each of bad.
func checkSpellings[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range bad {
		if got, err := parse(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestWholeNumbers(t *testing.T) {
	checkSpellings(t, parseUint32[uint32],
		map[string]uint32{"0": 0, "010": 10, "\t7": 7, "10.0": 10, "1e3": 1000, "1.5E1": 15, "4294967295": 1<<32 - 1},
		"", "-1", "1.5", "1.000", "1,000", "0x10", "4294967296", "18446744073709551617", "1e999", "true")
	checkSpellings(t, parseChannel, map[string]int16{"-32768": -32768}, "32768")
}

func TestAdminGroupMasks(t *testing.T) {
	checkSpellings(t, parseAdminGroups,
		map[string]AdminGroups{"0": 0, "6": 6, "0x6": 6, "0XfF": 255, "0b110": 6, "0xFFFF_FFFF": 1<<32 - 1},
		"", "0110", "0x", "0b2", "0x100000000", "-1", "red")
}

func TestFractions(t *testing.T) {
	checkSpellings(t, parseFloat, map[string]float64{"-9.14": -9.14, "1e-07": 1e-7, "50": 50},
		"", "NaN", "inf", "0x1p2", "1,5", "1e999")
}

func TestEnumSpellings(t *testing.T) {
	checkSpellings(t, parseEnum[Layer], map[string]Layer{"psc": PSC, "L2SC": L2SC, "tdm": TDM}, "", "0")
	checkSpellings(t, parseEnum[LinkState], map[string]LinkState{"up": Up, "Down": Down}, "off")
	checkSpellings(t, parseEnum[Protection], map[string]Protection{
		"unprotected": Unprotected, "shared": Shared, "dedicated-1:1": Dedicated1To1,
		"enhanced": Enhanced, "extra-traffic": ExtraTraffic,
	}, "dedicated")
}
