package raftfsm

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/dataplane"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

const (
	// maxUploads is how many uploads are remembered, so that a repeated part
	// cannot bring back a topology that a later one has replaced.
	maxUploads = 64
	// maxOpenUploads is how many may be unfinished. One more drops the oldest.
	maxOpenUploads = 8
	maxUploadParts = 256
)

func (f *fold) topologyPart(p *events.TopologyPart) (*events.Outcome, error) {
	upload := &statepb.Upload{Id: p.Upload}
	if i := slices.IndexFunc(f.uploads, func(u *statepb.Upload) bool { return u.Id == p.Upload }); i >= 0 {
		upload = f.uploads[i]
	}
	switch have := uint32(len(upload.Parts)); {
	case upload.Done || p.Part < have:
		return applied(), nil
	case p.Parts > maxUploadParts || p.Part >= p.Parts:
		return rejected(events.Verdict_REFUSED, "the topology is too large"), nil
	case p.Part > have:
		return rejected(events.Verdict_CONFLICT, "too many topologies are being loaded at once"), nil
	case p.OnlyIfAbsent && f.File() != nil:
		f.putUpload(&statepb.Upload{Id: p.Upload, Done: true})
		return applied(), nil
	}

	parts := append(slices.Clip(upload.Parts), p.Data)
	if p.Part+1 < p.Parts {
		f.putUpload(&statepb.Upload{Id: p.Upload, Parts: parts})
		return applied(), nil
	}
	f.putUpload(&statepb.Upload{Id: p.Upload, Done: true})
	for l := range items(f.links) {
		f.forget(linkRecord(l))
	}
	f.links.Clear(false)
	f.damped = nil
	if err := f.setTopology(&statepb.Topology{Version: f.logIndex, Data: bytes.Join(parts, nil)}); err != nil {
		return nil, err
	}
	f.emit(events.Committed{Type: events.TypeTopology})
	return applied(), nil
}

func (f *fold) putUpload(upload *statepb.Upload) {
	var kept []*statepb.Upload
	open := 0
	for _, u := range slices.Backward(f.uploads) {
		if !u.Done {
			open++
		}
		if u.Id == upload.Id || len(kept)+1 >= maxUploads || !u.Done && open >= maxOpenUploads {
			f.forget(uploadRecord(u))
		} else {
			kept = append(kept, u)
		}
	}
	slices.Reverse(kept)
	f.uploads = append(kept, upload) //nolint:gocritic // kept is this fold's own
	f.remember(uploadRecord(upload))
}

// setTopology takes a file, to be used as it is or over the learnt routes.
func (f *fold) setTopology(t *statepb.Topology) (err error) {
	if len(t.Data) > 0 {
		f.file, err = events.DecodeTopology(t.Data)
	}
	var graph *ted.Graph
	if err == nil {
		f.network = f.merged()
		graph, err = f.withChangedLinks()
	}
	if err != nil {
		return fmt.Errorf("the stored topology cannot be read, as if a newer pcenode wrote it: %w", err)
	}
	f.install(t, graph)
	return nil
}

// install replaces the graph, and derives everything that depends on it again:
// the routers' names, and so the LSPs' keys, and all reservations.
func (f *fold) install(t *statepb.Topology, graph *ted.Graph) {
	old := *f.State
	if old.topology != nil {
		f.forget(topologyRecord(old.topology))
	}
	f.remember(topologyRecord(t))
	f.topology, f.graph, f.touchedAll = t, graph, true
	f.clearDerived()

	for _, s := range slices.Collect(old.Sessions()) {
		renamed := *s
		renamed.PCC = f.pccOf(s.origin)
		f.sessions.ReplaceOrInsert(&renamed)
		f.byRouter.ReplaceOrInsert(routerSession{renamed.PCC, s.ID})
	}
	for l := range old.LSPs(Key{}) {
		for _, v := range l.views {
			f.sum.remove(v.digest)
			f.addView(v)
		}
	}
	for l := range old.LSPs(Key{}) {
		f.moveControl(&old, l)
	}
	for h := range items(old.temps) {
		f.forget(h.record())
		moved := *h
		moved.pcc, moved.Reservation = f.pccOf(h.origin), h.moved(old.graph, graph)
		if l := f.LSP(Key{PCC: moved.pcc, Name: moved.lsp}); l == nil || !l.Reported() || l.temp != nil {
			moved.lsp, moved.lent = "", false // the new names have parted it from its LSP
		}
		f.fileTemp(&moved, true)
	}
}

// addView files a sealed view under the router that the topology says it is from.
func (f *fold) addView(v view) {
	l := f.lspOrNew(Key{PCC: f.pccOf(v.origin), Name: v.newest().Name})
	f.setViews(l, withView(l.views, v))
}

// keyAfter returns the key that an LSP of an earlier graph has now.
func (s *State) keyAfter(old *ted.Graph, l *LSP) Key {
	if l.Reported() {
		return Key{PCC: s.pccOf(l.winner().origin), Name: l.Name}
	}
	if asked := s.Session(events.SessionID(l.control.stored().GetOrder().GetSession())); asked != nil {
		return Key{PCC: asked.PCC, Name: l.Name}
	}
	return Key{PCC: renaming{old, s.graph}.router(l.PCC), Name: l.Name}
}

// moveControl files what the cluster wants of an LSP under the LSP's new key. If
// the topology makes two LSPs one, the first intent stands.
func (f *fold) moveControl(old *State, l *LSP) {
	k, rename := f.keyAfter(old.graph, l), renaming{old.graph, f.graph}
	if c := l.control; c != nil {
		f.sum.remove(c.digest)
		if f.lspOrNew(k).Control().Intent == nil {
			f.edit(k, func(moved *statepb.Control) {
				moved.Reset()
				proto.Merge(moved, c.Control)
				rename.control(moved)
			})
			f.track(k, nil)
		} else if c.Intent != nil {
			f.emit(events.Committed{Type: events.TypeIntentRemoved, PCC: l.PCC, LSP: l.Name, Reason: "its router has become " + k.PCC + ", which has one of that name"})
		}
	}
	if k == l.Key {
		f.noteLoss(k, cmp.Or(lostLink(old.graph, f.graph, l), f.lostLabel(old, l)))
	}
}

// Relabelled is why an SR path is due that the topology no longer has the labels of.
const Relabelled = "a label of its path has changed"

func (s *State) lostLabel(old *State, l *LSP) string {
	unknown := func(in *State) int { return in.routes().Report(l.PCC, l.Latest()).UnknownSIDs }
	if o := l.control.stored().GetOrder(); o != nil && o.Kind.Routes() {
		unknown = func(in *State) int { return in.traceUpdate(l, o).UnknownSIDs }
	} else if !l.Delegated() || !dataplane.Of(l.Latest().Setup()).Segments {
		return ""
	}
	if now := unknown(s); now > 0 && now > unknown(old) {
		return Relabelled
	}
	return ""
}

// sameArc finds an arc of one graph in another, by its ends and, among
// parallel links, by its interface or else by the name of the link.
func sameArc(from, to *ted.Graph, a ted.ArcID) (same ted.ArcID, ok bool) {
	head, headOK := sameNode(from, to, from.Arc(a).From)
	tail, tailOK := sameNode(from, to, from.Arc(a).To)
	if !headOK || !tailOK {
		return 0, false
	}
	for _, b := range to.Out(head) {
		switch x, y := from.Arc(a), to.Arc(b); {
		case y.To != tail:
		case x.ToAddr.IsValid() && x.ToAddr == y.ToAddr || x.ToIf != 0 && x.ToIf == y.ToIf:
			return b, true
		case !ok || to.Link(b.Link()).Name == from.Link(a.Link()).Name:
			same, ok = b, true
		}
	}
	return same, ok
}

func sameArcs(from, to *ted.Graph, arcs []ted.ArcID) (all []ted.ArcID) {
	for _, a := range arcs {
		if same, ok := sameArc(from, to, a); ok {
			all = append(all, same)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
