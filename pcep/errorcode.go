package pcep

import "fmt"

// ErrorCode is an Error-Type, in the high byte, and an Error-value.
type ErrorCode uint16

// Type returns the Error-Type.
func (c ErrorCode) Type() uint8 { return uint8(c >> 8) }

// Value returns the Error-value.
func (c ErrorCode) Value() uint8 { return uint8(c) }

// Known reports whether c is one of the codes that this package declares.
func (c ErrorCode) Known() bool { return errorMeanings[c] != "" }

// CodeUnknownExclusion returns the error for a subobject of an EXRS that is not
// understood (RFC 5521 section 2.2.2).
func CodeUnknownExclusion(subobjectType uint8) ErrorCode { return 11<<8 | ErrorCode(subobjectType) }

// String returns the numbers, and their meaning if it is known.
func (c ErrorCode) String() string {
	if meaning, ok := errorMeanings[c]; ok {
		return fmt.Sprintf("error %d/%d (%s)", c.Type(), c.Value(), meaning)
	}
	return fmt.Sprintf("error %d/%d", c.Type(), c.Value())
}

// The errors of RFC 5440.
const (
	CodeInvalidOpen            ErrorCode = 1<<8 | 1
	CodeOpenWaitExpired        ErrorCode = 1<<8 | 2
	CodeNotNegotiable          ErrorCode = 1<<8 | 3
	CodeNegotiable             ErrorCode = 1<<8 | 4
	CodeSecondOpenUnacceptable ErrorCode = 1<<8 | 5
	CodeProposalUnacceptable   ErrorCode = 1<<8 | 6
	CodeKeepWaitExpired        ErrorCode = 1<<8 | 7
	CodeVersionNotSupported    ErrorCode = 1<<8 | 8
	CodeCapabilityNotSupported ErrorCode = 2 << 8
	CodeUnknownObjectClass     ErrorCode = 3<<8 | 1
	CodeUnknownObjectType      ErrorCode = 3<<8 | 2
	CodeUnsupportedObjectClass ErrorCode = 4<<8 | 1
	CodeUnsupportedObjectType  ErrorCode = 4<<8 | 2
	CodePolicyMetric           ErrorCode = 5<<8 | 1
	CodePolicyStrictPath       ErrorCode = 5<<8 | 2
	CodeMissingRP              ErrorCode = 6<<8 | 1
	CodeMissingRRO             ErrorCode = 6<<8 | 2
	CodeMissingEndPoints       ErrorCode = 6<<8 | 3
	CodeMissingSyncRequest     ErrorCode = 7 << 8
	CodeUnknownRequest         ErrorCode = 8 << 8
	CodeSecondSession          ErrorCode = 9<<8 | 1
	CodeBadPFlag               ErrorCode = 10<<8 | 1
)

// The errors of RFC 5541.
const (
	CodePolicyObjective      ErrorCode = 5<<8 | 3
	CodePolicySupplyOF       ErrorCode = 5<<8 | 4
	CodeUnsupportedParameter ErrorCode = 4<<8 | 4
)

// The errors of RFC 8231.
const (
	CodeMissingLSP            ErrorCode = 6<<8 | 8
	CodeMissingERO            ErrorCode = 6<<8 | 9
	CodeMissingSRP            ErrorCode = 6<<8 | 10
	CodeMissingLSPIdentifiers ErrorCode = 6<<8 | 11
	CodeNotDelegated          ErrorCode = 19<<8 | 1
	CodeUpdateNotAdvertised   ErrorCode = 19<<8 | 2
	CodeUnknownPLSPID         ErrorCode = 19<<8 | 3
	CodeReportNotAdvertised   ErrorCode = 19<<8 | 5
	CodeCannotProcessReport   ErrorCode = 20<<8 | 1
	CodeCannotCompleteSync    ErrorCode = 20<<8 | 5
)

// The errors of RFC 8232.
const (
	CodeMissingDBVersion     ErrorCode = 6<<8 | 12
	CodeDBVersionMismatch    ErrorCode = 20<<8 | 2
	CodeSyncBeforeTrigger    ErrorCode = 20<<8 | 3
	CodeTriggerNotAdvertised ErrorCode = 20<<8 | 4
	CodeInvalidDBVersion     ErrorCode = 20<<8 | 6
	CodeInvalidSpeakerID     ErrorCode = 20<<8 | 7
)

// The errors of RFC 8281.
const (
	CodeMissingSymbolicName    ErrorCode = 10<<8 | 8
	CodeInitiatedLimit         ErrorCode = 19<<8 | 6
	CodeCannotRevoke           ErrorCode = 19<<8 | 7
	CodeNonZeroPLSPID          ErrorCode = 19<<8 | 8
	CodeNotInitiated           ErrorCode = 19<<8 | 9
	CodeInitiationRate         ErrorCode = 19<<8 | 10
	CodeNameInUse              ErrorCode = 23<<8 | 1
	CodeSpeakerNotInitiated    ErrorCode = 23<<8 | 2
	CodeUnacceptableParameters ErrorCode = 24<<8 | 1
	CodeInternalError          ErrorCode = 24<<8 | 2
	CodeSignalingError         ErrorCode = 24<<8 | 3
)

// The errors of RFC 8408.
const (
	CodeMalformedObject      ErrorCode = 10<<8 | 11
	CodeUnsupportedSetupType ErrorCode = 21<<8 | 1
	CodeMismatchedSetupType  ErrorCode = 21<<8 | 2
)

// The errors of RFC 8664.
const (
	CodeBadLabelValue       ErrorCode = 10<<8 | 2
	CodeTooManySIDs         ErrorCode = 10<<8 | 3
	CodeBadLabelFormat      ErrorCode = 10<<8 | 4
	CodeMixedERO            ErrorCode = 10<<8 | 5
	CodeEmptySRERO          ErrorCode = 10<<8 | 6
	CodeEmptySRRRO          ErrorCode = 10<<8 | 7
	CodeMSDExceeded         ErrorCode = 10<<8 | 9
	CodeMixedRRO            ErrorCode = 10<<8 | 10
	CodeMissingSRCapability ErrorCode = 10<<8 | 12
	CodeUnsupportedNAI      ErrorCode = 10<<8 | 13
	CodeUnknownSID          ErrorCode = 10<<8 | 14
	CodeUnresolvedNAI       ErrorCode = 10<<8 | 15
	CodeNoSRGB              ErrorCode = 10<<8 | 16
	CodeBeyondSRGB          ErrorCode = 10<<8 | 17
	CodeNoSRLB              ErrorCode = 10<<8 | 18
	CodeBeyondSRLB          ErrorCode = 10<<8 | 19
	CodeInconsistentSIDs    ErrorCode = 10<<8 | 20
	CodeZeroMSD             ErrorCode = 10<<8 | 21
)

// The errors of RFC 5557.
const (
	CodePolicyConcurrent ErrorCode = 5<<8 | 5
)

// The errors of RFC 8233.
const (
	CodeUnsupportedPerformance ErrorCode = 4<<8 | 5
	CodePolicyPerformance      ErrorCode = 5<<8 | 8
)

// The errors of RFC 8253.
const (
	CodeLateStartTLS        ErrorCode = 25<<8 | 1
	CodeNotStartTLS         ErrorCode = 25<<8 | 2
	CodeTLSRequired         ErrorCode = 25<<8 | 3
	CodeTLSUnavailable      ErrorCode = 25<<8 | 4
	CodeStartTLSWaitExpired ErrorCode = 25<<8 | 5
)

// The errors of RFC 8697.
const (
	CodeUnsupportedAssociation        ErrorCode = 26<<8 | 1
	CodeAssociationFull               ErrorCode = 26<<8 | 2
	CodeTooManyAssociations           ErrorCode = 26<<8 | 3
	CodeUnknownAssociation            ErrorCode = 26<<8 | 4
	CodeConfiguredAssociationMismatch ErrorCode = 26<<8 | 5
	CodeAssociationMismatch           ErrorCode = 26<<8 | 6
	CodeCannotJoinAssociation         ErrorCode = 26<<8 | 7
	CodeAssociationOutOfRange         ErrorCode = 26<<8 | 8
)

// The errors of RFC 8745.
const (
	CodeProtectionMismatch    ErrorCode = 26<<8 | 9
	CodeProtectionFull        ErrorCode = 26<<8 | 10
	CodeUnsupportedProtection ErrorCode = 26<<8 | 11
)

// The errors of RFC 8800.
const (
	CodeMissingDisjointness   ErrorCode = 6<<8 | 15
	CodeIncompatibleObjective ErrorCode = 10<<8 | 32
)

// The errors of RFC 8779.
const (
	CodeUnsupportedGeneralizedBandwidth ErrorCode = 4<<8 | 6
	CodeUnsupportedEndpointType         ErrorCode = 4<<8 | 7
	CodeUnsupportedEndpointTLV          ErrorCode = 4<<8 | 8
	CodeUnsupportedGranularity          ErrorCode = 4<<8 | 9
	CodeBadGeneralizedBandwidth         ErrorCode = 10<<8 | 24
	CodeUnsupportedLSPProtection        ErrorCode = 10<<8 | 25
	CodeUnsupportedSecondaryProtection  ErrorCode = 10<<8 | 26
	CodeUnsupportedLinkProtection       ErrorCode = 10<<8 | 27
	CodeOldLabelNotReoptimized          ErrorCode = 10<<8 | 28
	CodeOldLabelLoose                   ErrorCode = 10<<8 | 29
	CodeOldLabelFormat                  ErrorCode = 10<<8 | 30
	CodeMissingGMPLSCapability          ErrorCode = 10<<8 | 31
	CodeUnacceptableRequest             ErrorCode = 29<<8 | 1
	CodeUnsupportedBandwidthValue       ErrorCode = 29<<8 | 2
	CodeLabelSetNotMet                  ErrorCode = 29<<8 | 3
	CodeLabelNotMet                     ErrorCode = 29<<8 | 4
)

// The errors of RFC 9504.
const (
	CodeMissingLabelRequest        ErrorCode = 6<<8 | 20
	CodeNoStateToReoptimize        ErrorCode = 19<<8 | 23
	CodeUnknownExcludedLSP         ErrorCode = 19<<8 | 24
	CodeGMPLSUpdateNotAdvertised   ErrorCode = 19<<8 | 25
	CodeGMPLSReportNotAdvertised   ErrorCode = 19<<8 | 26
	CodeGMPLSInitiateNotAdvertised ErrorCode = 19<<8 | 27
	CodeNotGMPLS                   ErrorCode = 19<<8 | 28
)

var errorMeanings = map[ErrorCode]string{
	CodeInvalidOpen:            "invalid Open, or another message before Open",
	CodeOpenWaitExpired:        "no Open before the OpenWait timer expired",
	CodeNotNegotiable:          "unacceptable session characteristics",
	CodeNegotiable:             "unacceptable but negotiable session characteristics",
	CodeSecondOpenUnacceptable: "the second Open is still unacceptable",
	CodeProposalUnacceptable:   "the proposed session characteristics are unacceptable",
	CodeKeepWaitExpired:        "no Keepalive or PCErr before the KeepWait timer expired",
	CodeVersionNotSupported:    "PCEP version not supported",
	CodeCapabilityNotSupported: "capability not supported",
	CodeUnknownObjectClass:     "unknown object class",
	CodeUnknownObjectType:      "unknown object type",
	CodeUnsupportedObjectClass: "object class not supported",
	CodeUnsupportedObjectType:  "object type not supported",
	CodePolicyMetric:           "policy forbids the C flag of METRIC",
	CodePolicyStrictPath:       "policy forbids a strict path",
	CodeMissingRP:              "RP missing",
	CodeMissingRRO:             "RRO missing for a reoptimization",
	CodeMissingEndPoints:       "END-POINTS missing",
	CodeMissingSyncRequest:     "synchronized request missing",
	CodeUnknownRequest:         "unknown request reference",
	CodeSecondSession:          "attempt to establish a second session",
	CodeBadPFlag:               "P flag set wrongly",

	CodeUnsupportedParameter: "parameter not supported",

	CodeMissingLSP:            "LSP missing",
	CodeMissingERO:            "ERO missing",
	CodeMissingSRP:            "SRP missing",
	CodeMissingLSPIdentifiers: "LSP-IDENTIFIERS missing",
	CodeNotDelegated:          "the LSP is not delegated",
	CodeUpdateNotAdvertised:   "update without the stateful capability",
	CodeUnknownPLSPID:         "unknown PLSP-ID",
	CodeReportNotAdvertised:   "report without the stateful capability",
	CodeCannotProcessReport:   "the report cannot be processed",
	CodeCannotCompleteSync:    "the PCC cannot complete its synchronization",

	CodeInvalidSpeakerID: "invalid speaker entity ID",

	CodeMissingSymbolicName:    "SYMBOLIC-PATH-NAME missing",
	CodeInitiatedLimit:         "limit of PCE-initiated LSPs reached",
	CodeCannotRevoke:           "the delegation of a PCE-initiated LSP cannot be revoked",
	CodeNonZeroPLSPID:          "non-zero PLSP-ID in an initiation",
	CodeNotInitiated:           "the LSP is not PCE-initiated",
	CodeInitiationRate:         "PCE-initiated operations are too frequent",
	CodeNameInUse:              "symbolic name in use",
	CodeSpeakerNotInitiated:    "speaker identity on an LSP that is not PCE-initiated",
	CodeUnacceptableParameters: "unacceptable instantiation parameters",
	CodeInternalError:          "internal error in instantiation",
	CodeSignalingError:         "signalling error in instantiation",

	CodeMalformedObject:      "malformed object",
	CodeUnsupportedSetupType: "path setup type not supported",
	CodeMismatchedSetupType:  "mismatched path setup type",

	CodeBadLabelValue:       "bad label value",
	CodeTooManySIDs:         "unsupported number of SR-ERO subobjects",
	CodeBadLabelFormat:      "bad label format",
	CodeMixedERO:            "the ERO mixes SR and other subobjects",
	CodeEmptySRERO:          "an SR-ERO subobject has neither SID nor NAI",
	CodeEmptySRRRO:          "an SR-RRO subobject has neither SID nor NAI",
	CodeMSDExceeded:         "the SID depth exceeds the session's",
	CodeMixedRRO:            "the RRO mixes SR and other subobjects",
	CodeMissingSRCapability: "SR-PCE-CAPABILITY missing",
	CodeUnsupportedNAI:      "NAI type not supported",
	CodeUnknownSID:          "unknown SID",
	CodeUnresolvedNAI:       "the NAI cannot be resolved to a SID",
	CodeNoSRGB:              "no SRGB found",
	CodeBeyondSRGB:          "the SID index exceeds the SRGB",
	CodeNoSRLB:              "no SRLB found",
	CodeBeyondSRLB:          "the SID index exceeds the SRLB",
	CodeInconsistentSIDs:    "inconsistent SIDs",
	CodeZeroMSD:             "the SID depth must not be zero",

	CodePolicyObjective: "policy forbids the objective function",
	CodePolicySupplyOF:  "policy forbids telling the objective function",

	CodePolicyConcurrent: "policy forbids computing requests together",

	CodeMissingDBVersion:     "LSP-DB-VERSION missing",
	CodeDBVersionMismatch:    "the LSP-DB versions differ",
	CodeSyncBeforeTrigger:    "synchronization before the PCE's trigger",
	CodeTriggerNotAdvertised: "a trigger without the capability",
	CodeInvalidDBVersion:     "invalid LSP-DB version",

	CodeUnsupportedPerformance: "performance constraint not supported",
	CodePolicyPerformance:      "policy forbids performance constraints",

	CodeLateStartTLS:        "StartTLS after another message",
	CodeNotStartTLS:         "a message before StartTLS or Open",
	CodeTLSRequired:         "TLS failed, and is required",
	CodeTLSUnavailable:      "TLS failed, but is not required",
	CodeStartTLSWaitExpired: "no StartTLS before the StartTLSWait timer expired",

	CodeUnsupportedAssociation:        "association type not supported",
	CodeAssociationFull:               "too many LSPs in the association group",
	CodeTooManyAssociations:           "too many association groups",
	CodeUnknownAssociation:            "unknown association",
	CodeConfiguredAssociationMismatch: "the association differs from the configured one",
	CodeAssociationMismatch:           "the association differs from the earlier one",
	CodeCannotJoinAssociation:         "the association group cannot be joined",
	CodeAssociationOutOfRange:         "the association ID is out of range",
	CodeProtectionMismatch:            "the tunnel ID or the end points differ from the protection group's",
	CodeProtectionFull:                "the protection group has no room for another working or protecting LSP",
	CodeUnsupportedProtection:         "protection type not supported",
	CodeMissingDisjointness:           "DISJOINTNESS-CONFIGURATION TLV missing",
	CodeIncompatibleObjective:         "the objective function is not one for disjointness",

	CodeUnsupportedGeneralizedBandwidth: "generalized BANDWIDTH not supported",
	CodeUnsupportedEndpointType:         "endpoint type not supported",
	CodeUnsupportedEndpointTLV:          "TLV in END-POINTS not supported",
	CodeUnsupportedGranularity:          "routing granularity not supported",
	CodeBadGeneralizedBandwidth:         "bad generalized BANDWIDTH",
	CodeUnsupportedLSPProtection:        "LSP protection flags not supported",
	CodeUnsupportedSecondaryProtection:  "secondary LSP protection flags not supported",
	CodeUnsupportedLinkProtection:       "link protection type not supported",
	CodeOldLabelNotReoptimized:          "an old label in a request that is no reoptimization",
	CodeOldLabelLoose:                   "a LABEL-SET is both old and loose",
	CodeOldLabelFormat:                  "an old LABEL-SET is not an inclusive list of one label",
	CodeMissingGMPLSCapability:          "GMPLS-CAPABILITY missing",
	CodeUnacceptableRequest:             "unacceptable request",
	CodeUnsupportedBandwidthValue:       "generalized bandwidth value not supported",
	CodeLabelSetNotMet:                  "the label set constraint cannot be met",
	CodeLabelNotMet:                     "the label constraint cannot be met",

	CodeMissingLabelRequest:        "LABEL-REQUEST missing",
	CodeNoStateToReoptimize:        "no LSP state for the reoptimization",
	CodeUnknownExcludedLSP:         "the LSP to exclude is unknown",
	CodeGMPLSUpdateNotAdvertised:   "GMPLS update without the capability",
	CodeGMPLSReportNotAdvertised:   "GMPLS report without the capability",
	CodeGMPLSInitiateNotAdvertised: "GMPLS initiation without the capability",
	CodeNotGMPLS:                   "generalized END-POINTS for an LSP that is not GMPLS",
}
