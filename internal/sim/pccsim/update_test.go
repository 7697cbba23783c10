package pccsim

import (
	"net/netip"
	"testing"

	"github.com/pcenode/pcenode/pcep"
)

// RFC 8231 sections 5.8.3 and 7.2.
func TestOnlyTheSenderOfAnUpdateHearsItsSRPID(t *testing.T) {
	_, pces := synced(t, Config{}, 2, plain)
	pces[0].update(item(7, none, 1, flagD), detour)
	pces[0].hears("srp7 1.1 up [D] hops2")
	pces[1].hears("1.1 up [] hops2")
}

// RFC 8231 section 6.2.
func TestWhatAnUpdateLeavesOutComesFromTheConfiguration(t *testing.T) {
	lsp := plain
	lsp.TunnelID, lsp.Attributes = 9, pcep.Objects{&pcep.Metric{Flags: pcep.MetricBound, Type: pcep.MetricTE, Value: 50}}
	_, pces := synced(t, Config{}, 1, lsp)
	const start = `[32/1 00001019 (18 10.0.0.1 0001 0009 #0 10.0.0.4)] ` + detour
	pces[0].update(item(1, none, 1, flagD), detour, `[5/1 ~2] [6/1 0000 0102 ~40]`)
	pces[0].expect(`{10 [33/1 #0 #1] ` + start + ` [5/1 ~2] [6/1 0000 0102 ~40]}`)
	pces[0].update(item(2, none, 1, flagD), detour, `[6/1 0000 0002 ~20]`)
	pces[0].expect(`{10 [33/1 #0 #2] ` + start + ` [5/1 ~1] [6/1 0000 0002 ~20] [6/1 0000 0102 ~50]}`)
}

// RFC 8231 sections 5.7.2.1, 5.8.3 and 6.2.
func TestABadUpdateIsRefusedWithItsSRP(t *testing.T) {
	_, pces := synced(t, Config{}, 2, plain)
	pces[1].update(item(1, none, 5, flagD), detour, item(2, none, 1, flagD), detour, item(3, none, 1, flagD))
	pces[1].hears("srp1 19/3", "srp2 19/1 1.0 down [D]", "srp3 6/9")
	pces[0].update(item(1, none, 1, flagD), detour, `[5/1 ~-1]`)
	pces[0].hears("srp1 1.1 up [D] unacceptable parameters hops1")
}

// RFC 8231 section 5.7.3.
func TestAReturnedLSPStaysUndelegated(t *testing.T) {
	r, pces := synced(t, Config{}, 2, plain)
	pces[0].update(item(1, none, 1, none), detour)
	pces[0].hears("srp1 1.1 up [] hops1")
	hangUp(t, r, pces, 0)
	await(t, r, func() bool { return r.chosen == 1 })
	pces[1].update(item(1, none, 1, flagD), detour)
	pces[1].hears("1.1 up [] hops1", "srp1 19/1 1.0 down [D]")
}

// RFC 8231 section 6.2.
func TestAnUpdateMakesBeforeItBreaksAndAnEmptyEROTakesTheLSPDown(t *testing.T) {
	_, pces := synced(t, Config{Profile: SROS}, 1, plain)
	pces[0].update(item(1, none, 1, flagD), detour)
	pces[0].hears("srp1 1.2 going-up [D] hops2", "srp1 1.2 up [D] hops2", "1.1 up [DR] hops1")
	pces[0].update(item(2, none, 1, flagD), `[7/1]`)
	pces[0].hears("srp2 1.2 down [D] hops0")
}

// RFC 8741 section 4.
func TestAControlRequestMovesOneLSPUntilItsPCEIsLost(t *testing.T) {
	other := plain
	other.Name = "two"
	_, pces := synced(t, Config{}, 2, plain, other)
	pces[1].update(item(1, control, 1, flagD), `[7/1]`, item(2, control, 1, none), `[7/1]`, item(3, none, 2, flagD), detour)
	pces[1].hears("srp1 19/1 1.0 down [D]", "srp2 1.1 up [D] hops1", "srp3 19/1 2.0 down [D]")
	pces[0].hears("1.1 up [] hops1")
	pces[1].conn.Close()
	pces[0].hears("1.1 up [D] hops1")
}

// RFC 8741 section 3, and RFC 8281 section 6.
func TestAControlRequestForAllLeavesALivePCEItsInitiatedLSPs(t *testing.T) {
	_, pces := synced(t, Config{}, 2, plain)
	pces[0].create(1, "two")
	pces[1].hears("2.1 up [C] hops2")
	pces[1].update(item(1, control, 0, none), `[7/1]`)
	pces[1].hears("srp1 1.1 up [D] hops1", "srp1 2.1 up [C] hops2")
}

// RFC 8697 sections 6.3.1 and 6.4.
func TestAnLSPStaysInAGroupUntilItLeavesWithTheRFlag(t *testing.T) {
	lsp := plain
	lsp.Groups = []*pcep.Association{{Type: pcep.AssociationDisjoint, ID: 1, Source: netip.MustParseAddr("10.0.0.9")}}
	r, pces := synced(t, Config{}, 1, lsp)
	for _, step := range [][2]string{
		{group(0, 2, 2), "srp1 1.1 up [D] group1 group2 hops2"},
		{group(1, 2, 1), "srp1 1.1 up [D] group1R group2 hops2"},
		{group(1, 2, 1), "srp1 26/4"},
		{group(0, 9, 1), "srp1 26/1"},
		{group(0, 1, 3) + group(1, 2, 0xffff), "srp1 1.1 up [D] group2R group3 hops2"},
	} {
		pces[0].update(item(1, none, 1, flagD), step[0], detour)
		pces[0].hears(step[1])
	}
	r.Set(plain)
	pces[0].hears("1.1 up [D] group3R hops1")
}
