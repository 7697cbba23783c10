package pccsim

import (
	"testing"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// RFC 8281 sections 5.3 and 6.
func TestAnInitiatedLSPIsDelegatedToThePCEThatSentIt(t *testing.T) {
	for _, profile := range []Profile{{}, IOSXR, Junos, SROS, VRP} {
		r, pces := synced(t, Config{Profile: profile}, 2)
		pces[1].create(4, "new", group(0, 2, 1), `[5/1 ~2]`)
		pces[1].hears("srp4 1." + firstLSPID(profile) + " up [DC] group1 hops2")
		pces[0].hears("1." + firstLSPID(profile) + " up [C] group1 hops2")
		if lsp := r.LSPs()[0]; lsp.Name != "new" || lsp.To != tail || lsp.Bandwidth != 16 || !lsp.Initiated {
			t.Errorf("%v has %+v", profile, lsp)
		}
	}
}

func firstLSPID(p Profile) string {
	if p.highLSPIDs {
		return "65535"
	}
	return "1"
}

// RFC 8281 section 5.3.
func TestABadInitiationCreatesNothing(t *testing.T) {
	r, pces := synced(t, Config{}, 1, plain)
	pces[0].create(1, "one")
	pces[0].create(2, "new", `[4/2 ::1 ::2]`)
	pces[0].create(3, "new", group(0, 9, 1))
	pces[0].initiate(item(4, none, 0, flagD), detour)
	pces[0].hears("srp1 23/1", "srp2 24/1", "srp3 26/1", "srp4 10/8")
	if lsps := r.LSPs(); len(lsps) != 1 {
		t.Errorf("the router has %+v", lsps)
	}
}

// RFC 8281 section 4.1.
func TestWithoutTheIFlagNothingIsInitiated(t *testing.T) {
	_, pces := startConfigured(t, Config{NoInitiate: true}, 1)
	pces[0].expect(`{1 [1/1 200a2800 (16 #1) (34 #2 0001 0000 (26 0000 0100)) (35 0001 0002)]}`, endOfSync)
	pces[0].create(1, "new")
	pces[0].hears("srp1 2/0")
}

// RFC 8745 section 4.5.
func TestAProtectionGroupSharesATunnelID(t *testing.T) {
	r, pces := synced(t, Config{}, 1)
	pces[0].create(1, "working", group(0, 1, 1))
	pces[0].create(2, "protecting", group(0, 1, 1))
	await(t, r, func() bool { return len(r.tunnels) == 2 })
	if lsps := r.LSPs(); lsps[0].TunnelID == 0 || lsps[0].TunnelID != lsps[1].TunnelID {
		t.Errorf("the router has %+v", lsps)
	}
}

// RFC 8281 section 5.4.
func TestAPCEDeletesOnlyInitiatedLSPsThatItControls(t *testing.T) {
	_, pces := synced(t, Config{}, 2, plain)
	pces[1].create(1, "two")
	pces[1].create(2, "three")
	pces[0].hears("2.1 up [C] hops2", "3.1 up [C] hops2")
	pces[0].initiate(item(1, srpRemove, 0, none), item(2, srpRemove, 9, none), item(3, srpRemove, 2, none), item(4, srpRemove, 1, none))
	pces[0].hears("srp2R 19/3", "srp3R 19/1 2.0 down []", "srp4R 19/9")
	pces[1].initiate(item(3, srpRemove, 2, none), item(4, srpRemove, 0, none))
	pces[1].hears("srp1 2.1 up [DC] hops2", "srp2 3.1 up [DC] hops2", "srp3R 2.1 up [DRC] hops2", "srp4R 3.1 up [DRC] hops2")
	pces[0].hears("2.1 up [RC] hops2", "3.1 up [RC] hops2")
}

// RFC 8281 sections 5.3 and 6.
func TestOnlyAnOrphanIsAdoptedByPLSPIDOrByName(t *testing.T) {
	r, pces := synced(t, Config{StateTimeout: time.Hour}, 2)
	pces[0].create(1, "new")
	pces[1].hears("1.1 up [C] hops2")
	pces[1].initiate(item(1, none, 1, none))
	pces[1].hears("srp1 19/1 1.0 down []")
	pces[0].conn.Close()
	pces[1].hears("1.1 up [C] hops2")
	pces[1].initiate(item(2, none, 1, none), item(3, none, 1, none))
	pces[1].hears("srp2 1.1 up [DC] hops2", "srp3 19/8")
	await(t, r, func() bool { return r.tunnels["new"].expiry == nil })

	pces[1].update(item(4, none, 1, none), `[7/1]`)
	pces[1].create(5, "new")
	pces[1].hears("srp4 1.1 up [C] hops2", "srp5 1.1 up [DC] hops2")
}

// RFC 8281 section 6.
func TestTheStateTimeoutDeletesAnOrphan(t *testing.T) {
	_, pces := synced(t, Config{StateTimeout: time.Millisecond}, 2)
	pces[0].create(1, "new")
	pces[1].hears("1.1 up [C] hops2")
	pces[0].conn.Close()
	pces[1].hears("1.1 up [C] hops2", "1.1 up [RC] hops2")
}

// RFC 8231 section 5.7.2.2.
func TestAPCEThatReturnsInTimeKeepsItsInitiatedLSPs(t *testing.T) {
	_, pces := synced(t, Config{Redelegation: time.Hour, StateTimeout: time.Millisecond}, 2)
	pces[1].create(1, "new")
	pces[1].hears("srp1 1.1 up [DC] hops2")
	pces[1].conn.Close()
	accept(t, pces[1].listener).hears("1.1 up [DSC] hops2")
}

func TestAFamilyRedelegatesOrphansToWhicheverPCEIsUp(t *testing.T) {
	r, pces := synced(t, Config{Profile: Junos}, 2)
	pces[0].create(1, "new")
	pces[1].hears("1.1 up [C] hops2")
	hangUp(t, r, pces, 0)
	pces[1].hears("1.1 up [DC] hops2")
	hangUp(t, r, pces, 1)
	await(t, r, func() bool { return r.tunnels["new"].stranded })
	accept(t, pces[0].listener).hears("1.1 up [DSC] hops2 0.0 down [] hops0")
}

func TestSROSReportsTheInitiatedLSPsThatItDeletedMeanwhile(t *testing.T) {
	profile := SROS
	profile.redelegation = 0
	r, pces := synced(t, Config{Profile: profile, StateTimeout: time.Millisecond}, 1)
	pces[0].create(1, "new")
	pces[0].hears("srp1 1.1 up [DC] hops2")
	pces[0].conn.Close()
	await(t, r, func() bool { return len(r.tunnels) == 0 })
	pce := accept(t, pces[0].listener)
	pce.hears("1.1 up [SRC] hops2", "0.0 down []")
	pce.create(1, "new")
	pce.hears("srp1 2.1 up [DC] hops2")
}

func TestFRRAnswersOrdersAsItWasSeenTo(t *testing.T) {
	r, pces := synced(t, Config{Profile: FRR.Faster(1000)}, 2)
	primary, backup := pces[0], pces[1]
	primary.createSR(5, "new")
	primary.update(item(6, none, 1, flagD), labels)
	primary.hears("srp5 1.0 down [DC] hops1", "srp5 1.0 up [DC] hops1", "srp6 1.0 down [DC] hops1", "srp6 1.0 up [DC] hops1")
	if lsp := r.LSPs()[0]; lsp.Setup != pcep.SetupSR || len(lsp.Groups) > 0 {
		t.Errorf("the router has %+v", lsp)
	}
	primary.initiate(item(7, none, 1, flagD), item(8, srpRemove, 1, none), item(9, srpRemove, 1, flagD))
	primary.create(10, "rsvp")
	primary.hears("19/8 srp7", "19/1 srp8R", "srp9R 1.0 up [DRC] hops1", "21/1 srp10")
	backup.hears("srp5 1.0 up [C] hops1", "srp6 1.0 up [C] hops1", "srp9R 1.0 up [RC] hops1")
}
