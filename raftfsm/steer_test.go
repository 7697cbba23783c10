package raftfsm_test

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// Through random reports, failures and elections, the ledger equals a recount
// and the routers never have more on a link than it carries. Once all is well
// again the network comes to rest, in the state that it should be in.
func TestTheClusterNeverOverbooksAndComesToRest(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(30) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, seed, ted.PSC)
				for range 300 {
					w.randomStep()
					w.check()
					seen["shortfall"] += w.State().Census().GroupsNotDiverse
				}
				w.heal()
				w.checkRest()
				w.count(seen)
			})
		})
	}
	wantSeen(t, seen, "UPDATE WITHDRAW INITIATE REMOVE ADOPT REFUSE preemption order.staged order.failed hold.placed trouble shortfall")
}

// count adds the kinds of event and of order that the history has had.
func (w *world) count(seen map[string]int) {
	committed, _ := w.fsm.Feed().After(0, 1<<20)
	for _, e := range committed {
		seen[string(e.Type)]++
		if e.Order != nil {
			seen[e.Order.Kind.String()]++
		}
		if strings.Contains(e.Reason, "preempted") {
			seen["preemption"]++
		}
	}
}

func wantSeen(t *testing.T, seen map[string]int, kinds string) {
	for what := range strings.FieldsSeq(kinds) {
		if seen[what] == 0 {
			t.Errorf("no history has %s: %v", what, seen)
		}
	}
}

func (w *world) randomStep() {
	r, node := pick(w, w.routers...), pick(w, nodes...)
	switch roll := w.IntN(100); {
	case roll < 40:
		w.carry(r, pick(w, node, r.chosen, r.chosen), 1+w.IntN(4), roll < 2)
	case roll < 45:
		w.drain()
	case roll < 52:
		if r.links[node] == nil {
			r.connect(node)
		} else if r.chosen != node {
			r.choose(node)
		}
	case roll < 66:
		w.configure(r)
	case roll < 72:
		w.intend(r)
	case roll < 80:
		link := w.graph.Link(ted.LinkID(w.IntN(w.graph.NumLinks()))).Name
		w.setLink(link, pick(w, "up", "up", "up", "down", "down", "drained"))
	case roll < 84:
		w.ask(r, node)
	case roll < 86:
		w.restart(node)
	case roll < 88:
		if s := r.links[node]; s != nil {
			w.send(node, &events.SessionEvent{Session: uint64(s.id), Kind: &events.SessionEvent_Down{Down: &events.SessionDown{}}})
			r.lose(node)
		}
	case roll < 90:
		w.limbo = w.kept == nil
	case roll < 93:
		w.elect()
	case roll < 95:
		lsps := slices.Collect(w.State().LSPs(raftfsm.Key{}))
		if _, _, err := w.reconciler.Reoptimize(w.Context(), w.State(), lsps, roll == 93); err != nil {
			w.Fatal(err)
		}
	default:
		// A router that is this slow has had its order, or lost it.
		for _, r := range w.routers {
			for _, node := range nodes {
				if s := r.links[node]; s != nil && w.IntN(4) == 0 {
					s.orders = nil
				}
				w.carry(r, node, 100, false)
			}
		}
		w.check()
		w.pass(pick(w, time.Second, 3*time.Second, 11*time.Second))
	}
}

func (w *world) setLink(name, state string) {
	w.commit(&events.Entry{Kind: &events.Entry_Link{Link: &events.LinkChange{Link: name, Fields: fmt.Appendf(nil, `{"state": %q}`, state)}}})
}

func (w *world) farFrom(r *modelRouter) ted.NodeID {
	return (r.id + 1 + ted.NodeID(w.IntN(w.graph.NumNodes()-1))) % ted.NodeID(w.graph.NumNodes())
}

// Group 1 is strict, and group 2 is not.
var groupTerms = []pcep.Disjointness{1: pcep.DisjointLinks | pcep.DisjointStrict, 2: pcep.DisjointNodes | pcep.DisjointSRLGs}

// configure adds, removes or revokes one of a router's own LSPs.
func (w *world) configure(r *modelRouter) {
	name := fmt.Sprint("own", w.IntN(5))
	t := r.tunnels[name]
	switch {
	case t == nil:
		level := uint8(pick(w, 1, 4, 7))
		t = &modelTunnel{to: w.farFrom(r), setup: pick(w, pcep.SetupRSVP, pcep.SetupSR), bandwidth: pick[uint64](w, 0, 3e9, 4e9, 6e9), delegate: true}
		t.attributes = pcep.Objects{&pcep.LSPA{SetupPriority: level, HoldingPriority: level}}
		if id := w.IntN(6); id == 1 || id == 2 {
			terms := groupTerms[id] | pick(w, 0, 0, 0, pcep.DisjointShortest)
			t.attributes = append(t.attributes, &pcep.Association{Type: pcep.AssociationDisjoint, ID: uint16(id), Source: netip.IPv4Unspecified(), TLVs: pcep.TLVs{terms}})
		}
		w.light(r, t)
		r.tunnels[name] = t
		r.tellAll(name, t, 0, "", 0)
	case w.IntN(3) == 0:
		t.delegate = !t.delegate
		r.tellAll(name, t, 0, "", 0)
	default:
		delete(r.tunnels, name)
		r.tellAll(name, t, pcep.LSPRemove, "", 0)
	}
	for _, s := range r.links {
		s.orders = slices.DeleteFunc(s.orders, func(o events.IssuedOrder) bool { return o.Name == name })
	}
}

func (w *world) intend(r *modelRouter) {
	change := &events.IntentChange{Pcc: r.name(), Name: fmt.Sprint("intent", w.IntN(2))}
	if w.IntN(3) > 0 {
		in := intent.Intent{Name: change.Name, SetupPriority: new(pick[uint32](w, 0, 5))}
		in.From, in.To, in.Bandwidth = r.name(), w.graph.Node(pick[ted.NodeID](w, 5, 6)).Name, pick[ted.Bandwidth](w, 2e9, 5e9)
		w.asCircuit(&in)
		if w.IntN(4) == 0 {
			in.Groups = []intent.Group{{ID: 1, Diverse: []string{"link"}, Strict: true}}
		}
		var err error
		change, err = in.Store(w.graph)
		if err != nil {
			w.Fatal(err)
		}
		change.Replace = true
	}
	w.commit(&events.Entry{Kind: &events.Entry_Intent{Intent: change}})
}

// ask sends a PCReq, and takes the path for an LSP that is not delegated.
func (w *world) ask(r *modelRouter, node string) {
	s, name := r.links[node], fmt.Sprint("asked", w.IntN(2))
	if t := r.tunnels[name]; t != nil {
		delete(r.tunnels, name)
		r.tellAll(name, t, pcep.LSPRemove, "", 0)
		return
	}
	for s != nil && w.carry(r, node, 100, false) {
		w.check()
	}
	if s == nil {
		return
	}
	t := &modelTunnel{to: w.farFrom(r), bandwidth: 3.5e9}
	ends := &pcep.EndPoints{Header: pcep.Header{Process: true}, Source: w.graph.Node(r.id).RouterID, Destination: w.graph.Node(t.to).RouterID}
	rp := &pcep.RP{Header: ends.Header, ID: 1}
	objects := pcep.Objects{rp, ends, &pcep.Bandwidth{Rate: pcep.RateOf(t.bandwidth)}}
	w.light(r, t)
	if t.circuit != nil {
		ends, bandwidth := r.circuitObjects(t, new(pcep.LSP))
		objects = slices.Concat(objects[:1], ends, bandwidth)
		if t.circuit.bidirectional {
			rp.Flags = pcep.RPBidirectional
		}
	}
	_, requests := pcep.NewMessage(pcep.MsgRequest, objects...).Requests()
	responses, err := w.requests.Compute(w.Context(), sessions.Job{Session: s.id, Number: w.State().Index(), Requests: requests, LSPs: []string{""}})
	if err != nil {
		w.Fatal(err)
	}
	if ero := pcep.First[*pcep.ERO](responses[0]); ero != nil && w.IntN(3) > 0 {
		t.route, r.tunnels[name] = ero.Route, t
		r.tellAll(name, t, 0, "", 0)
		// A hold covers only so long a wait for the report.
		w.check()
		w.carry(r, node, 100, false)
	}
}

// heal gives each router a PCE, and waits out every back-off.
func (w *world) heal() {
	w.elect()
	for _, r := range w.routers {
		for _, node := range nodes[:2] {
			if r.links[node] == nil {
				r.connect(node)
			}
		}
		if r.chosen == "" {
			r.choose(nodes[0])
		}
	}
	for range 150 {
		w.drain()
		w.pass(5 * time.Second)
	}
	w.drain()
}

func (w *world) checkRest() {
	before := w.State().EventIndex()
	w.elect()
	w.pass(time.Hour)
	w.drain()
	if since, _ := w.fsm.Feed().After(before, 1000); slices.ContainsFunc(since, func(e events.Committed) bool { return e.Type != events.TypeTrouble }) {
		w.Fatalf("the network is not at rest after event %d:\n%s", before, w.story())
	}
	state, count := w.State(), 0
	for l := range state.LSPs(raftfsm.Key{}) {
		r := w.routers[l.PCC[0]-'A']
		t, c := r.tunnels[l.Name], l.Control()
		if l.Reported() {
			count++
		}
		switch {
		case l.Reported() != (t != nil) || t != nil && !slices.Equal(r.pathOf(t).Used, state.Path(l).Used):
			w.Fatalf("%v is not as its router has it:\n%s", l.Key, w.story())
		case t != nil && !maps.EqualFunc(r.pathOf(t).Slots, state.Path(l).Slots, slices.Equal):
			w.Fatalf("%v has other labels than on its router:\n%s", l.Key, w.story())
		case c.Order != nil || c.Removing:
			w.Fatalf("%v still has %+v:\n%s", l.Key, c, w.story())
		case t == nil || t.delegate:
			w.checkServed(l, t)
		}
	}
	for _, r := range w.routers {
		count -= len(r.names())
	}
	if count != 0 {
		w.Fatalf("the routers have %d LSPs that the cluster does not", -count)
	}
	w.checkStrict()
}

// checkServed wants a working path, or a trouble; and if the LSP is in no group, that there is no path.
func (w *world) checkServed(l *raftfsm.LSP, t *modelTunnel) {
	state := w.State()
	used := state.Path(l).Used
	if len(used) > 0 && !slices.ContainsFunc(used, func(a ted.ArcID) bool { return state.Graph().Link(a.Link()).State != ted.Up }) {
		return
	}
	if l.Control().Finding.GetTrouble() == "" {
		w.Fatalf("%v has neither a path nor a trouble: %+v\n%s", l.Key, l.Control(), w.story())
	}
	if t == nil || len(l.Groups()) > 0 {
		return
	}
	request := pathcomp.Request{From: ted.NodeID(l.PCC[0] - 'A'), To: t.to, Bandwidth: ted.Bandwidth(t.bandwidth), Held: l.Booked()}
	if l.Intent() != nil {
		request.Bandwidth = ted.Bandwidth(l.Intent().Bandwidth)
	}
	if t.circuit != nil {
		w.wantCircuit(&request, l, t)
	}
	problem := pathcomp.Problem{Requests: []pathcomp.Request{request}, Reserved: state.Reserved, Taken: state.Taken}
	result, err := pathcomp.New(state.Graph()).Solve(w.Context(), problem)
	if err != nil || len(result.Paths) > 0 {
		w.Fatalf("%v has the trouble %q, but there is a path: %v\n%s", l.Key, l.Control().Finding.Trouble, err, w.story())
	}
}

// checkStrict wants no link shared in the strict group, by two members that the cluster has placed and could move.
func (w *world) checkStrict() {
	users := map[ted.LinkID][]raftfsm.Group{}
	for l, g := range w.State().Members("disjoint:1@0.0.0.0") {
		if _, _, owned := l.Owner(); !owned || g.Standing != events.Membership_PLACED {
			continue
		}
		for _, a := range w.State().Path(l).Used {
			for _, other := range users[a.Link()] {
				if pcep.Disjointness(g.Terms&other.Terms)&pcep.DisjointShortest == 0 {
					w.Fatalf("%v shares link %s in a strict group:\n%s", l.Key, w.graph.Link(a.Link()).Name, w.story())
				}
			}
			users[a.Link()] = append(users[a.Link()], g)
		}
	}
}
