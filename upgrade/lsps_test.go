//go:build upgrade

package upgrade

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"strings"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

var intents = []string{
	`{"name": "rsvp-intent", "from": "A", "to": "D", "bandwidth": "2G", "setup_priority": 3}`,
	`{"name": "sr-intent", "from": "B", "to": "A", "setup": "sr", "bandwidth": "3G", "color": 7}`,
	`{"name": "east", "from": "A", "to": "D", "bandwidth": "1G", "groups": [{"id": 1, "diverse": ["node"], "strict": true}]}`,
	`{"name": "west", "from": "A", "to": "D", "bandwidth": "1G", "groups": [{"id": 1, "diverse": ["node"], "strict": true}]}`,
	`{"name": "working", "from": "D", "to": "A", "bandwidth": "1G", "groups": [{"type": "protection", "id": 2}]}`,
	`{"name": "protecting", "from": "D", "to": "A", "bandwidth": "1G", "groups": [{"type": "protection", "id": 2, "protecting": true}]}`,
	`{"name": "lightpath", "from": "R1", "to": "R2", "layer": "lsc", "bidirectional": true}`,
	`{"name": "multi-layer", "from": "R1", "to": "R2", "setup": "gmpls", "bandwidth": "10G", "inter_layer": "multi"}`,
	`{"name": "sdh", "from": "S1", "to": "S2", "signal": "VC-4-4c"}`,
	`{"name": "otn", "from": "O1", "to": "O2", "signal": "ODU1"}`,
}

// everyKind is what [network.provision] must lead to, or the tests would guard less than they say.
const everyKind = `A/east rsvp up delegated intent grouped
A/rsvp-delegated rsvp up delegated
A/rsvp-intent rsvp up delegated intent
A/rsvp-own rsvp up
A/west rsvp up delegated intent grouped
B/sr-delegated sr up delegated
B/sr-intent sr up delegated intent
B/sr-own sr up
C/frr sr up delegated
D/protecting rsvp up delegated intent grouped
D/working rsvp up delegated intent grouped
E/left-behind rsvp up stale
O1/otn gmpls up delegated intent labelled
R1/lightpath gmpls up delegated intent labelled
R1/lightpath-own gmpls up labelled
R1/multi-layer gmpls up delegated intent labelled
S1/sdh gmpls up delegated intent labelled
`

// provision sets up LSPs of every kind, and settles their paths.
func (n *network) provision() {
	n.Helper()
	n.setLink("B-C", "drained")
	n.setLink("A-D", "down")
	n.configureRouters()
	for _, in := range intents {
		n.write(http.MethodPost, "/v1/lsps", in)
	}
	testnet.UntilEqual(n, everyKind, n.kinds)

	// Better paths are now to be had, so that an LSP which was routed anew would move.
	n.setLink("A-D", "up")
	for _, r := range n.routers {
		r.settle()
	}
}

// configureRouters spreads the delegations, so that each restart moves some.
func (n *network) configureRouters() {
	hops := func(names ...string) (route pcep.Route) {
		for _, name := range names {
			route = append(route, pcep.HostHop(n.node(name).RouterID))
		}
		return route
	}
	toA, toD := n.node("A").RouterID, n.node("D").RouterID

	a := n.startRouter("A", pccsim.Config{}, 0, 1, 2)
	a.Set(pccsim.LSP{Name: "rsvp-own", To: toD, Bandwidth: 4e9, Oper: pcep.OperUp, Route: hops("C", "D")})
	a.Set(pccsim.LSP{Name: "rsvp-delegated", To: toD, Bandwidth: 5e9, Delegate: true})

	b := n.startRouter("B", pccsim.Config{Profile: pccsim.IOSXR}, 1, 2)
	b.Set(pccsim.LSP{Name: "sr-own", To: toD, Setup: pcep.SetupSR, Bandwidth: 1e9, Oper: pcep.OperUp, Route: pcep.Route{pcep.LabelSegment(16004, pcep.NAI{})}})
	b.Set(pccsim.LSP{Name: "sr-delegated", To: n.node("E").RouterID, Setup: pcep.SetupSR, Bandwidth: 2e9, Delegate: true})

	c := n.startRouter("C", pccsim.Config{Profile: pccsim.FRR.Faster(20)}, 2, 0)
	c.Set(pccsim.LSP{Name: "frr", To: toA, Setup: pcep.SetupSR, Delegate: true})

	n.startRouter("D", pccsim.Config{Profile: pccsim.Junos}, 2, 0, 1)
	n.startRouter("S1", pccsim.Config{GMPLS: true}, 1, 0)
	n.startRouter("O1", pccsim.Config{GMPLS: true, Revert: true}, 2, 1)

	channelOne := pcep.LabelHop{CType: pcep.LabelGeneralized, Label: pcep.Label{0x24000001}}
	fibres := hops("X", "R2")
	n.startRouter("R1", pccsim.Config{GMPLS: true, Revert: true}, 0, 2).Set(pccsim.LSP{
		Name: "lightpath-own", To: n.node("R2").RouterID, Oper: pcep.OperUp, Route: pcep.Route{fibres[0], channelOne, fibres[1], channelOne},
		GMPLS: &pccsim.GMPLS{Request: pcep.LabelRequest{Layer: gmpls.WireLayer(ted.LSC)}, Granularity: pcep.GranularityLabel},
	})

	gone := n.startRouter("E", pccsim.Config{}, 0)
	gone.Set(pccsim.LSP{Name: "left-behind", To: toD, Bandwidth: 6e9, Oper: pcep.OperUp, Route: hops("D"), Delegate: true})
	testnet.Until(n, func() error { return n.get(0, "/v1/lsps/E/left-behind", new(api.LSP)) })
	gone.close()
	delete(n.routers, "E")
	n.awaitSessions()
}

func (n *network) setLink(name, state string) {
	n.Helper()
	n.write(http.MethodPatch, "/v1/links/"+name, fmt.Sprintf(`{"state": %q}`, state))
}

func (n *network) write(method, path, body string) {
	n.Helper()
	if code, answer, err := n.api(0).Do(method, path, body); err != nil || code >= http.StatusMultipleChoices {
		n.Fatalf("%s %s %s: status %d: %s, %v", method, path, body, code, answer, err)
	}
}

// kinds says of what kind each LSP is.
func (n *network) kinds() (string, error) {
	page, err := testnet.Get[api.LSPPage](n.api(0), "/v1/lsps")
	var text strings.Builder
	for _, l := range page.LSPs {
		fmt.Fprintf(&text, "%s/%s %s %s", l.PCC, l.Name, l.Setup, l.Oper)
		for _, trait := range []struct {
			name string
			has  bool
		}{
			{"delegated", l.Delegated}, {"intent", l.Intent != nil}, {"grouped", len(l.Associations) > 0}, {"labelled", len(l.Labels) > 0},
			{"stale", l.Stale}, {"unresolved", !l.Resolved}, {"changing", l.Order != nil}, {l.Trouble, l.Trouble != ""},
		} {
			if trait.has {
				text.WriteString(" " + trait.name)
			}
		}
		text.WriteString("\n")
	}
	return text.String(), err
}

// stored describes what a PCE node has, but for what the load changes and for owners, which a restart does.
func (n *network) stored(i int) (facts, error) {
	var (
		lsps   api.LSPPage
		links  api.LinkPage
		groups api.GroupPage
	)
	if err := errors.Join(n.get(i, "/v1/lsps?limit=10000", &lsps), n.get(i, "/v1/links", &links), n.get(i, "/v1/groups", &groups)); err != nil {
		return nil, err
	}
	f := facts{}
	add := func(name string, fields ...any) {
		text, _ := json.Marshal(fields) // they came as JSON
		f[name] = string(text)
	}
	for _, l := range lsps.LSPs {
		if !carriesLoad(l.PCC) {
			add("LSP "+l.PCC+"/"+l.Name, l.Setup, l.Oper, l.Status, l.Delegated, l.Stale, l.Bandwidth, l.Links, l.Labels, l.UpstreamLabels, l.ERO, l.Associations, l.Intent, l.Trouble, l.Order)
		}
	}
	for _, l := range links.Links {
		if !carriesLoad(l.From) {
			add("link "+l.Name, l.State, l.Forward.Reserved, l.Forward.Slots, l.Reverse.Reserved, l.Reverse.Slots)
		}
	}
	for _, g := range groups.Groups {
		for _, m := range g.Members {
			add(fmt.Sprint("member ", m.Name, " of group ", g.ID), g.Diverse, g.Strict, m.Standing, m.Protecting, m.Nodes)
		}
	}
	return f, nil
}

// wantStored waits, since an LSP may be between two owners.
func (n *network) wantStored(want facts) {
	n.Helper()
	for i := range size {
		testnet.Until(n, func() error {
			got, err := n.stored(i)
			if err != nil {
				return err
			}
			for _, f := range got.since(want) {
				err = errors.Join(err, fmt.Errorf("on %s, %s:\n\t is %s\n\twas %s", nodeID(i), f.Name, f.Value, want[f.Name]))
			}
			return err
		})
	}
	for _, r := range n.routers {
		if routes := r.routes(); r.settled != nil && !maps.Equal(routes, r.settled) {
			n.Errorf("%s has the routes %v, and had %v", r.name, routes, r.settled)
		}
	}
}
