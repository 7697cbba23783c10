package conformance

import (
	"fmt"
	"maps"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// These macros are for testdata/circuits.yaml.
func init() {
	maps.Copy(macros, map[string]string{
		// LSP-EXTENDED-FLAG with G and a granularity, and with B and that of labels (RFC 9504 section 6.2.3).
		"BYNODE": `(64 90000000)`, "BYLINK": `(64 a0000000)`, "BYLABEL": `(64 b0000000)`, "BOTHWAYS": `(64 f0000000)`,
		// The END-POINTS of a lightpath, an SDH and an OTN circuit from A to D.
		"LIGHTENDS": `[4/5 #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.4)]`,
		"SDHENDS":   `[4/5 #0 (39 10.0.0.1) (42 05 64 0000) (39 10.0.0.4)]`,
		"OTNENDS":   `[4/5 #0 (39 10.0.0.1) (42 0c 6e 0000) (39 10.0.0.4)]`,
		// The same as an intent has them.
		"NEWLIGHT": `[4/5P #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.4) (42 08 96 0000)]`,
		"NEWSDH":   `[4/5P #0 (39 10.0.0.1) (42 05 64 0000) (39 10.0.0.4) (42 05 64 0000)]`,
		"NEWOTN":   `[4/5P #0 (39 10.0.0.1) (42 0c 6e 0000) (39 10.0.0.4) (42 0c 6e 0000)]`,
		"VIASDH":   `<1 10.2.0.1 2000>`, "VIAOTN": `<1 10.3.0.1 2000>`,
	})
	// $DOWNn and $UPn are the labels of channel n (RFC 3473 section 5.1.1, RFC 6205 section 3.2).
	// $ABDn and $ACDn are the routes on that channel.
	for n := range 4 {
		down := fmt.Sprintf("<3 00 02 2400%04x>", n)
		macros[fmt.Sprint("DOWN", n)], macros[fmt.Sprint("UP", n)] = down, fmt.Sprintf("<3 80 02 2400%04x>", n)
		macros[fmt.Sprint("ABD", n)] = "<1 10.1.0.1 2000> " + down + " <1 10.1.0.9 2000> " + down
		macros[fmt.Sprint("ACD", n)] = "<1 10.1.0.7 2000> " + down + " <1 10.1.0.5 2000> " + down
	}
}

// slotLines gives "link> [slots]", or "link<" for the way back, with any that are booked twice or have no label.
func slotLines(state *raftfsm.State) (lines []string) {
	g := state.Graph()
	for a := range ted.ArcID(2 * g.NumLinks()) {
		booked, twice, unknown := state.SlotUse(a)
		if len(booked)+unknown == 0 {
			continue
		}
		line := fmt.Sprint(g.Link(a.Link()).Name, map[bool]string{true: "> ", false: "< "}[a == a.Link().Forward()], booked)
		if len(twice) > 0 {
			line += fmt.Sprint(" twice ", twice)
		}
		if unknown > 0 {
			line += fmt.Sprint(" +", unknown)
		}
		lines = append(lines, line)
	}
	return lines
}
