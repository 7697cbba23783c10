package document

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestFaultsAreSortedAndCapped(t *testing.T) {
	fs := Faults{File: "f"}
	if err := fs.Err(); err != nil {
		t.Fatalf("no faults gave %v", err)
	}
	fs.Add(Pos{9, 1}, "a.b", "late")
	for range MaxFaults + 2 {
		fs.Add(Pos{Line: 2}, "", "early")
	}
	want := strings.Repeat("f:2: early\n", MaxFaults-1) + "f:9:1: a.b: late\nand 3 more"
	if got := fs.Err().Error(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestALongCauseKeepsItsEnds(t *testing.T) {
	var fs Faults
	fs.Add(Pos{}, "", "start"+strings.Repeat("é", 5000)+"end")
	got := fs.Err().Error()
	if len(got) > 500 || !utf8.ValidString(got) || !strings.HasPrefix(got, "start") || !strings.HasSuffix(got, "end") {
		t.Errorf("got %q", got)
	}
}

func TestClosest(t *testing.T) {
	choices := slices.Values([]string{"to", "from", "te_metric", "igp_metric", "Köln", "site-12", "site-13"})
	for word, want := range map[string]string{
		"TO": "to", "form": "from", "te-metric": "te_metric", "TE Metric": "te_metric", "ig_metric": "igp_metric",
		"Koln": "Köln", "site-1": "site-12", "sote-13": "site-13", "no": "", "colour": "", "": "",
	} {
		if got := Closest(word, choices); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
