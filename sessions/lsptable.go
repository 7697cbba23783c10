package sessions

import (
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// lspTable holds what routers send only once in a session: the name of each
// PLSP-ID (RFC 8231 section 7.3.2) and its associations (RFC 8697 section 6.3.1).
type lspTable struct {
	byID   map[pcep.PLSPID]boundLSP
	byName map[string]pcep.PLSPID
	bytes  int
}

type boundLSP struct {
	name         string
	paths        []uint16 // the live LSP-IDs
	associations []byte
	bytes        int32
	setup        pcep.SetupType
	delegated    bool
	// initiated says that this session has created or adopted the LSP, and kept it since.
	initiated bool
	// unconfirmed says that a synchronization has yet to tell of the LSP again.
	unconfirmed bool
}

func (t *lspTable) nameOf(lsp *pcep.LSP) string {
	if name := lsp.Name(); name != "" {
		return events.Text(name)
	}
	return t.byID[lsp.ID].name
}

// movedOn reports whether name now belongs to another PLSP-ID than id.
func (t *lspTable) movedOn(name string, id pcep.PLSPID) bool {
	current, ok := t.byName[name]
	return ok && current != id
}

// update takes in a report. It returns the name that the PLSP-ID had before,
// if that was another.
func (t *lspTable) update(r *events.Report) (replaced string) {
	if t.byID == nil {
		t.byID, t.byName = map[pcep.PLSPID]boundLSP{}, map[string]pcep.PLSPID{}
	}
	id := pcep.PLSPID(r.PlspId)
	// A removal may give a PLSP-ID that has gone to another LSP since.
	if old := t.byID[id].name; old != r.Name && !r.Remove {
		replaced = old
		t.unbind(old)
	}
	lsp := t.unbind(r.Name)
	if !r.Remove {
		if lsp.unconfirmed {
			lsp.paths = nil
		}
		lsp = boundLSP{
			name: r.Name, paths: lsp.paths, associations: r.Associations, bytes: int32(len(r.Objects) + len(r.Associations)),
			setup: r.Setup(), delegated: r.Delegate, initiated: lsp.initiated && r.Delegate,
		}
	}
	lsp.paths = events.LivePaths(lsp.paths, r, uint16(r.LspId), func(id uint16) uint32 { return uint32(id) })
	if len(lsp.paths) > 0 {
		t.byID[id], t.byName[r.Name] = lsp, id
		t.bytes += int(lsp.bytes)
	}
	return replaced
}

func (t *lspTable) unbind(name string) boundLSP {
	id := t.byName[name] // zero, which is never bound, if the name is not
	lsp := t.byID[id]
	delete(t.byName, name)
	delete(t.byID, id)
	t.bytes -= int(lsp.bytes)
	return lsp
}

// mark begins a synchronization, and sweep ends it. With purge, that forgets
// the LSPs that were not reported in between.
func (t *lspTable) mark() {
	for id, lsp := range t.byID {
		lsp.unconfirmed = true
		t.byID[id] = lsp
	}
}

func (t *lspTable) sweep(purge bool) {
	for id, lsp := range t.byID {
		if lsp.unconfirmed && purge {
			t.unbind(lsp.name)
		} else if lsp.unconfirmed {
			lsp.unconfirmed = false
			t.byID[id] = lsp
		}
	}
}
