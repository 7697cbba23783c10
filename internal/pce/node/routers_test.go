package node_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// family is a profile, and what the cluster should see of it.
type family struct {
	profile pccsim.Profile
	setup   pcep.SetupType
	// getsItsPath is for a router that asks by itself for an LSP that has no path.
	getsItsPath, makesBeforeBreak, staysWithBackup, delegatesToAll bool
}

func TestEachFamilyOfRoutersOutlivesItsPrimary(t *testing.T) {
	for _, f := range []family{
		{profile: pccsim.FRR, setup: pcep.SetupSR, getsItsPath: true},
		{profile: pccsim.IOSXR, makesBeforeBreak: true},
		{profile: pccsim.Junos, makesBeforeBreak: true, staysWithBackup: true},
		{profile: pccsim.SROS, makesBeforeBreak: true},
		{profile: pccsim.VRP, makesBeforeBreak: true, delegatesToAll: true},
	} {
		t.Run(f.profile.String(), func(t *testing.T) {
			// No hold expires, so one that books an LSP a second time is seen.
			r := &familyRun{harness: start(t, 3, func(c *node.Config) { c.HoldTime = time.Hour }), family: f}
			r.watcher, r.primary, r.backup = r.roles()
			r.synchronize()
			r.request()
			r.reroute()
			r.losePrimary()
			r.regainPrimary()
			r.shutAndRemove()
			r.reboot()
		})
	}
}

// familyRun takes router A through its life. It has an LSP "fixed" to B, which it
// keeps to itself, and an LSP "main" to D, which it delegates.
type familyRun struct {
	*harness
	family
	watcher, primary, backup int
	a                        *pccsim.Router
	// sessionIDs has the session that each node should still have.
	sessionIDs map[string]string
}

func (r *familyRun) config() pccsim.Config {
	cfg := r.RouterConfig(r.node("A"), r.primary, r.backup)
	cfg.Profile = r.profile.Faster(100)
	return cfg
}

// over returns a route such as "ABD" in the family's setup type.
func (r *familyRun) over(path string) (route pcep.Route) {
	if r.setup == pcep.SetupRSVP {
		return r.lsp("", path).Route
	}
	for _, hop := range path[1:] {
		route = append(route, pcep.LabelSegment(uint32(16001+hop-'A'), pcep.NAI{}))
	}
	return route
}

func (r *familyRun) main(route pcep.Route, oper pcep.OperState) pccsim.LSP {
	return pccsim.LSP{Name: "main", To: r.node("D").RouterID, Setup: r.setup, Bandwidth: 6e9, Route: route, Oper: oper, Delegate: true}
}

func (r *familyRun) synchronize() {
	fixed := pccsim.LSP{Name: "fixed", To: r.node("B").RouterID, Setup: r.setup, Bandwidth: 1e9, Route: r.over("AB"), Oper: pcep.OperUp}
	r.a = pccsim.Start(r.config(), fixed, r.main(nil, pcep.OperDown))
	r.t.Cleanup(r.a.Close)
	r.awaitSessions(r.primary, r.backup)
	if !r.getsItsPath {
		r.want("up A-B-C-D", "AB 7G, BC 6G, CD 6G", r.primary) // by a PCUpd
	}
}

func (r *familyRun) request() {
	ask := func(q pccsim.Request) pcep.Route {
		replies, err := r.a.Ask(testnet.Context(r.t), 0, q)
		if err != nil || len(replies[0].Route) == 0 {
			r.t.Fatalf("%+v: %+v, %v", q, replies, err)
		}
		return replies[0].Route
	}
	ask(pccsim.Request{To: r.node("C").RouterID, Setup: pcep.SetupSR})
	if !r.getsItsPath {
		r.a.Set(r.main(ask(pccsim.Request{Name: "main", To: r.node("D").RouterID, Bandwidth: 6e9}), pcep.OperUp))
	}
	r.want("up A-B-C-D", "AB 7G, BC 6G, CD 6G", r.primary)
}

// reroute ends on the best path, so that FRR gets the same one from the backup.
// It has too much bandwidth to fit there twice.
func (r *familyRun) reroute() {
	finish := r.a.Reroute("main", r.over("ABD"))
	if r.makesBeforeBreak {
		r.want("up A-B-D", "AB 7G, BC 6G, CD 6G, BD 6G", r.primary)
	}
	finish()
	r.want("up A-B-D", "AB 7G, BD 6G", r.primary)
	r.a.Reroute("main", r.over("ABCD"))()
	r.want("up A-B-C-D", "AB 7G, BC 6G, CD 6G", r.primary)
}

func (r *familyRun) losePrimary() {
	r.awaitSessions(r.primary, r.backup)
	r.Crash(r.primary)
	delete(r.sessionIDs, r.id(r.primary))
	r.awaitSessions(r.backup)
	r.wantAfterRequests(r.backup)
}

func (r *familyRun) regainPrimary() {
	r.start(r.primary)
	r.awaitSessions(r.primary, r.backup)
	r.wantAfterRequests(r.owner())
}

func (r *familyRun) owner() int {
	if r.staysWithBackup {
		return r.backup
	}
	return r.primary
}

// wantAfterRequests also shows that the router has a PCE that answers. A request
// waits for the reports before it, so no late report can hide behind the check.
func (r *familyRun) wantAfterRequests(owner int) {
	r.want("up A-B-C-D", "AB 7G, BC 6G, CD 6G", owner)
	if _, err := r.a.Ask(testnet.Context(r.t), 0, pccsim.Request{To: r.node("B").RouterID, Setup: r.setup}); err != nil {
		r.t.Fatal(err)
	}
	r.want("up A-B-C-D", "AB 7G, BC 6G, CD 6G", owner)
}

func (r *familyRun) shutAndRemove() {
	shut := r.main(r.over("ABCD"), pcep.OperDown)
	shut.Shut = true
	r.a.Set(shut)
	r.want("down A-B-C-D", "AB 1G", r.owner())
	r.a.Remove("main")
	r.wantLSPs(r.watcher, "A/fixed A-B")
	r.awaitSessions(r.primary, r.backup)
}

// reboot brings the router back with another LSP, while its old sessions look alive.
func (r *familyRun) reboot() {
	r.a.Crash()
	fresh := r.a.LSPs()[0]
	fresh.Name = "fresh"
	again := pccsim.Start(r.config(), fresh)
	r.t.Cleanup(again.Close)
	r.wantLSPs(r.watcher, "A/fresh A-B")
	testnet.UntilEqual(r.t, "AB 1G", r.reserved)
	r.agree()
}

// want waits for the state of "main", the reserved bandwidth, and the owner.
func (r *familyRun) want(main, reserved string, owner int) {
	r.t.Helper()
	owners := []string{r.id(owner)}
	if r.delegatesToAll && r.Nodes[r.primary] != nil {
		owners = []string{r.id(r.primary), r.id(r.backup)}
	}
	testnet.UntilEqual(r.t, "fixed up A-B; main "+main+" delegated; "+reserved, func() (string, error) {
		page, err := testnet.Get[api.LSPPage](r.api(r.watcher), "/v1/lsps")
		var got []string
		for _, l := range page.LSPs {
			if slices.Contains(owners, l.Owner) {
				l.Owner = "delegated"
			}
			got = append(got, strings.Join(strings.Fields(l.Name+" "+l.Oper+" "+strings.Join(l.Nodes, "-")+" "+l.Owner), " "))
		}
		links, _ := r.reserved()
		return strings.Join(append(got, links), "; "), err
	})
}

func (r *familyRun) reserved() (string, error) {
	state := r.Nodes[r.watcher].Cluster().FSM().State()
	g := state.Graph()
	var links []string
	for a := range ted.ArcID(2 * g.NumLinks()) {
		if reserved := state.Reserved(a); reserved > 0 {
			links = append(links, fmt.Sprint(g.Node(g.Arc(a).From).Name, g.Node(g.Arc(a).To).Name, " ", reserved))
		}
	}
	return strings.Join(links, ", "), nil
}

// awaitSessions waits for synchronized sessions on just these nodes, and fails if
// one that was there before has been reset, or if the router has had a PCErr.
func (r *familyRun) awaitSessions(on ...int) {
	r.t.Helper()
	now := map[string]string{}
	testnet.Until(r.t, func() error {
		list, err := testnet.Get[api.SessionList](r.api(r.watcher), "/v1/sessions")
		clear(now)
		for _, s := range list.Sessions {
			if s.Synced {
				now[s.Node] = s.ID
			}
		}
		if err == nil && (len(list.Sessions) != len(on) || slices.ContainsFunc(on, func(i int) bool { return now[r.id(i)] == "" })) {
			err = fmt.Errorf("the sessions are %+v", list.Sessions)
		}
		return err
	})
	for node, id := range r.sessionIDs {
		if now[node] != id {
			r.t.Fatalf("the session with %s was reset", node)
		}
	}
	r.sessionIDs = now
	if len(r.a.Errors()) > 0 {
		r.t.Fatalf("the router was sent %v", r.a.Errors())
	}
}
