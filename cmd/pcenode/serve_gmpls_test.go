package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestAPeerKeepsOrUndoesTheDefaultGMPLSPolicy(t *testing.T) {
	c, err := resolveServe(t, `
granularity: label
bandwidth-specs: [sdh, OTN]
default-signal: vc-4
label-range: -11..28
ignore-protection: true
peers:
  - {address: 192.0.2.1, label-range: 1..4, deny: [inter-layer]}
  - {address: 192.0.2.2, granularity: "", bandwidth-specs: [], default-signal: "", label-range: "", ignore-protection: false}
`)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"3 [sdh otn] VC-4 1..4 true [inter-layer]", "0 []  <nil> false []"} {
		p := c.Sessions.Peers[i]
		if got := fmt.Sprintf("%d %v %v %v %v %v", p.Granularity, p.BandwidthSpecs, p.DefaultSignal, p.LabelRange, p.IgnoreProtection, p.Deny); got != want {
			t.Errorf("%v: got %q, want %q", p.Prefix, got, want)
		}
	}
	if got := c.Sessions.LabelRange.String(); got != "-11..28" {
		t.Errorf("the default range is %s", got)
	}
}

func TestBadGMPLSPolicyIsRefused(t *testing.T) {
	for setting, want := range map[string]string{
		`granularity: fibre`:                          "not node, link or label",
		`granularity: node, deny: [node-granularity]`: "deny lists that granularity",
		`bandwidth-specs: [atm]`:                      "not one of [intserv sdh g709 ethernet otn]",
		`default-signal: VC-5`:                        "not a signal",
		`default-signal: ODUflex`:                     "no rate of its own",
		`label-range: 1-4`:                            "not a range",
		`label-range: 4..1`:                           "ends before it begins",
	} {
		if _, err := resolveServe(t, "peers: [{address: 192.0.2.1, "+setting+"}]"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}
