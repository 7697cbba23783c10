package raftfsm

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/google/btree"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/raftfsm/internal/lsptable"
	"github.com/pcenode/pcenode/raftfsm/internal/reserve"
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
	paused     bool
	level      level.Level
	// logTime is zero at a level without [level.LogTime].
	logTime int64
	// sum adds up the digests of all other records.
	sum digest

	topology *statepb.Topology // nil until there is one
	// graph is that of network, with the changes in links. network is file, over what feeds has.
	graph, file *ted.Graph
	network     linkstate.Network
	feeds       feeds
	slotted     bool                         // some link has slots
	links       *btree.BTreeG[*statepb.Link] // by name
	damped      []*statepb.Link              // those that may be flapping
	uploads     []*statepb.Upload            // oldest first
	retired     []string                     // identities, oldest first
	streams     []*statepb.Stream            // by node

	sessions *btree.BTreeG[*Session] // by ID
	byRouter *btree.BTreeG[routerSession]
	lsps     lsptable.Table[LSP, *LSP]
	temps    *btree.BTreeG[*tempReservation] // by router and job
	expiries *btree.BTreeG[*tempReservation] // the same, soonest first
	byPath   *btree.BTreeG[*tempReservation] // those of no known LSP, and those lent to one, by router and path
	absences absences
	receipts receipts

	// These follow from the LSPs.
	reserved            reserve.Tables
	byGroup, shortfalls *btree.BTreeG[membership]
	census              Census
	controls            controlIndex
	intents, deleted    int
}

func newState() *State {
	empty, _ := ted.NewGraph(ted.Topology{}) // nothing in it can be wrong
	s := &State{
		level: level.First, graph: empty, file: empty, network: linkstate.Network{Graph: empty},
		feeds:    newFeeds(),
		absences: newAbsences(),
		receipts: newReceipts(),
		links:    btree.NewG(treeDegree, func(a, b *statepb.Link) bool { return a.Name < b.Name }),
		sessions: btree.NewG(treeDegree, func(a, b *Session) bool { return a.ID < b.ID }),
	}
	s.clearDerived()
	return s
}

// clearDerived empties what is arranged by the topology's names and arcs.
func (s *State) clearDerived() {
	s.byRouter = btree.NewG(treeDegree, routerSession.less)
	s.temps = btree.NewG(treeDegree, func(a, b *tempReservation) bool { return cmp.Or(cmp.Compare(a.pcc, b.pcc), a.compare(b)) < 0 })
	s.expiries = btree.NewG(treeDegree, func(a, b *tempReservation) bool { return cmp.Or(cmp.Compare(a.expires, b.expires), a.compare(b)) < 0 })
	s.byPath = btree.NewG(treeDegree, func(a, b *tempReservation) bool { return cmp.Or(a.comparePaths(b), a.compare(b)) < 0 })
	arcs := 2 * s.graph.NumLinks()
	s.reserved, s.lsps = reserve.NewTables(arcs), lsptable.New(arcs, (*LSP).crosses)
	s.slotted = slices.ContainsFunc(s.graph.Topology().Links, func(l ted.Link) bool {
		_, _, slotted := l.SlotRange()
		return slotted
	})
	s.byGroup, s.controls, s.intents, s.deleted = btree.NewG(treeDegree, membership.less), newControlIndex(), 0, 0
	s.shortfalls, s.census = btree.NewG(treeDegree, membership.less), Census{}
}

// forking is held to fork any state, because cloning a tree writes to a field
// of the original, though not to one that readers use.
var forking sync.Mutex

// fork returns a copy that can be changed.
func (s *State) fork() *State {
	forking.Lock()
	defer forking.Unlock()
	next := *s
	next.sessions, next.byRouter, next.lsps = s.sessions.Clone(), s.byRouter.Clone(), s.lsps.Fork()
	next.temps, next.expiries, next.byPath = s.temps.Clone(), s.expiries.Clone(), s.byPath.Clone()
	next.links, next.absences, next.receipts = s.links.Clone(), s.absences.fork(), s.receipts.fork()
	next.reserved, next.controls, next.feeds.learnt = s.reserved.Fork(), s.controls.fork(), s.feeds.learnt.Clone()
	next.byGroup, next.shortfalls = s.byGroup.Clone(), s.shortfalls.Clone()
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

// NextExpiry returns when the first temporary reservation, update or state timeout runs out, in the
// time of [State.Time]. That takes an entry with a later time.
func (s *State) NextExpiry() (time.Time, bool) {
	first := int64(math.MaxInt64)
	if h, ok := s.expiries.Min(); ok {
		first = h.expires
	}
	if a, ok := s.absences.byExpiry.Min(); ok {
		first = min(first, a.Expires)
	}
	if c, ok := s.controls.deadlines.Min(); ok {
		first = min(first, c.Deadline)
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
	// now is the time that deadlines run on. wallTime is only for people to read.
	now, wallTime int64
	by            string
	events        []events.Committed
	hasher        *hasher
	// reporter, unless it is nil, is the session of the last event, which the next is likely to have too.
	reporter *Session
	// absent stands for the LSP of a report until the state has it.
	absent LSP
	// touched lists the LSPs for a [Watch], unless touchedAll is set.
	touched    []Key
	touchedAll bool
	// roomFreed says that the entry may have cleared the way for a staged update.
	roomFreed bool
	// relearnt says that the routes no longer give the graph.
	relearnt bool
}

func (f *fold) emit(e events.Committed) {
	f.eventIndex++
	e.Index, e.LogIndex, e.Time, e.By = f.eventIndex, f.logIndex, f.wallTime, f.by
	f.events = append(f.events, e)
}

// apply returns an error only for an entry that this build cannot make sense of.
func (f *fold) apply(e *events.Entry) (*events.Outcome, error) {
	if needs := e.Level(); needs > f.level && e.GetRaise() == nil {
		return nil, fmt.Errorf("it needs level %d, and the cluster is at level %d", needs, f.level)
	}
	f.setTime(e)
	f.expireTemps()
	f.expireAbsences()
	f.expireUpdates()
	f.by = e.By
	outcome, err := f.applyOnce(e)
	if err == nil {
		err = f.relearn()
	}
	f.by = ""
	f.releaseStaged()
	return outcome, err
}

func (f *fold) applyKind(e *events.Entry) (*events.Outcome, error) {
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
	case *events.Entry_Plan:
		return f.plan(kind.Plan), nil
	case *events.Entry_Intent:
		return f.changeIntent(kind.Intent), nil
	case *events.Entry_Link:
		return f.changeLink(kind.Link)
	case *events.Entry_Pause:
		f.pause(kind.Pause.Paused)
		return applied(), nil
	case *events.Entry_Retirement:
		f.retire(kind.Retirement.Identity)
		return applied(), nil
	case *events.Entry_FeedRemoval:
		return f.removeFeed(kind.FeedRemoval), nil
	case *events.Entry_Raise:
		return f.raise(level.Level(kind.Raise.Level))
	case *events.Entry_Tick:
		return applied(), nil
	}
	return nil, events.ErrUnknownEntry
}

func applied() *events.Outcome { return &events.Outcome{} }

func rejected(v events.Verdict, reason string) *events.Outcome {
	return &events.Outcome{Verdict: v, Reason: reason}
}

// span yields the items of a tree from a pivot on, for as long as they are within a range.
func span[T any](tree *btree.BTreeG[T], pivot T, within func(T) bool) iter.Seq[T] {
	return func(yield func(T) bool) {
		tree.AscendGreaterOrEqual(pivot, func(item T) bool { return within(item) && yield(item) })
	}
}

// ceiling returns the first item of a tree from a pivot on.
func ceiling[T any](tree *btree.BTreeG[T], pivot T) (first T, ok bool) {
	tree.AscendGreaterOrEqual(pivot, func(item T) bool {
		first, ok = item, true
		return false
	})
	return first, ok
}

func items[T any](tree *btree.BTreeG[T]) iter.Seq[T] {
	return func(yield func(T) bool) { tree.Ascend(yield) }
}

// file adds an item to a tree or takes it out, if it belongs there.
func file[T any](tree *btree.BTreeG[T], item T, belongs, add bool) {
	if belongs && add {
		tree.ReplaceOrInsert(item)
	} else if belongs {
		tree.Delete(item)
	}
}
