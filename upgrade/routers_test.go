//go:build upgrade

package upgrade

import (
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// A network is the simulated routers of a cluster.
type network struct {
	*cluster
	graph   *ted.Graph
	routers map[string]*router
}

// A router fails the test if it loses a session with a PCE node that is not away,
// or once its paths are settled, if it is told to change one.
type router struct {
	*pccsim.Router
	cluster *cluster
	name    string
	pces    []int
	closing atomic.Bool

	mu      sync.Mutex
	settled map[string]string // routes by LSP
}

func newNetwork(c *cluster) *network {
	g, err := ted.ReadFile(topologyPath)
	check(c.T, err)
	return &network{cluster: c, graph: g, routers: map[string]*router{}}
}

func (n *network) node(name string) *ted.Node {
	id, ok := n.graph.FindNode(name)
	if !ok {
		n.Fatalf("the topology has no %s", name)
	}
	return n.graph.Node(id)
}

func (n *network) startRouter(name string, cfg pccsim.Config, pces ...int) *router {
	r := &router{cluster: n.cluster, name: name, pces: pces}
	cfg.RouterID, cfg.Source = n.node(name).RouterID, n.node(name).Addresses[0]
	cfg.Witness = func(pce int) pccsim.Witness { return session{r, pces[pce]} }
	for _, i := range pces {
		cfg.PCEs = append(cfg.PCEs, netip.AddrPortFrom(n.addr(i), pcep.Port))
	}
	r.Router, n.routers[name] = pccsim.Start(cfg), r
	n.Cleanup(r.close)
	check(n.T, r.AwaitSessions(testnet.Context(n)))
	return r
}

func (r *router) close() {
	r.closing.Store(true)
	r.Close()
}

// awaitSessions waits until all routers have synchronized with all their PCEs. No PCE node is away after that.
func (n *network) awaitSessions() {
	n.Helper()
	var want []string
	for _, r := range n.routers {
		for _, i := range r.pces {
			want = append(want, r.name+"@"+nodeID(i))
		}
	}
	slices.Sort(want)
	testnet.UntilEqual(n, fmt.Sprint(want), func() (string, error) {
		list, err := testnet.Get[api.SessionList](n.api(0), "/v1/sessions")
		var got []string
		for _, s := range list.Sessions {
			if s.Synced {
				got = append(got, s.PCC+"@"+s.Node)
			}
		}
		slices.Sort(got)
		return fmt.Sprint(got), err
	})
	for i := range n.away {
		n.away[i].Store(false)
	}
}

func (r *router) routes() map[string]string {
	routes := map[string]string{}
	for _, l := range r.LSPs() {
		routes[l.Name] = fmt.Sprint(l.Route)
	}
	return routes
}

func (r *router) settle() {
	routes := r.routes()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.settled = routes
}

// A session is the [pccsim.Witness] of one.
type session struct {
	*router
	node int
}

func (session) Reporting() pcep.Objects { return nil }

func (s session) Ended(bool) {
	if !s.closing.Load() && !s.cluster.isAway(s.node) {
		s.cluster.Errorf("%s lost its session with %s, which was not being restarted", s.name, nodeID(s.node))
	}
}

func (s session) Ordered(o pccsim.Order) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.settled != nil && !keepsPath(o, s.settled[o.Name]) {
		s.cluster.Errorf("%s sent %s a %v that changes %q, whose route was %s: SRP %+v, ERO %+v",
			nodeID(s.node), s.name, o.Type, o.Name, s.settled[o.Name], o.SRP, o.ERO)
	}
}

// keepsPath allows the adoption of an orphan (RFC 8281 section 6), and a PCUpd that repeats the route.
func keepsPath(o pccsim.Order, route string) bool {
	switch {
	case o.Err != nil || o.SRP.Flags&pcep.SRPRemove != 0 || o.LSP.ID == 0:
		return false
	case o.ERO == nil:
		return o.Type == pcep.MsgInitiate
	}
	return fmt.Sprint(o.ERO.Route) == route
}
