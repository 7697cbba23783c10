package pccsim

import "time"

// Profile is how a family of routers behaves. The zero Profile keeps to the
// letter of the RFCs, and takes its way of delegating from the [Config].
type Profile struct {
	name string
	habits
	dialect
}

// habits say whom a router tells what, and when.
type habits struct {
	redelegation time.Duration
	revert       bool
	// maxPCEs, unless it is zero, is how many of the configured PCEs are used.
	maxPCEs int
	// leavesOverloaded moves the delegation at once on an overload notification.
	leavesOverloaded bool
	delegatesToAll   bool
	// backupLag is how late a change reaches the PCEs that are not chosen.
	backupLag time.Duration
	// asksForPaths keeps a delegated LSP with no route to itself until a PCReq has
	// got it one, and asks again for each delegated LSP when the delegation moves.
	asksForPaths    bool
	makeBeforeBreak bool
	// redelegatesOrphans gives a lost PCE's initiated LSPs to another, unasked.
	redelegatesOrphans bool
	refusesAdoption    bool
	// reportsDeleted tells a returning PCE of the initiated LSPs deleted meanwhile.
	reportsDeleted bool
	// downFirst answers an order with DOWN before the real state.
	downFirst bool
}

// dialect says how a router puts things on the wire.
type dialect struct {
	// In the Open.
	srOffer      srOffer
	maxSIDs      uint8
	noKeepalives bool
	// noAssociations also ignores ASSOCIATION objects, and sends none.
	noAssociations bool

	// In reports.
	marker      marker
	recorded    recorded
	nameAlways  bool
	nameWithNUL bool
	// noLSPIDs leaves the LSP-ID and the tunnel ID zero.
	noLSPIDs bool
	// highLSPIDs begins at the last LSP-ID, so that the first reroute wraps.
	highLSPIDs bool
	// shutAsZero reports an LSP that is down under LSP-ID 0.
	shutAsZero bool
	// claimsCreated sets the C flag on all that it delegates.
	claimsCreated   bool
	bindingSID      bool
	privateTLV      bool
	vendorObject    bool
	secondBandwidth bool
	// leaksSRPID sends one PCE's SRP-ID to the others too.
	leaksSRPID bool

	// In orders and their errors.
	deleteNeedsD   bool
	errorBeforeSRP bool

	// In requests.
	asksForObjective bool
	// asksFromSource puts the PCEP source address in END-POINTS.
	asksFromSource bool
	lspInRequest   bool
	// minusOne asks for a bandwidth of -1 where it wants none.
	minusOne bool
}

// srOffer is how an Open says that the router does Segment Routing.
type srOffer int

const (
	srAndRSVP srOffer = iota
	srAlone
	srTopLevel // RFC 8664 appendix A
	srWithoutSubTLV
)

// marker is the form of the report that ends a synchronization.
type marker int

const (
	markerWithERO marker = iota
	markerBare
	// markerShared is in one PCRpt with the last report.
	markerShared
)

// recorded is where a report has its RRO.
type recorded int

const (
	noRRO recorded = iota
	rroBeforeAttributes
	rroAfterAttributes
)

// The families.
var (
	// FRR is FRRouting's pathd, which does only Segment Routing.
	FRR = Profile{
		"FRR",
		habits{
			redelegation: 10 * time.Second, revert: true, backupLag: 3 * time.Second, asksForPaths: true,
			redelegatesOrphans: true, refusesAdoption: true, downFirst: true,
		},
		dialect{
			srOffer: srAlone, maxSIDs: 4, nameAlways: true, noLSPIDs: true, claimsCreated: true, bindingSID: true,
			asksForObjective: true, asksFromSource: true,
			noAssociations: true, leaksSRPID: true, deleteNeedsD: true, errorBeforeSRP: true,
		},
	}
	// IOSXR is Cisco IOS XR.
	IOSXR = Profile{
		"IOS XR",
		habits{revert: true, makeBeforeBreak: true, redelegatesOrphans: true},
		dialect{srOffer: srTopLevel, recorded: rroBeforeAttributes, highLSPIDs: true, vendorObject: true, secondBandwidth: true},
	}
	// Junos is Juniper's Junos.
	Junos = Profile{
		"Junos",
		habits{makeBeforeBreak: true, redelegatesOrphans: true},
		dialect{srOffer: srWithoutSubTLV, marker: markerShared, recorded: rroAfterAttributes, nameWithNUL: true, shutAsZero: true},
	}
	// SROS is Nokia SR OS.
	SROS = Profile{
		"SR OS",
		habits{
			redelegation: 90 * time.Second, revert: true, maxPCEs: 2, leavesOverloaded: true, makeBeforeBreak: true,
			redelegatesOrphans: true, reportsDeleted: true,
		},
		dialect{marker: markerBare, recorded: rroBeforeAttributes, lspInRequest: true},
	}
	// VRP is Huawei VRP, set to delegate to all its PCEs.
	VRP = Profile{
		"VRP",
		habits{redelegation: 30 * time.Second, revert: true, delegatesToAll: true, makeBeforeBreak: true, redelegatesOrphans: true},
		dialect{noKeepalives: true, privateTLV: true, minusOne: true},
	}
)

func (p Profile) String() string { return p.name }

// Faster returns the profile with its delegation timers divided by factor.
func (p Profile) Faster(factor int) Profile {
	p.redelegation /= time.Duration(factor)
	p.backupLag /= time.Duration(factor)
	return p
}

// settled returns the configuration with all that the router goes by in its profile.
func (cfg Config) settled() Config {
	p := &cfg.Profile
	if p.name == "" {
		p.redelegation, p.revert = cfg.Redelegation, cfg.Revert
	}
	if p.maxSIDs == 0 {
		p.maxSIDs = cfg.MaxSIDs
	}
	if p.maxPCEs > 0 {
		cfg.PCEs = cfg.PCEs[:min(len(cfg.PCEs), p.maxPCEs)]
	}
	return cfg
}
