package raftfsm_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/internal/pce/request"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/test/testclock"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const linkBandwidth = 10e9

var nodes = []string{"n1", "n2", "n3"}

// world is the real fold and the real solver on a fake clock, with a log that
// the test decides the fate of, and model routers.
type world struct {
	*testing.T
	*rand.Rand
	fsm        *raftfsm.FSM
	graph      *ted.Graph
	layer      ted.Layer // of every link
	requests   *request.Server
	reconciler *reconcile.Reconciler
	routers    []*modelRouter
	depose     context.CancelFunc

	handlers map[string]events.Handler
	seq      map[string]uint64
	sessions uint32

	mu sync.Mutex
	// With limbo, the leader's next proposal is kept, to be committed after it has lost its place.
	limbo bool
	kept  *events.Entry
	// states are those that have yet to be checked.
	states []*raftfsm.State
}

// mesh is a ring with chords. Its SIDs are all of adjacencies, so no path moves by itself.
func mesh(r *rand.Rand) (t ted.Topology) {
	const size = 7
	for i := range size {
		t.Nodes = append(t.Nodes, ted.Node{Name: string(rune('A' + i)), RouterID: netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)})})
	}
	for i := range size + 4 {
		t.Links = append(t.Links, ted.Link{
			From: t.Nodes[i%size].Name, To: t.Nodes[(i+1+i/size*2)%size].Name, SRLGs: []ted.SRLG{ted.SRLG(r.IntN(9))},
			FromAdjSID: ted.Label(24000 + 2*i), ToAdjSID: ted.Label(24001 + 2*i),
			Attributes: ted.Attributes{TEMetric: new(1 + r.Uint32N(9)), Bandwidth: new(ted.Bandwidth(linkBandwidth))},
		})
	}
	return t
}

func newWorld(t *testing.T, seed uint64, layer ted.Layer) *world {
	w := &world{T: t, Rand: rand.New(rand.NewPCG(seed, 5)), fsm: testclock.NewFSM(), layer: layer, handlers: map[string]events.Handler{}, seq: map[string]uint64{}}
	w.load(inLayer(mesh(w.Rand), layer))
	for _, node := range nodes {
		w.restart(node)
	}
	for id := range ted.NodeID(4) {
		w.routers = append(w.routers, &modelRouter{world: w, id: id, tunnels: map[string]*modelTunnel{}, links: map[string]*modelSession{}})
	}
	log, networks := slog.New(slog.DiscardHandler), new(route.Cache)
	w.requests = request.New(request.Config{HoldTime: 10 * time.Second, Budget: time.Second, Log: log}, w, networks)
	w.reconciler = reconcile.New(reconcile.Config{UpdateTimeout: 10 * time.Second, Budget: time.Second, Log: log}, w, networks)
	w.elect()
	return w
}

func (w *world) load(topology ted.Topology) {
	var err error
	w.graph, err = ted.NewGraph(topology)
	if err != nil {
		w.Fatal(err)
	}
	entries, err := events.TopologyEntries(w.graph, false)
	if err != nil {
		w.Fatal(err)
	}
	w.commit(entries[0])
}

func (w *world) FSM() *raftfsm.FSM                            { return w.fsm }
func (w *world) State() *raftfsm.State                        { return w.fsm.State() }
func (w *world) UpToDate() bool                               { return true }
func (w *world) Now() time.Time                               { return testclock.LogTime() }
func (w *world) HandleAsLeader(verb string, h events.Handler) { w.handlers[verb] = h }

func (w *world) CallLeader(ctx context.Context, verb string, request []byte, _ time.Duration) ([]byte, error) {
	return w.handlers[verb](ctx, request)
}

func (w *world) Commit(_ context.Context, e *events.Entry) (*events.Outcome, error) {
	return w.commit(e), nil
}

func (w *world) Propose(ctx context.Context, e *events.Entry) (*events.Outcome, error) {
	w.mu.Lock()
	keep := w.limbo && e.GetPlan() != nil
	if keep {
		w.limbo, w.kept = false, e
	}
	w.mu.Unlock()
	if keep {
		<-ctx.Done()
		return nil, errors.New("leadership lost")
	}
	return w.commit(e), nil
}

func (w *world) commit(e *events.Entry) *events.Outcome {
	w.mu.Lock()
	defer w.mu.Unlock()
	data, err := testclock.Seal(e)
	if err != nil {
		panic(err)
	}
	outcome, ok := w.fsm.Apply(&raft.Log{Index: w.State().Index() + 1, Data: data}).(*events.Outcome)
	if !ok {
		panic(w.fsm.Err())
	}
	w.states = append(w.states, w.State())
	if len(w.states) > 1000 {
		panic(fmt.Sprintf("the leader does not come to rest: %v\n%s", e, w.story()))
	}
	return outcome
}

// elect replaces the leader. What the last one had proposed may commit yet.
func (w *world) elect() {
	if w.depose != nil {
		w.depose()
		synctest.Wait()
	}
	if kept := w.kept; kept != nil && w.IntN(2) == 0 {
		w.commit(kept)
	}
	var ctx context.Context
	ctx, w.depose = context.WithCancel(w.Context())
	w.limbo, w.kept = false, nil
	go w.reconciler.Lead(ctx)
}

func (w *world) restart(node string) {
	last, _ := w.State().Stream(node)
	w.commit(&events.Entry{Kind: &events.Entry_StreamOpened{StreamOpened: &events.StreamOpened{Node: node, Replaces: last, Nonce: w.Uint64()}}})
	w.seq[node] = 0
	for _, r := range w.routers {
		r.lose(node)
	}
}

func (w *world) send(node string, list ...*events.SessionEvent) {
	epoch, _ := w.State().Stream(node)
	w.seq[node]++
	w.commit(&events.Entry{Kind: &events.Entry_Batch{Batch: &events.Batch{Node: node, Epoch: epoch, Seq: w.seq[node], Events: list}}})
}

// carry takes a session one step on: orders to the router, or the router's events to the log.
func (w *world) carry(r *modelRouter, node string, most int, refuse bool) (busy bool) {
	s := r.links[node]
	if s == nil {
		return false
	}
	for _, o := range w.State().Orders(s.id, s.after, most) {
		// One for an LSP that the router has removed has a PLSP-ID that the next of that name will not.
		removed := func(e *events.SessionEvent) bool { return e.GetReport().GetRemove() && e.GetReport().Name == o.Name }
		s.after = o.Serial
		if o.Kind == events.Order_INITIATE || !slices.ContainsFunc(s.events, removed) {
			s.orders = append(s.orders, o)
		}
	}
	busy = len(s.orders)+len(s.events) > 0
	for i := 0; i < most && len(s.orders) > 0; i++ {
		r.obey(node, refuse)
	}
	if n := min(most, len(s.events)); n > 0 {
		w.send(node, s.events[:n]...)
		s.events = s.events[n:]
	}
	return busy
}

// drain delivers all that is under way.
func (w *world) drain() {
	for turn, busy := 0, true; busy; turn++ {
		busy = false
		if turn == 100 {
			w.Fatalf("the messages have no end:\n%s", w.story())
		}
		for _, r := range w.routers {
			for _, node := range nodes {
				w.check()
				busy = w.carry(r, node, 100, false) || busy
			}
		}
	}
}

func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
	if next, due := w.State().NextExpiry(); due && !next.After(w.Now()) {
		w.commit(&events.Entry{Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
	}
}

// check lets the leader come to rest, and then audits each state since the last check.
func (w *world) check() {
	w.Helper()
	synctest.Wait()
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, s := range w.states {
		raftfsm.Audit(w.T, s, s.Index()%16 == 0)
	}
	w.states = nil
	if w.layer != ted.PSC {
		w.checkSlots()
		return
	}
	carried := make([]uint64, 2*w.graph.NumLinks())
	for _, r := range w.routers {
		for _, t := range r.tunnels {
			for _, a := range w.State().Trace(r.id, t.route).Used {
				carried[a] += t.bandwidth
				if carried[a] > linkBandwidth {
					w.Fatalf("the routers have %d on link %s:\n%s", carried[a], w.graph.Link(a.Link()).Name, w.story())
				}
			}
		}
	}
}

// story tells of the latest events.
func (w *world) story() (text string) {
	_, last := w.fsm.Feed().Span()
	committed, _ := w.fsm.Feed().After(last-min(last, 60), 60)
	for _, c := range committed {
		e := c.Published()
		text += fmt.Sprintf("%d %s %s %s %s/%s %d %s %v", e.Index, e.Time.Format("04:05.0"), e.Type, e.Node, e.PCC, e.Name, e.Bandwidth/1e9, e.Reason, c.Path)
		if e.Report != nil {
			text += fmt.Sprint(" ", e.Report.ERO, " delegated: ", e.Report.Delegated, " removed: ", e.Report.Removed)
		}
		text += e.Link + "\n"
	}
	return text
}

func pick[T comparable](w *world, from ...T) T { return from[w.IntN(len(from))] }

func (r *modelRouter) names() []string { return slices.Sorted(maps.Keys(r.tunnels)) }
