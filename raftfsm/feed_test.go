package raftfsm

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate/routetest"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

func (h *history) tell(node string, c *events.FeedChange) {
	c.Peer = "rr"
	h.send(node, &events.SessionEvent{Kind: &events.SessionEvent_Feed{Feed: c}})
}

func (h *history) advertise(node string, routes ...*events.Route) {
	h.tell(node, &events.FeedChange{Routes: routes})
}

func (h *history) withdraw(node string, r *events.Route) {
	h.tell(node, &events.FeedChange{Withdrawn: [][]byte{r.Key}})
}

func (h *history) lose(node string) { h.tell(node, &events.FeedChange{Lost: "gone"}) }

func removal(node string) *events.Entry {
	return &events.Entry{Kind: &events.Entry_FeedRemoval{FeedRemoval: &events.FeedRemoval{Node: node, Peer: "rr"}}}
}

func (h *history) wantLinks(want string) {
	h.Helper()
	var got []string
	for _, l := range h.State().Graph().Topology().Links {
		got = append(got, fmt.Sprint(l.Name, " ", l.State))
	}
	if h.State().TopologyStale() {
		got = append(got, "stale")
	}
	if strings.Join(got, ", ") != want {
		h.Fatalf("got %q, not %q", got, want)
	}
}

const allUp, abDown = "A-B up, A-C up, B-C up", "A-B down, A-C up, B-C up"

// fedRing has a ring of three from each of some nodes. ab is its direction from A to B.
func fedRing(t *testing.T, nodes ...string) (h *history, ab *events.Route) {
	h, routes := newHistory(t), routetest.Ring("A", "B", "C")
	for _, node := range nodes {
		h.open(node)
		h.tell(node, &events.FeedChange{Routes: routes, Whole: true})
	}
	h.wantLinks(allUp)
	return h, routes[3]
}

func TestARouteStandsWhileAFeedThatIsUpHasIt(t *testing.T) {
	h, ab := fedRing(t, "n1", "n2")
	h.withdraw("n1", ab)
	h.wantLinks(allUp)
	h.withdraw("n2", ab)
	h.wantLinks(abDown)

	h.advertise("n1", ab)
	h.advertise("n2", ab)
	h.withdraw("n2", ab)
	epoch, _ := h.State().Stream("n1")
	h.commit(nodeDown("n1", epoch))
	h.wantLinks(abDown)
}

func TestLostFeedsChangeNothingUntilOneReturns(t *testing.T) {
	h, _ := fedRing(t, "n1", "n2")
	version := h.State().TopologyVersion()
	h.lose("n1")
	h.wantLinks(allUp)
	h.lose("n2")
	h.wantLinks(allUp + ", stale")

	rest := slices.Delete(routetest.Ring("A", "B", "C"), 3, 5)
	h.advertise("n2", rest...)
	h.tell("n2", &events.FeedChange{Routes: rest[:2], Whole: true, More: true})
	h.wantLinks(allUp)
	h.tell("n2", &events.FeedChange{Routes: rest[2:], Whole: true})
	h.wantLinks(abDown)
	if h.State().TopologyVersion() != version {
		t.Error("the topology was installed again")
	}
}

func TestALostFeedsOwnDomainStaysUntilTheFeedIsRemoved(t *testing.T) {
	h, _ := fedRing(t, "n1")
	h.open("n2")
	h.advertise("n2", append(routetest.Link(9, 8, 9), routetest.Node(8, "X"), routetest.Node(9, "Y"))...)
	h.want(events.Verdict_CONFLICT, removal("n2"))
	h.lose("n2")
	h.tell("n1", &events.FeedChange{Routes: routetest.Ring("A", "B", "C"), Whole: true})
	h.wantLinks(allUp + ", X-Y up")
	h.want(events.Verdict_APPLIED, removal("n2"))
	h.want(events.Verdict_MISSING, removal("n2"))
	h.wantLinks(allUp)
}

func TestAWithdrawnLinkIsForgottenAfterADayUnlessTheFileListsIt(t *testing.T) {
	h, ab := fedRing(t, "n1")
	h.load(ted.Topology{Nodes: []ted.Node{{Name: "B"}, {Name: "C"}}, Links: []ted.Link{{From: "B", To: "C"}}})
	h.withdraw("n1", ab)
	h.withdraw("n1", routetest.Link(1, 1, 2)[0])
	h.now = h.now.Add(withdrawnTime)
	h.advertise("n1", routetest.SID(0, 1))
	h.wantLinks("A-B down, A-C up, B-C down")
	h.now = h.now.Add(time.Second)
	h.advertise("n1", routetest.SID(0, 2))
	h.wantLinks("A-C up, B-C down")
}

func TestAnOperatorsChangeOutlastsUpdatesAndRenames(t *testing.T) {
	h, ab := fedRing(t, "n1")
	h.want(events.Verdict_APPLIED, linkChange("A-B", `{"state": "drained", "reverse": {"te_metric": 77}}`))
	h.withdraw("n1", ab)
	h.wantLinks(abDown)
	ab.GetLink().DelayUs = 5
	h.advertise("n1", ab, routetest.Node(0, "Z"))
	h.wantLinks("B-C up, Z-B drained, Z-C up")
	g := h.State().Graph()
	if out, back := g.Arc(ted.LinkID(1).Forward()), g.Arc(ted.LinkID(1).Forward().Reverse()); out.DelayUS != 5 || out.TEMetric != 10 || back.TEMetric != 77 {
		t.Errorf("got %+v and %+v", out, back)
	}

	h.withdraw("n1", ab)
	h.want(events.Verdict_APPLIED, linkChange("Z-B", `{"state": "up"}`))
	h.wantLinks("B-C up, Z-B down, Z-C up")
	h.advertise("n1", ab)
	h.wantLinks("B-C up, Z-B up, Z-C up")
}

func TestOnlyWhatNoReportExplainsIsForeign(t *testing.T) {
	h, ab := fedRing(t, "n1")
	epoch, _ := h.State().Stream("n1")
	session := sessionID(epoch, 1)
	h.send("n1", up(session, 0), report(session, "gold", 1, 0, 4e9, 0, 1))
	for shown, want := range map[uint64]ted.Bandwidth{0: 4e9, 3e9: 4e9, 4e9: 4e9, 7e9: 7e9} {
		ab.GetLink().Reserved = shown
		h.advertise("n1", ab)
		if h.State().Reserved(0) != want {
			t.Errorf("with %d shown, %v is reserved", shown, h.State().Reserved(0))
		}
	}
	ab.GetLink().Reserved = 7e9
	h.advertise("n1", ab)
	h.want(events.Verdict_APPLIED, h.decision(session, 1, &events.Hold{Bandwidth: 2e9, Arcs: []int32{0}}))
	if outcome := h.commit(h.decision(session, 2, &events.Hold{Bandwidth: 2e9, Arcs: []int32{0}})); outcome.Verdict == events.Verdict_APPLIED {
		t.Errorf("%v of 10G is reserved", h.State().Reserved(0))
	}
}

func randomFeedStep(h *history, d routetest.Dice) {
	node, g := fmt.Sprint("n", d.IntN(2)), h.State().Graph()
	epoch, open := h.State().Stream(node)
	router := d.IntN(2)
	session := sessionID(epoch, 1+router)
	switch roll := d.IntN(100); {
	case !open || roll < 1:
		h.open(node)
	case roll < 2:
		h.commit(nodeDown(node, epoch))
	case roll < 4:
		h.load(d.File().Topology())
	case roll < 8:
		h.lose(node)
	case roll < 12:
		h.commit(removal(node))
	case roll < 15:
		h.now = h.now.Add(withdrawnTime / 2)
	case roll < 25 && g.NumLinks() > 0:
		fields := []string{`{"state": "up"}`, `{"state": "down"}`, `{"state": "drained"}`, `{"igp_metric": 3}`, `{"reverse": {"te_metric": 9}}`}
		h.want(events.Verdict_APPLIED, linkChange(g.Link(ted.LinkID(d.IntN(g.NumLinks()))).Name, fields[d.IntN(len(fields))]))
	case h.State().Session(events.SessionID(session)) == nil:
		h.send(node, up(session, router))
	case roll < 40:
		h.send(node, report(session, fmt.Sprint(d.IntN(3)), 1, pcep.LSPDelegate, 3e9, []int{router, router + 1, router + 2}[:2+d.IntN(2)]...))
	default:
		c := &events.FeedChange{More: d.IntN(4) == 0, Whole: d.IntN(20) == 0}
		for range 1 + d.IntN(2)*d.IntN(20) {
			if r := d.Route(); d.IntN(6) == 0 {
				c.Withdrawn = append(c.Withdrawn, r.Key)
			} else {
				c.Routes = append(c.Routes, r)
			}
		}
		h.tell(node, c)
	}
}

func TestRandomFeedsAgreeAcrossReplayAndRestore(t *testing.T) {
	amid, reserving := 0, 0
	for seed := range uint64(25) {
		d, h, replica := routetest.Dice{Rand: rand.New(rand.NewPCG(seed, 3))}, newHistory(t), New()
		replica.Apply(h.logs[0])
		for step := range 200 {
			before := h.State()
			stored, sums := snapshotOf(t, before), reserved(before)
			randomFeedStep(h, d)
			if d.IntN(3) == 0 {
				amid += len(before.feeds.parts)
				if restore(replica, stored) != nil {
					t.Fatalf("seed %d, step %d: %v", seed, step, restore(replica, stored))
				}
			}
			for _, log := range h.logs[before.Index():] {
				replica.Apply(log)
			}
			switch state, other := h.State(), replica.State(); {
			case state.Hash() != other.Hash() || !bytes.Equal(snapshotOf(t, state), snapshotOf(t, other)):
				t.Fatalf("seed %d, step %d: the replica differs", seed, step)
			case !reflect.DeepEqual(state.graph.Topology(), other.graph.Topology()):
				t.Fatalf("seed %d, step %d: the replica's graph differs", seed, step)
			case !slices.Equal(reserved(state), reserved(other)):
				t.Fatalf("seed %d, step %d: reserved %v, on the replica %v", seed, step, reserved(state), reserved(other))
			case !bytes.Equal(snapshotOf(t, before), stored) || !slices.Equal(reserved(before), sums):
				t.Fatalf("seed %d, step %d: an old state changed", seed, step)
			case state.graph.NumLinks() > 0 && state.Load(0) > 0:
				reserving++
			}
		}
	}
	if amid == 0 || reserving == 0 {
		t.Errorf("%d snapshots were amid a change, and %d states had a reservation", amid, reserving)
	}
}

func BenchmarkFeedBatchAt100000Links(b *testing.B) {
	const nodes, links = 25_000, 100_000
	h := newHistory(b)
	var routes []*events.Route
	for n := range nodes {
		routes = append(routes, routetest.Node(n, fmt.Sprint("r", n)))
	}
	for l := range links {
		routes = append(routes, routetest.Link(l, l%nodes, (l+1+l/nodes)%nodes)...)
	}
	h.open("n1")
	for part := range slices.Chunk(routes, 1000) {
		h.tell("n1", &events.FeedChange{Routes: part, More: true})
	}
	h.advertise("n1")
	if got := h.State().Graph().NumLinks(); got != links {
		b.Fatalf("there are %d links", got)
	}
	for changed := routes[nodes]; b.Loop(); {
		changed.GetLink().DelayUs++
		h.advertise("n1", changed)
	}
}
