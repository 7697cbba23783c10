package raftfsm

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/google/btree"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
	"github.com/pcenode/pcenode/ted"
)

// A write copies one node of each level, so narrow trees write less.
const treeDegree = 16

// State is the result of folding the log up to one index. It is immutable, and
// so is all that its methods return.
type State struct {
	logIndex   uint64
	eventIndex uint64
	lastEpoch  uint32
	// sum adds up the digests of all other records.
	sum digest

	topology *statepb.Topology // nil until there is one
	graph    *ted.Graph
	uploads  []*statepb.Upload // oldest first
	streams  []*statepb.Stream // by node

	sessions *btree.BTreeG[*Session] // by ID
	lsps     *btree.BTreeG[*LSP]     // by router and name
	holds    *btree.BTreeG[*hold]    // by router and job
	expiries *btree.BTreeG[*hold]    // the same holds, soonest first
	byPath   *btree.BTreeG[*hold]    // those of no known LSP, by router and booking
	ledger   ledger
	absences absences
}

func newState() *State {
	empty, _ := ted.NewGraph(ted.Topology{}) // nothing in it can be wrong
	s := &State{
		graph:    empty,
		absences: newAbsences(),
		sessions: btree.NewG(treeDegree, func(a, b *Session) bool { return a.ID < b.ID }),
	}
	s.clearDerived()
	return s
}

// clearDerived empties what is arranged by the topology's names and arcs.
func (s *State) clearDerived() {
	s.lsps = btree.NewG(treeDegree, func(a, b *LSP) bool { return a.Compare(b.Key) < 0 })
	s.holds = btree.NewG(treeDegree, func(a, b *hold) bool { return cmp.Or(cmp.Compare(a.pcc, b.pcc), a.compare(b)) < 0 })
	s.expiries = btree.NewG(treeDegree, func(a, b *hold) bool { return cmp.Or(cmp.Compare(a.expires, b.expires), a.compare(b)) < 0 })
	s.byPath = btree.NewG(treeDegree, func(a, b *hold) bool {
		return cmp.Or(cmp.Compare(a.pcc, b.pcc), cmp.Compare(a.bandwidth, b.bandwidth), slices.Compare(a.arcs, b.arcs), a.compare(b)) < 0
	})
	s.ledger = newLedger(2 * s.graph.NumLinks())
}

// fork returns a copy that can be changed. Only the fold may call it, because
// cloning a tree writes to a field of the original, though not to one that
// readers use.
func (s *State) fork() *State {
	next := *s
	next.sessions, next.lsps = s.sessions.Clone(), s.lsps.Clone()
	next.holds, next.expiries, next.byPath = s.holds.Clone(), s.expiries.Clone(), s.byPath.Clone()
	next.ledger, next.absences = s.ledger.fork(), s.absences.fork()
	return &next
}

// Index returns the index of the last log entry that was applied.
func (s *State) Index() uint64 { return s.logIndex }

// EventIndex returns the index of the last committed event that led to the state.
func (s *State) EventIndex() uint64 { return s.eventIndex }

// Graph returns the topology, which is empty until one is loaded.
func (s *State) Graph() *ted.Graph { return s.graph }

// TopologyVersion returns the log index at which the topology took effect, or
// zero if the cluster has none.
func (s *State) TopologyVersion() uint64 { return s.topology.GetVersion() }

// Reserved returns the bandwidth that LSPs and holds have booked on an arc.
// Routers can book more than the arc has.
func (s *State) Reserved(a ted.ArcID) ted.Bandwidth { return s.ledger.total(a) }

// NextExpiry returns when the first hold or state timeout runs out. That takes
// an entry with a later time.
func (s *State) NextExpiry() (time.Time, bool) {
	first := int64(math.MaxInt64)
	if h, ok := s.expiries.Min(); ok {
		first = h.expires
	}
	if a, ok := s.absences.byExpiry.Min(); ok {
		first = min(first, a.Expires)
	}
	return time.Unix(0, first), first != math.MaxInt64
}

// Stream returns the epoch of a node's last event stream, and whether it is open.
func (s *State) Stream(node string) (epoch uint32, open bool) {
	stream := s.stream(node)
	return stream.GetEpoch(), stream.GetOpen()
}

// OpenStreams returns the nodes whose event streams are open, in order.
func (s *State) OpenStreams() []string {
	var nodes []string
	for _, stream := range s.streams {
		if stream.Open {
			nodes = append(nodes, stream.Node)
		}
	}
	return nodes
}

func (s *State) findStream(node string) (int, bool) {
	return slices.BinarySearchFunc(s.streams, node, func(st *statepb.Stream, node string) int { return cmp.Compare(st.Node, node) })
}

func (s *State) stream(node string) *statepb.Stream {
	if i, ok := s.findStream(node); ok {
		return s.streams[i]
	}
	return nil
}

// PCC names the router that has an address and, at a shared one, a speaker entity ID.
func (s *State) PCC(peer, speaker string) string {
	return s.pccOf(&statepb.Origin{Peer: peer, Speaker: speaker})
}

// pccOf names the router behind a session: by its name in the topology, else
// by its address.
func (s *State) pccOf(o *statepb.Origin) string {
	if o.Speaker != "" {
		if n, ok := s.graph.FindNode(o.Speaker); ok {
			return s.graph.Node(n).Name
		}
		return o.Speaker + "@" + o.Peer
	}
	if addr, err := netip.ParseAddr(o.Peer); err == nil {
		if n, ok := s.graph.NodeByAddr(addr); ok {
			return s.graph.Node(n).Name
		}
	}
	return o.Peer
}

// fold applies one entry to a fork of the state.
type fold struct {
	*State
	now    int64
	events []events.Committed
	hasher *hasher
}

func (f *fold) emit(e events.Committed) {
	f.eventIndex++
	e.Index, e.LogIndex, e.Time = f.eventIndex, f.logIndex, f.now
	f.events = append(f.events, e)
}

// apply returns an error only for an entry that this build cannot make sense of.
func (f *fold) apply(e *events.Entry) (*events.Outcome, error) {
	f.expireHolds()
	f.expireAbsences()
	switch kind := e.Kind.(type) {
	case *events.Entry_StreamOpened:
		return f.openStream(kind.StreamOpened), nil
	case *events.Entry_NodeDown:
		return f.nodeDown(kind.NodeDown), nil
	case *events.Entry_Batch:
		return f.batch(kind.Batch), nil
	case *events.Entry_TopologyPart:
		return f.topologyPart(kind.TopologyPart)
	case *events.Entry_Decision:
		return f.decide(kind.Decision), nil
	case *events.Entry_Purge:
		f.purge(kind.Purge.Pcc)
		return applied(), nil
	case *events.Entry_Tick:
		return applied(), nil
	}
	return nil, events.ErrUnknownEntry
}

func applied() *events.Outcome { return &events.Outcome{} }

func rejected(v events.Verdict, reason string) *events.Outcome {
	return &events.Outcome{Verdict: v, Reason: reason}
}
