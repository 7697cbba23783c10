package sessions

import (
	"slices"

	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/pcep"
)

// Offer is what one side said in its Open. A session uses what both sides offer.
type Offer struct {
	// Keepalive and DeadTimer are in seconds.
	Keepalive, DeadTimer uint8
	// MaxSIDs is zero if there is no limit.
	MaxSIDs uint8
	// Capabilities holds any of stateful, update, initiate, resync, sync-avoidance,
	// incremental-sync, triggered-sync, rsvp, sr, objective-functions, disjoint-groups,
	// protection-groups, gmpls, gmpls-report, gmpls-update and gmpls-initiate, in that order.
	Capabilities []string
}

func offerOf(open *pcep.Open) *Offer {
	o := &Offer{Keepalive: open.Keepalive, DeadTimer: open.DeadTimer}
	add := func(name string, offered bool) {
		if offered {
			o.Capabilities = append(o.Capabilities, name)
		}
	}
	flags, stateful := pcep.FindTLV[pcep.StatefulCapability](open.TLVs)
	add("stateful", stateful)
	add("update", flags&pcep.CanUpdate != 0)
	add("initiate", flags&pcep.CanInitiate != 0)
	add("resync", flags&pcep.CanResync != 0)
	add("sync-avoidance", flags&pcep.IncludesDBVersion != 0)
	add("incremental-sync", flags&pcep.CanSyncDelta != 0)
	add("triggered-sync", flags&pcep.CanAwaitSync != 0)

	setups, _ := open.SetupTypes() // with a fault in them, the session does not come up
	for _, t := range dataplane.SetupTypes() {
		add(dataplane.Of(t).Name, slices.Contains(setups.Types, t))
	}
	if sr, _ := pcep.FindTLV[pcep.SRCapability](setups.SubTLVs); sr.Flags&pcep.SRUnlimitedDepth == 0 {
		o.MaxSIDs = sr.MSD
	}

	_, objectives := pcep.FindTLV[pcep.ObjectiveList](open.TLVs)
	add("objective-functions", objectives)
	groups, _ := pcep.FindTLV[pcep.AssociationTypes](open.TLVs)
	add("disjoint-groups", slices.Contains(groups, pcep.AssociationDisjoint))
	add("protection-groups", slices.Contains(groups, pcep.AssociationProtection))

	gmplsFlags, gmpls := pcep.FindTLV[pcep.GMPLSCapability](open.TLVs)
	add("gmpls", gmpls)
	add("gmpls-report", gmplsFlags&pcep.CanReportGMPLS != 0)
	add("gmpls-update", gmplsFlags&pcep.CanUpdateGMPLS != 0)
	add("gmpls-initiate", gmplsFlags&pcep.CanInitiateGMPLS != 0)
	return o
}
