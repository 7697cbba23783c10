package pcep

import (
	"cmp"
	"fmt"
)

// Vector is an SVEC object with the objects that apply to its whole set.
type Vector struct {
	SVEC *SVEC
	// Objects are those that follow the SVEC.
	Objects Objects
}

// Request is one request of a PCReq.
type Request struct {
	// RP is nil only if Err is not.
	RP *RP
	// Unless Err is set, exactly one form of END-POINTS is: the one that came first.
	EndPoints   *EndPoints
	Generalized *GeneralizedEndPoints
	// Objects are all of the request's objects, in wire order.
	Objects Objects
	// Err is set if the request must be refused. If RP is nil, it names no request.
	Err *Error
}

// Requests takes a PCReq apart (RFC 5440 section 6.4). It refuses what any PCE
// must: a missing object, a wrong P flag, and an unknown object whose P flag
// is set. Whether the known objects can be honoured is for the caller to say.
func (m Message) Requests() (vectors []Vector, requests []Request) {
	// A mandatory object before any request or vector applies to all of them.
	var preamble *RawObject
	for i, group := range m.Objects.splitRequests() {
		if svec, ok := group[0].(*SVEC); ok {
			vectors = append(vectors, Vector{svec, group[1:]})
		} else if raw, ok := group[0].(*RawObject); ok && raw.Class == ClassSVEC {
			// Its members are unknown, so a mandatory one must stop every request.
			preamble = cmp.Or(preamble, group.mandatoryUnknown())
		} else if i == 0 && len(group) < len(m.Objects) && group.allUnknown() {
			preamble = group.mandatoryUnknown()
		} else {
			requests = append(requests, newRequest(group))
		}
	}
	for i := range requests {
		if r := &requests[i]; preamble != nil && r.Err == nil {
			r.Err = r.refuseUnknown(preamble)
		}
	}
	if len(m.Objects) == 0 {
		requests = append(requests, newRequest(nil))
	}
	return vectors, requests
}

func (objects Objects) splitRequests() []Objects {
	return objects.split(func(group Objects, next Class) bool {
		// END-POINTS cannot belong to a vector, so a request has lost its RP.
		return next == ClassRP || next == ClassSVEC || next == ClassEndPoints && group[0].Kind().Class == ClassSVEC
	})
}

// split cuts the list before each object for which starts is true, given the
// group so far.
func (objects Objects) split(starts func(group Objects, next Class) bool) []Objects {
	var groups []Objects
	start := 0
	for i := 1; i <= len(objects); i++ {
		if i == len(objects) || starts(objects[start:i], objects[i].Kind().Class) {
			groups, start = append(groups, objects[start:i:i]), i
		}
	}
	return groups
}

func (objects Objects) allUnknown() bool {
	for _, o := range objects {
		if _, raw := o.(*RawObject); !raw || o.Kind().Class == ClassRP || o.Kind().Class == ClassEndPoints {
			return false
		}
	}
	return true
}

func (objects Objects) mandatoryUnknown() *RawObject {
	for _, o := range objects {
		if raw, ok := o.(*RawObject); ok && raw.Process {
			return raw
		}
	}
	return nil
}

func newRequest(objects Objects) Request {
	r := Request{RP: First[*RP](objects), Objects: objects}
	for i := 0; i < len(objects) && !r.hasEndPoints(); i++ {
		r.EndPoints, _ = objects[i].(*EndPoints)
		r.Generalized, _ = objects[i].(*GeneralizedEndPoints)
	}
	r.Err = r.check()
	return r
}

func (r Request) hasEndPoints() bool { return r.EndPoints != nil || r.Generalized != nil }

// RFC 5440 section 7.4.1 excuses only an LSP of no bandwidth.
func (r Request) needsRRO() bool {
	return r.RP.Flags&RPReoptimize != 0 && (r.ExistingRate() > 0 || r.ExistingTraffic() != nil)
}

func (r Request) check() *Error {
	unknown := r.Objects.mandatoryUnknown()
	switch {
	case r.RP == nil && unknown != nil && unknown.Class == ClassRP:
		return r.refuseUnknown(unknown)
	case r.RP == nil && !r.hasEndPoints():
		return &Error{Code: CodeMissingRP, More: []ErrorCode{CodeMissingEndPoints}}
	case r.RP == nil:
		return &Error{Code: CodeMissingRP}
	case !r.RP.Process:
		return r.Refuse(CodeBadPFlag, "RP")
	case r.RP.ID == 0:
		return r.Refuse(CodeUnknownRequest, "request ID 0")
	case unknown != nil:
		return r.refuseUnknown(unknown)
	case !r.hasEndPoints():
		err := r.Refuse(CodeMissingEndPoints, "")
		if r.needsRRO() && First[*RRO](r.Objects) == nil {
			err.More = []ErrorCode{CodeMissingRRO}
		}
		return err
	case r.EndPoints != nil && !r.EndPoints.Process, r.Generalized != nil && !r.Generalized.Process:
		return r.Refuse(CodeBadPFlag, "END-POINTS")
	}
	rro := First[*RRO](r.Objects)
	if rro != nil {
		if code := rro.Route.checkSR(CodeEmptySRRRO, CodeMixedRRO); code != 0 {
			return r.Refuse(code, "RRO")
		}
	} else if r.needsRRO() {
		return r.Refuse(CodeMissingRRO, "")
	} else if xro := First[*XRO](r.Objects); xro != nil && xro.Flags&XROFailed != 0 {
		return r.Refuse(CodeMissingRRO, "the XRO's F flag") // RFC 5521 section 2.1.1
	}
	return nil
}

// Refuse returns the error that cancels this request.
func (r Request) Refuse(code ErrorCode, detail string) *Error {
	err := &Error{Code: code, Detail: detail}
	if r.RP != nil {
		err.RPs = []*RP{r.RP}
	}
	return err
}

func (r Request) refuseUnknown(o *RawObject) *Error {
	return r.Refuse(o.Code(), fmt.Sprintf("%v, type %d", o.Class, o.Type))
}

// Replaces returns the route of the LSP that the request is to replace, because
// it is being reoptimized or has failed, or nil.
func (r Request) Replaces() *RRO {
	if xro := First[*XRO](r.Objects); r.RP.Flags&RPReoptimize != 0 || xro != nil && xro.Flags&XROFailed != 0 {
		return First[*RRO](r.Objects)
	}
	return nil
}

// Rate returns the bandwidth that is asked for.
func (r Request) Rate() Rate {
	rate, _ := r.Objects.rate(false)
	return rate
}

// ExistingRate returns the bandwidth of the LSP that is being reoptimized. It
// is stated only if it differs from what is asked for (RFC 5440 section 7.7).
func (r Request) ExistingRate() Rate {
	if rate, ok := r.Objects.rate(true); ok {
		return rate
	}
	return r.Rate()
}

func (objects Objects) rate(existing bool) (Rate, bool) {
	for _, o := range objects {
		if b, ok := o.(*Bandwidth); ok && b.Existing == existing {
			return b.Rate, true
		}
	}
	return 0, false
}

// Response is the answer to one request in a PCRep.
type Response struct {
	RP *RP
	// NoPath is nil if the request was met.
	NoPath *NoPath
	// EROs are the paths.
	EROs []*ERO
	// Objects are all of the response's objects, in wire order.
	Objects Objects
}

// Path is one path of a response.
type Path struct {
	ERO *ERO
	// Attributes are the objects up to the next ERO. A [ServerIndication] among
	// them makes this a path of a server layer, and no answer by itself.
	Attributes Objects
}

// Paths returns the attributes of the whole response, which are all that is
// between its RP and its first ERO, and each path with its own (RFC 8282 section 5).
func (r Response) Paths() (common Objects, paths []Path) {
	for _, group := range r.Objects.split(func(_ Objects, next Class) bool { return next == ClassERO }) {
		switch first := group[0].(type) {
		case *RP:
			common = group[1:]
		case *ERO:
			paths = append(paths, Path{first, group[1:]})
		}
	}
	return common, paths
}

// Responses takes a PCRep apart (RFC 5440 section 6.5). Objects before the
// first RP are left out.
func (m Message) Responses() []Response {
	var responses []Response
	for _, group := range m.Objects.split(func(_ Objects, next Class) bool { return next == ClassRP }) {
		rp, ok := group[0].(*RP)
		if !ok {
			continue
		}
		responses = append(responses, Response{RP: rp, NoPath: First[*NoPath](group), EROs: All[*ERO](group), Objects: group})
	}
	return responses
}
