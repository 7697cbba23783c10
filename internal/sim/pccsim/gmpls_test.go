package pccsim

import (
	"errors"
	"io"
	"testing"

	"github.com/pcenode/pcenode/pcep"
)

const (
	tdmEnds  = `#0 (39 10.0.0.1) (42 05 64 0000) (39 10.0.0.4)`
	oneVC4   = `0010 0000 04 000000 06 00 0000 0000 0001 #0 #0`
	twoVC4s  = `0010 0000 04 000000 06 00 0000 0002 0001 #0 #0`
	slotOne  = hop + ` <3 00 02 00010000>`
	slotsTwo = hop + ` <3 00 02 00020000 00030000> <3 80 02 00020000 00030000>`
	// A GMPLS order for PLSP-ID 1, and for a new LSP, up to its END-POINTS.
	forOne = `[33/1 #0 #1] [32/1 00001001 (64 f0000000)]`
	forNew = `[33/1 #0 #1] [32/1 #1 (17 "two") (64 a0000000)]`
)

var circuit = LSP{
	Name: "one", To: tail, Oper: pcep.OperUp, Delegate: true,
	Route: pcep.Route{pcep.HostHop(tail), pcep.LabelHop{CType: pcep.LabelGeneralized, Label: pcep.Label{1 << 16}}},
	GMPLS: &GMPLS{
		Request:       pcep.LabelRequest{Layer: pcep.Layer{Switching: pcep.SwitchingTDM, Encoding: pcep.EncodingSDH}},
		Bidirectional: true, Granularity: pcep.GranularityLabel,
		Traffic: &pcep.Traffic{Forward: pcep.SDHSpec{Signal: 6, Multiplier: 1}},
	},
}

func (p fakePCE) isHungUpOn() {
	p.t.Helper()
	p.expect(`{7 [15/1 #1]}`)
	if m, err := p.in.Read(); !errors.Is(err, io.EOF) {
		p.t.Fatalf("got %v, %v after the Close", m.Type, err)
	}
}

// RFC 9504 sections 6.2.1 and 6.2.3, and appendix A.1.
func TestAGMPLSRouterSaysSoAndReportsItsLabels(t *testing.T) {
	_, pces := startConfigured(t, Config{GMPLS: true}, 1, circuit)
	pces[0].expect(
		`{1 [1/1 200a2800 (16 #5) (34 #2 0001 0000 (26 0000 0100)) (35 0001 0002) (45 #7)]}`,
		`{10 [32/1 0000101b (17 "one") `+identifiers("0001")+` (64 f0000000)] [4/5P `+tdmEnds+`] [7/1 `+slotOne+`] [8/1 `+slotOne+`] [5/3 `+oneVC4+`]}`,
		endOfSync)
}

// RFC 9504 section 6.2.1.
func TestAPCEWithoutTheCapabilityHearsNothingOfGMPLS(t *testing.T) {
	r, pces := synced(t, Config{GMPLS: true}, 1, circuit)
	hangUp(t, r, pces, 0)
	p := acceptWith(t, pces[0].listener, "")
	p.hears("0.0 down [] hops0")
	if _, err := r.Ask(t.Context(), 0, Request{To: tail, GMPLS: circuit.GMPLS}); err == nil {
		t.Error("a GMPLS request is sent")
	}
	other := plain
	other.Name = "two"
	r.Set(circuit)
	r.Set(other)
	p.hears("1.1 up [D] hops1")
}

func TestAGMPLSUpdateIsReportedBack(t *testing.T) {
	r, pces := synced(t, Config{GMPLS: true}, 1, circuit)
	start := `{10 [33/1 #0 #1] [32/1 00001019 ` + identifiers("0001") + ` (64 f0000000)] [4/5P ` + tdmEnds + `] `
	pces[0].update(forOne, `[4/5P `+tdmEnds+`] [7/1 `+slotsTwo+`] [5/3 `+twoVC4s+`] [36/1 #1]`)
	pces[0].expect(start + `[7/1 ` + slotsTwo + `] [8/1 ` + slotsTwo + `] [5/3 ` + twoVC4s + `] [36/1 #1]}`)
	if g := r.LSPs()[0].GMPLS; g.Traffic.Forward != (pcep.SDHSpec{Signal: 6, NVC: 2, Multiplier: 1}) || g.Request != circuit.GMPLS.Request {
		t.Errorf("the router has %+v", g)
	}
	// The bandwidth comes from the configuration, and an RRO has no loose hop.
	pces[0].update(forOne, `[4/5P `+tdmEnds+`] [7/1 <1L 10.0.0.4 2000>]`)
	pces[0].expect(start + `[7/1 <1L 10.0.0.4 2000>] [8/1 ` + hop + `] [5/3 ` + oneVC4 + `]}`)
}

func TestAGMPLSLSPIsInitiatedWithEndsOfAnyKindAndDeleted(t *testing.T) {
	r, pces := synced(t, Config{GMPLS: true}, 1)
	const ends = `[4/5P #0 (41 10.0.0.1 #7) (42 05 64 0000) (43 00 00 0002 00010000) (40 2001:db8::4)]`
	pces[0].initiate(forNew, ends, `[7/1 `+slotOne+`] [5/3 `+oneVC4+`]`)
	pces[0].expect(`{10 [33/1 #0 #1] [32/1 00001099 (17 "two") (18 10.0.0.1 0001 0001 #0 0.0.0.0) (64 a0000000)] ` + ends +
		` [7/1 ` + slotOne + `] [8/1 ` + slotOne + `] [5/3 ` + oneVC4 + `]}`)
	pces[0].initiate(`[33/1 #1 #2] [32/1 00001001 (64 80000000)]`)
	pces[0].hears("srp2R 1.1 up [DRC] hops2")
	if lsps := r.LSPs(); len(lsps) != 0 {
		t.Errorf("the router has %v", lsps)
	}
}

// RFC 9504 section 7.4, RFC 8779 section 2.3 and RFC 8282 section 3.2.
func TestABadGMPLSOrderIsRefused(t *testing.T) {
	other := plain
	other.Name = "plain"
	_, pces := synced(t, Config{GMPLS: true}, 1, circuit, other)
	const ends = `[4/5P ` + tdmEnds + `]`
	for objects, want := range map[string]string{
		detour: "srp1 6/3",
		`[4/5P #0 (39 10.0.0.1) (39 10.0.0.4)]` + detour: "srp1 6/20",
		ends + detour + `[37/1 05 64 0001]`:              "srp1 4/1",
		ends + detour + `[5/3 0000 0000 04 000000]`:      "srp1 10/24",
	} {
		pces[0].update(forOne, objects)
		pces[0].initiate(forNew, objects)
		pces[0].hears(want, want)
	}
	pces[0].update(item(1, none, 1, flagD), ends, detour)
	pces[0].create(1, "two", ends)
	pces[0].update(`[33/1 #0 #1] [32/1 00002001 (64 80000000)]`, ends, detour)
	pces[0].hears("srp1 19/28", "srp1 19/28", "srp1 19/28")
}

// RFC 9504 section 7.1 and RFC 8779 section 2.1.2.
func TestAGMPLSOrderWithoutItsCapabilityEndsTheSession(t *testing.T) {
	const rest = `[4/5P ` + tdmEnds + `]` + detour
	_, pces := synced(t, Config{GMPLS: true, GMPLSWithout: pcep.CanUpdateGMPLS}, 1, circuit)
	pces[0].update(forOne, rest)
	pces[0].hears("srp1 19/25")
	pces[0].isHungUpOn()

	r, pces := synced(t, Config{GMPLS: true, GMPLSWithout: pcep.CanInitiateGMPLS}, 1)
	pces[0].initiate(forNew, rest, `[33/1 #0 #2] [32/1 #1 (17 "three")]`, detour)
	pces[0].hears("srp1 19/27")
	pces[0].isHungUpOn()
	if lsps := r.LSPs(); len(lsps) != 0 {
		t.Errorf("after its Close the router made %v", lsps)
	}

	_, pces = synced(t, Config{}, 1, plain)
	pces[0].update(forOne, detour) // an unknown flag
	pces[0].update(forOne, rest)
	pces[0].hears("srp1 1.1 up [D] hops2", "srp1 10/31")
	pces[0].isHungUpOn()
}

// RFC 8779 sections 2.2, 2.3 and 2.5.
func TestAGMPLSRequestGetsTheWholeResponse(t *testing.T) {
	r, pces := synced(t, Config{GMPLS: true}, 1)
	answered := make(chan []Reply, 1)
	go func() {
		replies, _ := r.Ask(t.Context(), 0, Request{To: tail, GMPLS: circuit.GMPLS, Constraints: pcep.Objects{&pcep.InterLayer{Flags: pcep.InterLayerPath}}})
		answered <- replies
	}()
	pces[0].expect(`{3 [2/1P 00018010 #1 (28 #0)] [4/5P ` + tdmEnds + `] [5/3P ` + oneVC4 + `] [36/1 #1] [6/1 0000 0202 #0]}`)
	pces[0].send(`{4 [2/1P 00018010 #1] [7/1 ` + slotOne + `]}`)
	if reply := (<-answered)[0]; len(reply.Route) != 2 || reply.Response.RP.Flags.Granularity() != pcep.GranularityLabel {
		t.Errorf("got %+v", reply)
	}
}
