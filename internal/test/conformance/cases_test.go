package conformance

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// The reference data is read here by types of its own, so that the replies are
// checked by nothing that took part in computing them.
type (
	caseNetwork struct {
		Nodes []caseNode
		Links []caseLink
	}
	caseNode struct {
		Name     string
		RouterID string `json:"router_id"`
	}
	caseLink struct {
		Name, From, To string
		FromAddr       string `json:"from_addr"`
		ToAddr         string `json:"to_addr"`
		TE             uint64 `json:"te_metric"`
		Delay          uint64 `json:"delay_us"`
		Groups         uint32 `json:"admin_groups"`
		Bandwidth      uint64
		SRLGs          []uint32
	}
	caseRequest struct {
		From, To   string
		Bandwidth  uint64
		MaxDelay   *uint64 `json:"max_delay_us"`
		MaxHops    *uint64 `json:"max_hops"`
		ExcludeAny uint32  `json:"exclude_any"`
		IncludeAny uint32  `json:"include_any"`
		IncludeAll uint32  `json:"include_all"`
		Via, Avoid []string
	}
	caseQuery struct {
		Requests []caseRequest
		Diverse  []string
	}
)

func TestProvenCasesOverPCEP(t *testing.T) {
	for _, name := range []string{"germany50", "as7018", "europe", "world"} {
		t.Run(name, func(t *testing.T) {
			topology, cases := shareddata.Path(t, "topologies/"+name+".json"), shareddata.Path(t, "cases/"+name+".jsonl")
			synctest.Test(t, func(t *testing.T) { playCases(t, topology, cases) })
		})
	}
}

func playCases(t *testing.T, topology, cases string) {
	p := &player{pce: newPCE(t, io.Discard), peers: map[string]*peer{}}
	var network caseNetwork
	g, err := ted.ReadFile(topology)
	err = errors.Join(err, json.Unmarshal(p.read(topology), &network))
	if err != nil {
		t.Fatal(err)
	}
	p.loadTopology(g)
	p.requests.HoldTime = 0 // each case has the network to itself
	p.do("session", "a 10.0.0.1")
	defer p.current.conn.Close()

	for decoder := json.NewDecoder(bytes.NewReader(p.read(cases))); decoder.More(); {
		var c struct {
			ID    string
			Query caseQuery
			Cost  *uint64
		}
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&c); err != nil {
			t.Fatal(err)
		}
		p.where = c.ID
		p.send(p.wire(network.request(c.Query)))
		reply, err := pcep.DecodeObjects(p.next()[4:])
		if err == nil {
			err = network.check(c.Query, reply, c.Cost)
		}
		if err != nil {
			t.Errorf("%s: %v", c.ID, err)
		}
	}
}

func (n *caseNetwork) request(q caseQuery) string {
	address := func(name string) string {
		return n.Nodes[slices.IndexFunc(n.Nodes, func(node caseNode) bool { return node.Name == name })].RouterID
	}
	var svec, body strings.Builder
	for i, r := range q.Requests {
		fmt.Fprintf(&svec, " #%d", i+1)
		fmt.Fprintf(&body, " [2/1P #0 #%d] [4/1P %s %s]", i+1, address(r.From), address(r.To))
		fmt.Fprintf(&body, " [9/1P #%d #%d #%d #0] [5/1P ~%d]", r.ExcludeAny, r.IncludeAny, r.IncludeAll, r.Bandwidth/8)
		if r.MaxHops != nil {
			fmt.Fprintf(&body, " [6/1P 0000 01 03 ~%d]", *r.MaxHops)
		}
		if r.MaxDelay != nil {
			fmt.Fprintf(&body, " [6/1P 0000 01 0c ~%d]", *r.MaxDelay)
		}
		body.WriteString(" [10/1P")
		for _, name := range r.Via {
			fmt.Fprintf(&body, " <1L %s 2000>", address(name))
		}
		body.WriteString("] [17/1P #0")
		for _, name := range r.Avoid {
			fmt.Fprintf(&body, " <1 %s 2001>", address(name))
		}
		body.WriteString("]")
	}
	if len(q.Requests) == 1 {
		return "{3" + body.String() + "}"
	}
	flags := 0
	for _, kind := range q.Diverse {
		flags |= map[string]int{"link": 1, "node": 2, "srlg": 4}[kind]
	}
	return fmt.Sprintf("{3 [11/1P #%d%s]%s}", flags, &svec, &body)
}

// casePath is an ERO followed through the network. Its links are turned to point along it.
type casePath struct {
	nodes []string
	links []caseLink
}

func (n *caseNetwork) check(q caseQuery, reply pcep.Objects, want *uint64) error {
	var paths []casePath
	proofs := 0
	for _, o := range reply {
		if none, ok := o.(*pcep.NoPath); ok && len(none.TLVs) == 0 {
			proofs++
		} else if ero, ok := o.(*pcep.ERO); ok {
			path, err := n.follow(q.Requests[len(paths)], ero.Route)
			if err != nil {
				return err
			}
			paths = append(paths, path)
		}
	}
	if want == nil && proofs == len(q.Requests) {
		return nil
	} else if want == nil || len(paths) != len(q.Requests) {
		return fmt.Errorf("there are %d paths and %d proofs of none", len(paths), proofs)
	}

	var cost uint64
	booked := map[string]uint64{}
	for i, path := range paths {
		for _, l := range path.links {
			cost += l.TE
			booked[l.ToAddr] += q.Requests[i].Bandwidth
			if booked[l.ToAddr] > l.Bandwidth {
				return fmt.Errorf("%s is overbooked", l.Name)
			}
		}
		for _, other := range paths[:i] {
			if shared := path.shares(other, q.Diverse); shared != "" {
				return fmt.Errorf("two paths share %s", shared)
			}
		}
	}
	if cost != *want {
		return fmt.Errorf("the cost is %d, and the least %d", cost, *want)
	}
	return nil
}

func (n *caseNetwork) follow(r caseRequest, route pcep.Route) (casePath, error) {
	path, via := casePath{nodes: []string{r.From}}, r.Via
	var delay uint64
	for _, hop := range route {
		addr := hop.(pcep.PrefixHop).Prefix.Addr().String()
		l := n.Links[slices.IndexFunc(n.Links, func(l caseLink) bool { return l.FromAddr == addr || l.ToAddr == addr })]
		if l.FromAddr == addr {
			l.From, l.To, l.ToAddr = l.To, l.From, addr
		}
		if l.From != path.nodes[len(path.nodes)-1] || slices.Contains(path.nodes, l.To) || slices.Contains(r.Avoid, l.To) ||
			l.Groups&r.ExcludeAny != 0 || r.IncludeAny != 0 && l.Groups&r.IncludeAny == 0 || l.Groups&r.IncludeAll != r.IncludeAll {
			return path, fmt.Errorf("%s may not follow %v", l.Name, path.nodes)
		}
		if len(via) > 0 && via[0] == l.To {
			via = via[1:]
		}
		path.nodes, path.links, delay = append(path.nodes, l.To), append(path.links, l), delay+l.Delay
	}
	if path.nodes[len(route)] != r.To || len(via) > 0 || r.MaxDelay != nil && delay > *r.MaxDelay || r.MaxHops != nil && uint64(len(route)) > *r.MaxHops {
		return path, fmt.Errorf("%v misses its end, a waypoint or a bound", path.nodes)
	}
	return path, nil
}

func (p casePath) shares(o casePath, diverse []string) string {
	for _, l := range p.links {
		for _, m := range o.links {
			risk := slices.ContainsFunc(l.SRLGs, func(srlg uint32) bool { return slices.Contains(m.SRLGs, srlg) })
			if len(diverse) > 0 && l.Name == m.Name || risk && slices.Contains(diverse, "srlg") {
				return l.Name + " or a risk of it"
			}
		}
	}
	for _, node := range p.nodes {
		if slices.Contains(diverse, "node") && slices.Contains(o.nodes, node) && (!p.endsAt(node) || !o.endsAt(node)) {
			return node
		}
	}
	return ""
}

func (p casePath) endsAt(node string) bool {
	return node == p.nodes[0] || node == p.nodes[len(p.links)]
}
