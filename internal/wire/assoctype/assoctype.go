// Package assoctype has one handler for each type of association group (RFC 8697) that the PCE supports.
//
// Code that admits members or places them asks a group's [Handler], and does not test for its type.
// A new type is a new file here, and an entry in the list of handlers. The state machine keeps the groups of
// every type that has a handler, so a new one also needs a cluster level.
package assoctype

import "github.com/pcenode/pcenode/pcep"

// Handler knows the rules of one association type.
type Handler struct {
	Type pcep.AssociationType
	// Name begins the name of a group, as in "disjoint:7@10.0.0.1".
	Name string
	// Protects says that a group is the working and the protecting LSPs of one tunnel.
	Protects bool
	// HasStatus says that the PCE tells a router, with each path, how much of its terms the path meets.
	HasStatus bool
	rules
}

type rules interface {
	// Check returns what is wrong with an ASSOCIATION object by itself, or zero.
	Check(a *pcep.Association) pcep.ErrorCode
	// Terms returns the value of the type's own TLV, which is what the log stores of a membership.
	Terms(a *pcep.Association) uint32
	// Role says what an LSP asks for with those terms.
	Role(terms uint32) Role
	// Admit returns why an LSP cannot join a group that has at least one member, or zero.
	Admit(joining Member, members []Member) pcep.ErrorCode
	// Separate returns how far two members must keep apart, if they must.
	Separate(a, b Member) (Separation, bool)
	// OfferedBy reports whether a router has said that it knows the type.
	OfferedBy(Peer) bool
}

// Role is what a member's terms mean. A type leaves at zero the fields that it has no use for.
type Role struct {
	// Diversity has only the flags of [Diversities].
	Diversity pcep.Disjointness
	// Strict says that the LSP is to have no path rather than one that is less diverse.
	Strict bool
	// Shortest says that the LSP takes its shortest path, and the others keep clear of that.
	Shortest   bool
	Protecting bool
	Protection pcep.ProtectionType
}

// Diversities are the flags that name something which paths must not share.
const Diversities = pcep.DisjointLinks | pcep.DisjointNodes | pcep.DisjointSRLGs

// Member is an LSP in a group, or a request that names the group.
type Member struct {
	Terms uint32
	TLVs  pcep.TLVs
	// Attribute is its PROTECTION-ATTRIBUTE, or zero.
	Attribute pcep.ProtectionAttribute
	// Request says that it is a request for an LSP that does not exist yet.
	Request bool
	// OtherTunnel says that it is known to be of another tunnel than the LSP that is joining.
	OtherTunnel bool
}

// Separation is the diversity that a group asks of two of its members.
type Separation struct {
	Diversity pcep.Disjointness
	Strict    bool
	// Shortest says which of the two takes its shortest path.
	Shortest [2]bool
	// Objective, unless it is zero, says what to share least of where the diversity cannot be had.
	Objective pcep.Objective
	// Implied says that nobody has asked for it, so it gives way to one that somebody has.
	Implied bool
}

// Peer is what a router's Open message said of association types.
type Peer interface {
	GetDisjointGroups() bool
	GetProtectionGroups() bool
}

var handlers = []*Handler{&protectionHandler, &disjointHandler}

// Of returns the handler of a type, or nil if the type is not supported.
func Of(t pcep.AssociationType) *Handler {
	for _, h := range handlers {
		if h.Type == t {
			return h
		}
	}
	return nil
}

// Supported lists the types that have a handler.
func Supported() (types pcep.AssociationTypes) {
	for _, h := range handlers {
		types = append(types, h.Type)
	}
	return types
}
