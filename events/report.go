package events

import (
	"net/netip"
	"sync"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
)

var scratches = sync.Pool{New: func() any { return new([]byte) }}

// NewReport returns the event for a valid report of the LSP with the given
// name. A bandwidth that is negative or not a number counts as none.
func NewReport(name string, r pcep.Report) (*Report, error) {
	scratch := scratches.Get().(*[]byte)
	defer scratches.Put(scratch)
	objects, err := r.Objects.AppendBinary((*scratch)[:0])
	*scratch = objects
	if err != nil {
		return nil, err
	}
	ids, _ := pcep.FindTLV[pcep.LSPIdentifiers](r.LSP.TLVs)
	bandwidth, _ := r.Rate().BitsPerSecond()
	if traffic := r.Traffic(); traffic != nil {
		if load, ok := gmpls.ReadSpec(traffic.Forward); ok {
			bandwidth = uint64(load.Bandwidth)
		}
	}
	if r.Generalized != nil {
		if ends, fault := r.Generalized.Ends(); fault == nil {
			ids.Sender, ids.Endpoint = ends.Source.Addr, ends.Destination.Addr
		}
	}
	var priority *Priority
	if lspa := pcep.First[*pcep.LSPA](r.Objects); lspa != nil {
		priority = &Priority{Setup: uint32(lspa.SetupPriority), Hold: uint32(lspa.HoldingPriority)}
	}
	return &Report{
		Priority:    priority,
		Gmpls:       r.Generalized != nil,
		Name:        name,
		PlspId:      uint32(r.LSP.ID),
		LspId:       uint32(ids.LSPID),
		Oper:        uint32(r.LSP.Oper),
		SetupType:   uint32(r.SetupType()),
		Delegate:    r.LSP.Flags&pcep.LSPDelegate != 0,
		Sync:        r.LSP.Flags&pcep.LSPSync != 0,
		Remove:      r.LSP.Flags&pcep.LSPRemove != 0,
		Source:      addrBytes(ids.Sender),
		Destination: addrBytes(ids.Endpoint),
		Bandwidth:   bandwidth,
		Objects:     append([]byte(nil), objects...),
	}, nil
}

func addrBytes(a netip.Addr) []byte {
	if a.IsUnspecified() {
		return nil
	}
	return a.AsSlice()
}

// Ends returns the LSP's head and tail addresses. Either may be zero.
func (r *Report) Ends() (source, destination netip.Addr) {
	source, _ = netip.AddrFromSlice(r.Source)
	destination, _ = netip.AddrFromSlice(r.Destination)
	return source, destination
}

// OperState returns the LSP's operational state.
func (r *Report) OperState() pcep.OperState { return pcep.OperState(r.Oper) }

// Down reports whether the path is down, or on its way there.
func (r *Report) Down() bool {
	return r.OperState() == pcep.OperDown || r.OperState() == pcep.OperGoingDown
}

// Setup returns how the LSP is set up.
func (r *Report) Setup() pcep.SetupType { return pcep.SetupType(r.SetupType) }

// Decode returns the report as the router sent it. Should a later codec find
// fault with stored objects, the result has none.
func (r *Report) Decode() pcep.Report {
	objects, _ := pcep.DecodeObjects(r.Objects)
	return pcep.NewMessage(pcep.MsgReport, objects...).Reports()[0]
}

// Groups returns the association groups that the LSP is in.
func (r *Report) Groups() []*pcep.Association { return decodeGroups(r.GetAssociations()) }

// Fault returns the router's reason for the state of the LSP, or "".
func (r *Report) Fault() string {
	if lsp := r.Decode().LSP; lsp != nil {
		if code, _ := pcep.FindTLV[pcep.LSPErrorCode](lsp.TLVs); code != 0 {
			return code.String()
		}
	}
	return ""
}

// maxPaths is the old and the new path of a make-before-break. A third pushes
// out the one that was reported longest ago.
const maxPaths = 2

// LivePaths returns an LSP's paths, oldest first, after its session has
// reported r, which path stands for. The LSP is gone if there are none. LSP-ID
// 0 stands for all paths, or for an LSP that is not signalled (RFC 8231
// sections 7.3 and 7.3.1).
func LivePaths[P *Report | uint16](paths []P, r *Report, path P, lspID func(P) uint32) []P {
	var live []P
	for _, p := range paths {
		if id := lspID(p); r.LspId != 0 && id != 0 && id != r.LspId {
			live = append(live, p)
		}
	}
	if !r.Remove {
		live = append(live, path)
	}
	return live[max(0, len(live)-maxPaths):]
}
