package pcep

import (
	"math"
	"slices"
)

// Report is one state report of a PCRpt.
type Report struct {
	// SRP, ERO and RRO are nil if they are absent. LSP is nil only if Err is not.
	SRP *SRP
	LSP *LSP
	ERO *ERO
	RRO *RRO
	// Generalized is the END-POINTS of a GMPLS LSP, or nil. See [Report.Ends].
	Generalized *GeneralizedEndPoints
	// Objects are all of the report's objects, in wire order.
	Objects Objects
	// Err is set if the report must be refused.
	Err *Error
	// BadRRO is set if the report stands but its RRO does not. RRO is then nil,
	// and the error must be sent all the same (RFC 8664 section 5.3).
	BadRRO *Error
}

// Reports takes a PCRpt apart (RFC 8231 section 6.1). Attributes may come in
// any order and unknown objects are no fault. An ERO and LSP-IDENTIFIERS are
// not demanded of the end-of-synchronization marker or of a removal, which
// mean the same without them.
func (m Message) Reports() []Report {
	groups := m.Objects.splitLSPs()
	reports := make([]Report, len(groups))
	for i, group := range groups {
		r := &reports[i]
		*r = Report{SRP: First[*SRP](group), LSP: First[*LSP](group), ERO: First[*ERO](group), RRO: First[*RRO](group), Objects: group}
		r.Generalized = First[*GeneralizedEndPoints](group)
		r.Err = r.check()
		if r.RRO != nil {
			if code := r.RRO.Route.checkSR(CodeEmptySRRRO, CodeMixedRRO); code != 0 {
				r.RRO, r.BadRRO = nil, r.Refuse(code, "RRO")
			}
		}
	}
	return reports
}

// splitLSPs cuts a stateful message into its items. An empty message has one,
// so that what it lacks is reported.
func (objects Objects) splitLSPs() []Objects {
	if len(objects) == 0 {
		return []Objects{nil}
	}
	begun := false // the group has more than what may precede its LSP object
	return objects.split(func(group Objects, next Class) bool {
		switch group[len(group)-1].(type) {
		case *LSP, *ERO:
			begun = true
		}
		starts := next == ClassSRP || next == ClassLSP && begun
		begun = begun && !starts
		return starts
	})
}

func (r Report) check() *Error {
	switch {
	case r.LSP == nil:
		return r.Refuse(CodeMissingLSP, "")
	case r.EndOfSync() || r.LSP.Flags&LSPRemove != 0:
		return nil
	case r.ERO == nil:
		return r.Refuse(CodeMissingERO, "")
	}
	if _, ok := FindTLV[LSPIdentifiers](r.LSP.TLVs); !ok && r.SetupType() == SetupRSVP {
		err := r.Refuse(CodeMissingLSPIdentifiers, "")
		err.Close = CloseUnexplained // RFC 8231 section 7.3.1
		return err
	}
	if _, ok := FindTLV[SpeakerEntityID](r.LSP.TLVs); ok && r.LSP.Flags&LSPCreate == 0 {
		return r.Refuse(CodeSpeakerNotInitiated, "") // RFC 8281 section 5.3.2
	}
	return nil
}

// Refuse returns the error that rejects this report.
func (r Report) Refuse(code ErrorCode, detail string) *Error {
	return &Error{Code: code, SRP: r.SRP, LSP: r.LSP, Detail: detail}
}

// EndOfSync reports whether this is the marker that ends state
// synchronization (RFC 8231 section 5.6).
func (r Report) EndOfSync() bool {
	return r.LSP != nil && r.LSP.ID == 0 && r.LSP.Flags&LSPSync == 0
}

// SetupType returns how the LSP is set up. Routers from before RFC 8408 do not
// say, so without the TLV an ERO of SIDs means SR.
func (r Report) SetupType() SetupType {
	if r.SRP != nil {
		if t, ok := FindTLV[SetupType](r.SRP.TLVs); ok {
			return t
		}
	}
	if r.ERO != nil && r.ERO.Route.IsSR() {
		return SetupSR
	}
	return SetupRSVP
}

// Rate returns the bandwidth that the LSP holds: what the router says it
// signalled if it says so, and otherwise what it intends.
func (r Report) Rate() Rate {
	if rate, ok := r.Objects.rate(true); ok {
		return rate
	}
	// The signalled value comes first, whatever its object type.
	rate, _ := r.Objects.rate(false)
	return rate
}

// Intended returns the attributes that the LSP is configured with, as opposed
// to those that it was signalled with. They follow the RRO; a router that puts
// nothing there is taken to mean the ones before it.
func (r Report) Intended() Objects {
	if i := slices.Index(r.Objects, Object(r.RRO)); i >= 0 && i+1 < len(r.Objects) {
		// The actual list holds only BANDWIDTH and METRIC, so any other
		// attribute before the RRO is intended, and merely early.
		var late [math.MaxUint8 + 1]bool
		for _, o := range r.Objects[i+1:] {
			late[o.Kind().Class] = true
		}
		early := slices.DeleteFunc(slices.Clone(r.Objects[:i]), func(o Object) bool {
			class := o.Kind().Class
			return (class == ClassBandwidth || class == ClassMetric) && late[class]
		})
		return append(early, r.Objects[i+1:]...)
	}
	return r.Objects
}

// Update is one item of a PCUpd or a PCInitiate.
type Update struct {
	// SRP and LSP are nil only if Err is not. ERO is nil in a deletion.
	SRP *SRP
	LSP *LSP
	ERO *ERO
	// Generalized is the END-POINTS of a GMPLS LSP, or nil. See [Update.Ends].
	Generalized *GeneralizedEndPoints
	// Objects are all of the item's objects, in wire order.
	Objects Objects
	// Err is set if the item must be refused.
	Err *Error
}

// Updates takes apart a PCUpd (RFC 8231 section 6.2) or a PCInitiate
// (RFC 8281 section 5.1).
func (m Message) Updates() []Update {
	var updates []Update
	for _, group := range m.Objects.splitLSPs() {
		u := Update{SRP: First[*SRP](group), LSP: First[*LSP](group), ERO: First[*ERO](group), Objects: group}
		u.Generalized = First[*GeneralizedEndPoints](group)
		if code := u.fault(m.Type == MsgInitiate); code != 0 {
			u.Err = &Error{Code: code, SRP: u.SRP}
		}
		updates = append(updates, u)
	}
	return updates
}

func (u Update) fault(initiate bool) ErrorCode {
	switch {
	case u.SRP == nil:
		return CodeMissingSRP
	case u.LSP == nil:
		return CodeMissingLSP
	case initiate && (u.SRP.Flags&SRPRemove != 0 || u.LSP.ID != 0):
		return 0 // a deletion, or the adoption of an orphan (RFC 8281 section 6)
	case u.ERO == nil:
		return CodeMissingERO
	case initiate && u.LSP.Name() == "":
		return CodeMissingSymbolicName
	}
	return u.ERO.Route.checkSR(CodeEmptySRERO, CodeMixedERO)
}
