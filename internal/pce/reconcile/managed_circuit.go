package reconcile

import (
	"cmp"
	"slices"

	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// isGMPLS reports whether updates about an LSP need the flags of RFC 9504.
func isGMPLS(l *raftfsm.LSP) bool { return l.Intent().GetGmpls() || l.Latest().GetGmpls() }

func takesUpdates(session *raftfsm.Session, l *raftfsm.LSP) bool {
	return session.Up.Update && (session.Up.GmplsUpdate || !isGMPLS(l))
}

func takesInitiations(session *raftfsm.Session, l *raftfsm.LSP) bool {
	return session.Up.Initiate && (session.Up.GmplsInitiate || !isGMPLS(l))
}

func (w *intended) layered() bool { return w.Request.Transport != nil && !w.plane.Segments }

// onlyBandwidth reports whether all that the LSP takes is a bandwidth one way, which is what preemption deals in.
func (w *intended) onlyBandwidth() bool { return !w.layered() && !w.Request.Bidirectional }

// head returns the objects with which an update about the LSP begins: its LSP
// object and, for a GMPLS LSP, its END-POINTS (RFC 9504 section 6.1).
func (s *managedLSP) head(lsp *pcep.LSP, w *intended, g pcep.Granularity) pcep.Objects {
	ends, bidirectional := w.ends, w.Request.Bidirectional
	if s.report.Generalized != nil {
		flags := s.report.LSP.ExtendedFlags()
		ends, bidirectional, g = s.report.Generalized, bidirectional || flags.Bidirectional(), cmp.Or(g, flags.Granularity())
	}
	if ends == nil {
		return pcep.Objects{lsp}
	}
	lsp.TLVs = append(lsp.TLVs, pcep.ExtendedFlags(nil).WithGMPLS(bidirectional, g))
	return pcep.Objects{lsp, ends}
}

// demanded returns the granularity that a path must allow. A router's RG may only repeat that of our last update.
func (s *managedLSP) demanded() pcep.Granularity {
	if s.Intent() == nil {
		return pcep.GranularityUnstated
	}
	return s.granularity
}

// hasTraffic reports whether the signals that a router says its LSP has are, each way, those that it asks for.
func (s *managedLSP) hasTraffic() bool {
	has, asks := s.report.Traffic(), pcep.Request{Objects: s.attributes}.Traffic()
	if has == nil || asks == nil {
		return true
	}
	loads := func(t *pcep.Traffic) (both [2]gmpls.Load) {
		both[0], _ = gmpls.ReadSpec(t.Forward)
		both[1], _ = gmpls.ReadSpec(cmp.Or(t.Reverse, t.Forward))
		return both
	}
	a, b := loads(has), loads(asks)
	return a[0].Signal == b[0].Signal && a[1].Signal == b[1].Signal && raftfsm.Alike(a[1].Bandwidth, b[1].Bandwidth)
}

// asItIs returns a request by which to judge the path that an LSP is heading
// for. The flags of a router's INTER-LAYER tell of that path, so with I it may be any.
// Labels count only if an update can tell the router of others.
func (s *managedLSP) asItIs() pathcomp.Request {
	check := s.Request
	route.EditTransport(&check, func(t *pathcomp.Transport) {
		t.Owned = map[ted.ArcID][]ted.Slot{}
		for a, slots := range s.path.Slots {
			if route.GranularityFor(s.session, s.granularity) == pcep.GranularityLabel {
				t.Owned[a] = gmpls.WithoutPorts(slots)
			}
		}
		if o := pcep.First[*pcep.InterLayer](s.attributes); s.Intent() == nil && o != nil && o.Flags&pcep.InterLayerPath != 0 {
			t.Crossing = pathcomp.ServerLayers
		}
	})
	return check
}

// relabel finds slots again for the path that a layered LSP is heading for, since its
// update is to be sent anew. If it no longer has room there, that is a fault.
func (r *pass) relabel(s *managedLSP) {
	same := s.asItIs()
	same.Transport.Owned, same.Via, same.Shun = s.Request.Transport.Owned, nil, nil
	for a := range slices.Chunk(s.path.Arcs, 1) {
		same.Via = append(same.Via, pathcomp.Waypoint{Arcs: a, Strict: true})
	}
	if result := r.solve(r.asking(same)); len(result.Paths) > 0 {
		s.same = &result.Paths[0]
	} else {
		s.fault = s.resend + ", and its path has no room for it"
	}
}

// collide reports whether [pass.relabel], which sees one LSP at a time, has found a slot for two.
func collide(lsps []*managedLSP) bool {
	type place struct {
		arc  ted.ArcID
		slot ted.Slot
	}
	given := map[place]bool{}
	for _, s := range lsps {
		if s.same == nil || s.same.Layout == nil {
			continue
		}
		for i, step := range s.same.Layout.Steps {
			for a, slots := range map[ted.ArcID][]ted.Slot{s.same.Arcs[i]: step.Down, s.same.Arcs[i].Reverse(): step.Up} {
				for _, slot := range slots {
					if given[place{a, slot}] {
						return true
					}
					given[place{a, slot}] = true
				}
			}
		}
	}
	return false
}

// asking returns the problem of some requests in the network as the draft has it.
func (r *pass) asking(requests ...pathcomp.Request) pathcomp.Problem {
	return pathcomp.Problem{Requests: requests, Reserved: r.Reserved, Taken: r.Taken}
}
