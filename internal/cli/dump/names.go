package dump

import "github.com/pcenode/pcenode/pcep"

// The words for flags and code points, after IANA's PCEP and RSVP registries.
var (
	rpFlags = map[pcep.RPFlags]string{
		pcep.RPReoptimize: "reoptimize", pcep.RPBidirectional: "bidirectional", pcep.RPLoose: "loose", pcep.RPSupplyOF: "supply-objective",
	}
	lspFlags = map[pcep.LSPFlags]string{
		pcep.LSPDelegate: "delegate", pcep.LSPSync: "sync", pcep.LSPRemove: "remove", pcep.LSPAdminUp: "admin-up", pcep.LSPCreate: "create",
	}
	svecFlags = map[pcep.SVECFlags]string{
		pcep.SVECLinkDiverse: "link-diverse", pcep.SVECNodeDiverse: "node-diverse", pcep.SVECSRLGDiverse: "srlg-diverse",
	}
	statefulFlags = map[pcep.StatefulCapability]string{
		pcep.CanUpdate: "update", pcep.IncludesDBVersion: "include-db-version", pcep.CanInitiate: "initiate",
		pcep.CanResync: "triggered-resync", pcep.CanSyncDelta: "delta-sync", pcep.CanAwaitSync: "triggered-initial-sync",
	}
	noPathReasons = map[pcep.NoPathVector]string{
		pcep.PCEUnavailable: "pce-unavailable", pcep.UnknownDestination: "unknown-destination", pcep.UnknownSource: "unknown-source",
		pcep.NoDisjointPath: "no-disjoint-path", pcep.ProtectionMismatch: "protection-mismatch", pcep.NoResource: "no-resource",
		pcep.UnsupportedGranularity: "unsupported-granularity", pcep.NoEndpointLabel: "no-endpoint-label",
		pcep.NoEndpointLabelInRange: "no-endpoint-label-in-range", pcep.NoLabelInRange: "no-label-in-range", pcep.NoLoadBalancing: "no-load-balancing",
	}
	disjointFlags = map[pcep.Disjointness]string{
		pcep.DisjointLinks: "link", pcep.DisjointNodes: "node", pcep.DisjointSRLGs: "srlg", pcep.DisjointShortest: "shortest", pcep.DisjointStrict: "strict",
	}
	protectionTypes = map[pcep.ProtectionType]string{
		pcep.Unprotected: "unprotected", pcep.FullRerouting: "full-rerouting", pcep.PlannedRerouting: "planned-rerouting",
		pcep.OneToN: "1:n", pcep.OnePlusOne: "1+1", pcep.OnePlusOneBidirectional: "1+1-bidirectional",
	}
	protectionFlags   = map[pcep.PathProtection]string{pcep.Protecting: "protecting", pcep.Secondary: "secondary"}
	metricFlags       = map[pcep.MetricFlags]string{pcep.MetricBound: "bound", pcep.MetricComputed: "computed"}
	srpFlags          = map[pcep.SRPFlags]string{pcep.SRPRemove: "remove", pcep.SRPControl: "control"}
	noPathFlags       = map[uint16]string{pcep.NoPathConstraints: "unsatisfied-constraints"}
	lspaFlags         = map[uint8]string{pcep.LSPALocalProtection: "local-protection"}
	xroFlags          = map[uint16]string{pcep.XROFailed: "failed"}
	associationFlags  = map[uint16]string{pcep.AssociationRemove: "remove"}
	srCapabilityFlags = map[pcep.SRCapabilityFlags]string{pcep.SRUnlimitedDepth: "unlimited-depth", pcep.SRResolvesNAI: "resolves-nai"}
	srFlags           = map[pcep.SRFlags]string{pcep.SRLabel: "label", pcep.SRFullEntry: "full-entry", pcep.SRNoSID: "no-sid", pcep.SRNoNAI: "no-nai"}
	labelFlags        = map[uint8]string{0x01: "global", pcep.LabelUpstream: "upstream"}
	recordedFlags     = map[uint8]string{
		0x01: "protection-available", 0x02: "protection-in-use", 0x04: "bandwidth-protection", 0x08: "node-protection", 0x20: "node-id",
	}

	metricTypes = map[pcep.MetricType]string{
		pcep.MetricIGP: "igp", pcep.MetricTE: "te", pcep.MetricHops: "hops",
		4: "aggregate-bandwidth", 5: "most-loaded-link", pcep.MetricCumulativeIGP: "cumulative-igp", pcep.MetricCumulativeTE: "cumulative-te",
		pcep.MetricSIDDepth: "sid-depth", pcep.MetricDelay: "delay-us", pcep.MetricDelayVariation: "delay-variation-us", pcep.MetricLoss: "loss-percent",
		pcep.MetricAdaptations: "adaptations", pcep.MetricLayers: "layers",
	}
	objectives = map[pcep.Objective]string{
		pcep.MinCostPath: "min-cost-path", pcep.MinLoadPath: "min-load-path", pcep.MaxResidualPath: "max-residual-bandwidth-path",
		pcep.MinConsumption: "min-aggregate-bandwidth", pcep.MinPeakLoad: "min-most-loaded-link", pcep.MinCumulativeCost: "min-cumulative-cost",
		pcep.MinSharedLinks: "min-shared-links", pcep.MinSharedSRLGs: "min-shared-srlgs", pcep.MinSharedNodes: "min-shared-nodes",
	}
	notices = map[pcep.Notice]string{
		pcep.NoticePCCCancels: "the PCC cancels requests", pcep.NoticePCECancels: "the PCE cancels requests",
		pcep.NoticeOverloaded: "the PCE is overloaded", pcep.NoticeOverloadEnded: "the PCE is no longer overloaded",
		pcep.NoticeResourceLimit: "a resource limit is exceeded",
	}
	associationTypes = map[pcep.AssociationType]string{
		1: "path-protection", 2: "disjoint", 3: "policy", 4: "single-sided-bidirectional", 5: "double-sided-bidirectional",
		6: "sr-policy", 7: "virtual-network", 8: "bidirectional-sr",
	}
	naiTypes = map[pcep.NAIType]string{
		pcep.NAIAbsent: "absent", pcep.NAIIPv4Node: "ipv4-node", pcep.NAIIPv6Node: "ipv6-node", pcep.NAIIPv4Adjacency: "ipv4-adjacency",
		pcep.NAIIPv6Adjacency: "ipv6-adjacency", pcep.NAIUnnumbered: "unnumbered-adjacency", pcep.NAILinkLocal: "link-local-adjacency",
	}
	noPathNatures = map[uint8]string{0: "no path meets the constraints", 1: "the chain of PCEs is broken"}
	scopes        = map[pcep.Scope]string{pcep.ScopeInterface: "interface", pcep.ScopeNode: "node", pcep.ScopeSRLG: "srlg"}

	profileFlags    = map[uint8]string{0x01: "coupling", 0x02: "color-aware"}
	gmplsFlags      = map[pcep.GMPLSCapability]string{pcep.CanReportGMPLS: "report", pcep.CanUpdateGMPLS: "update", pcep.CanInitiateGMPLS: "initiate"}
	interLayerFlags = map[pcep.InterLayerFlags]string{
		pcep.InterLayerPath: "inter-layer", pcep.InterLayerMulti: "multi-layer", pcep.InterLayerTriggered: "triggered",
	}
	linkProtections = map[pcep.LinkProtection]string{
		pcep.LinkExtraTraffic: "extra-traffic", pcep.LinkUnprotected: "unprotected", pcep.LinkShared: "shared",
		pcep.LinkOneToOne: "1:1", pcep.LinkOnePlusOne: "1+1", pcep.LinkEnhanced: "enhanced",
	}
	granularities = map[pcep.Granularity]string{
		pcep.GranularityUnstated: "unstated", pcep.GranularityNode: "node", pcep.GranularityLink: "link", pcep.GranularityLabel: "label",
	}
	endpointTypes = map[uint8]string{0: "point-to-point", 1: "new-leaves", 2: "leaves-to-remove", 3: "leaves-to-reoptimize", 4: "leaves-to-keep"}
	labelActions  = map[pcep.LabelAction]string{
		pcep.IncludeList: "include-list", pcep.ExcludeList: "exclude-list", pcep.IncludeRange: "include-range", pcep.ExcludeRange: "exclude-range",
	}
	switchings = map[pcep.Switching]string{
		pcep.SwitchingPacket: "psc", pcep.SwitchingLayer2: "l2sc", pcep.SwitchingTDM: "tdm", pcep.SwitchingOTN: "otn-tdm",
		pcep.SwitchingLambda: "lsc", pcep.SwitchingFiber: "fsc",
	}
	encodings = map[pcep.Encoding]string{
		0: "any", pcep.EncodingPacket: "packet", pcep.EncodingEthernet: "ethernet", pcep.EncodingPDH: "pdh", pcep.EncodingSDH: "sdh",
		pcep.EncodingDigitalWrapper: "digital-wrapper", pcep.EncodingLambda: "lambda", pcep.EncodingFiber: "fiber",
		pcep.EncodingFiberChannel: "fiber-channel", pcep.EncodingODU: "odu", pcep.EncodingOpticalChannel: "optical-channel",
	}
)
