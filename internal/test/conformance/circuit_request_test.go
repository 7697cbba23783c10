package conformance

import (
	"bytes"
	"maps"
	"testing"
	"testing/synctest"
)

// The macros of the dialogues on requests for circuits and across layers.
func init() {
	maps.Copy(macros, map[string]string{
		// A link's hop, named by its far end.
		"toAB": `<1 10.1.0.1 2000>`, "toBD": `<1 10.1.0.9 2000>`, "toAC": `<1 10.1.0.7 2000>`, "toCD": `<1 10.1.0.5 2000>`,
		"toAD": `<1 10.1.0.11 2000>`, "toEF": `<1 10.1.0.13 2000>`,
		// The label subobjects of channels of the 50 GHz grid (RFC 6205 section 3.2), downstream and upstream.
		"ch1": `<3 00 02 24000001>`, "ch2": `<3 00 02 24000002>`, "ch3": `<3 00 02 24000003>`, "ch4": `<3 00 02 24000004>`,
		"up1": `<3 80 02 24000001>`, "up2": `<3 80 02 24000002>`, "up3": `<3 80 02 24000003>`, "up4": `<3 80 02 24000004>`,
		// END-POINTS of a lightpath, and the TLVs that begin one's.
		"lightAD": `[4/5P #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.4)]`,
		"lightAB": `[4/5P #0 (39 10.0.0.1) (42 08 96 0000) (39 10.0.0.2)]`,
		"lightA":  `#0 (39 10.0.0.1) (42 08 96 0000)`,
		// The header of a generalized BANDWIDTH with one SONET/SDH spec, and with one OTN-TDM spec.
		"sdh": `0010 0000 04 000000`, "odu": `000c 0000 07 000000`,
		// The bits of NO-PATH-VECTOR (RFC 8779 section 2.9.1).
		"bit18": `(1 00002000)`, "bit17": `(1 00004000)`, "bit16": `(1 00008000)`, "bit15": `(1 00010000)`,
		"bit14": `(1 00020000)`, "bit13": `(1 00040000)`, "bit12": `(1 00080000)`,
	})
}

// Which router wins is open, so a dialogue cannot say it.
func TestTwoRoutersRaceForTheLastChannel(t *testing.T) {
	const request = `{3 [2/1P #0 #1] [4/5P #0 (39 $D) (39 $E)]}`
	synctest.Test(t, func(t *testing.T) {
		p := &player{pce: newPCE(t, t.Output()), peers: map[string]*peer{}}
		for _, c := range []command{
			{verb: "topology", rest: "fibres.yaml"}, {verb: "gmpls", rest: "a $A n1"}, {verb: "gmpls", rest: "c $C n2"},
			{verb: "stall"}, {verb: "send", rest: request}, {verb: "on", rest: "a"}, {verb: "send", rest: request},
			{verb: "elect"}, {verb: "unstall"},
		} {
			p.do(c.verb, expand(c.rest))
			synctest.Wait()
		}
		var replies [][]byte
		for _, p.current = range p.peers {
			replies = append(replies, p.next())
			p.current.conn.Close()
		}
		won, lost := p.wire(expand(`{4 [2/1P #0 #1] [7/1 <4 0000 $E #54> $ch4]}`)), p.wire(expand(`{4 [2/1P #0 #1] [3/1 #0 $bit17]}`))
		if got := bytes.Join(replies, nil); !bytes.Equal(got, bytes.Join([][]byte{won, lost}, nil)) && !bytes.Equal(got, bytes.Join([][]byte{lost, won}, nil)) {
			t.Errorf("got %x", replies)
		}
	})
}
