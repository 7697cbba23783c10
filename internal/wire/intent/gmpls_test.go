package intent_test

import (
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
)

func TestEachErrorOfAGMPLSIntentNamesItsField(t *testing.T) {
	g := graph(t)
	for _, c := range []fault{
		{`"payload": 65536`, "payload: "},
		{`"granularity": 3`, "granularity: "},
		{`"avoid_lsps": "y"`, "avoid_lsps: "},
		{`"avoid_lsps": [` + strings.Repeat(`"y",`, 16) + `"z"]`, "avoid_lsps: there are 17"},
		{`"layer": "lsc", "granularity": "fibre"`, `granularity: "fibre" is not known`},
		{`"granularity": "label"`, "setup: granularity and payload"},
		{`"setup": "sr", "payload": 33`, "setup: granularity and payload"},
		{`"setup": "rsvp", "layer": "lsc"`, "setup: "},
		{`"setup": "sr", "signal": "VC-4"`, "setup: "},
		{`"layer": "lsc", "color": 1`, "color: "},
		{`"layer": "smoke"`, "layer: "},
		{`"signal": "VC-5"`, "signal: "},
		{`"signal": "VC-4-10v", "max_paths": 5, "min_signal": "VC-4-2v"`, "max_paths: "},
		{`"layer": "otn", "bandwidth": "101G"`, "bandwidth: one LSP of the otn layer cannot carry"},
		{`"layer": "tdm", "bandwidth": "1T"`, "bandwidth: one LSP of the tdm layer cannot carry"},
		{`"layer": "otn", "bandwidth": "1G", "bidirectional": true, "reverse_bandwidth": "101G"`, "reverse_bandwidth: "},
		{`"signal": "VC-4", "reverse_signal": "VC-4-2v"`, "bidirectional: "},
		{`"signal": "ODU0", "bidirectional": true, "reverse_signal": "VC-4"`, "reverse_signal: "},
		{`"layer": "lsc", "labels": ["red"]`, "labels[0]: "},
		{`"inter_layer": "all"`, "inter_layer: "},
	} {
		if _, err := store(g, with(c.text)); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%.100s: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestAGMPLSIntentReservesWhatItsRouterWillReport(t *testing.T) {
	for fields, want := range map[string]uint64{
		`"layer": "lsc"`:                      0,
		`"layer": "lsc", "bandwidth": "100G"`: 100e9,
		`"signal": "VC-4-2v"`:                 2 * 149_760_000,
		`"layer": "tdm"`:                      149_760_000,
		`"layer": "tdm", "bandwidth": "156M"`: 2 * 149_760_000,
		`"layer": "otn"`:                      1.25e9,
		`"layer": "otn", "bandwidth": "3G"`:   3.75e9,
		`"layer": "l2sc", "bandwidth": "1G"`:  1e9,
		`"setup": "gmpls", "bandwidth": "1G", "bidirectional": true, "reverse_bandwidth": "2G"`: 1e9,
	} {
		if got := mustStore(t, with(fields)).Intent; !got.Gmpls || got.Bandwidth != want {
			t.Errorf("%s: got %v, want a GMPLS intent of %d", fields, got, want)
		}
	}
	if got := mustStore(t, with(`"layer": "psc", "inter_layer": "multi", "avoid_lsps": ["y"]`)).Intent; got.Gmpls {
		t.Errorf("a packet intent is stored as %v", got)
	}
}

func TestOtherWordsForOneGMPLSIntentAreStoredAlike(t *testing.T) {
	for a, b := range map[string]string{
		`"layer": " LSC", "granularity": "Link"`: `"setup": "gmpls", "layer": "lsc", "granularity": "link"`,
		`"signal": "VC-4"`:                       `"setup": "GMPLS", "layer": "tdm", "signal": "VC-4"`,
	} {
		if got, want := mustStore(t, with(a)), mustStore(t, with(b)); !proto.Equal(got, want) {
			t.Errorf("%s:\n got %v\nwant %v", a, got, want)
		}
	}
}

func TestTheLayerThePayloadAndTheWayBackMakeAnotherLSP(t *testing.T) {
	base := mustStore(t, with(`"signal": "VC-4"`)).Intent.Identity
	for fields, same := range map[string]bool{
		`"signal": "VC-4-3v", "granularity": "link", "labels": ["1..4"]`: true,
		`"signal": "ODU0"`:                        false,
		`"signal": "VC-4", "payload": 27`:         false,
		`"signal": "VC-4", "bidirectional": true`: false,
	} {
		if got := mustStore(t, with(fields)).Intent.Identity; (got == base) != same {
			t.Errorf("%s is %s, beside %s", fields, got, base)
		}
	}
}
