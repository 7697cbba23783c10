package node_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// edited returns the harness's topology, changed, as JSON.
func (h *harness) edited(edit func(*ted.Topology)) string {
	h.t.Helper()
	topology := ted.Topology{Nodes: slices.Clone(h.graph.Topology().Nodes), Links: slices.Clone(h.graph.Topology().Links)}
	edit(&topology)
	data, err := json.Marshal(topology)
	if err != nil {
		h.t.Fatal(err)
	}
	return string(data)
}

func affectedText(s api.TopologySummary) string {
	var lines []string
	for _, l := range s.Affected.LSPs {
		lines = append(lines, fmt.Sprintf("%s/%s %v: %s", l.PCC, l.Name, l.Delegated, strings.Join(l.Reasons, "; ")))
	}
	return strings.Join(lines, "\n")
}

func TestADryRunSaysWhichLSPsATopologyAffectsAndChangesNothing(t *testing.T) {
	h := start(t, 1)
	h.pause(0, true)
	upper, lower, sr := h.lsp("upper", "ABD"), h.lsp("lower", "ACD"), h.lsp("sr", "BC")
	upper.Bandwidth, lower.Delegate, sr.Delegate = 4e9, false, false
	sr.Setup, sr.Route = pcep.SetupSR, pcep.Route{pcep.LabelSegment(16003, pcep.NAI{})}
	a := h.router("A", 0)
	a.Set(upper)
	a.Set(lower)
	h.router("B", 0).Set(sr)
	h.wantLSPs(0, "A/lower A-C-D; A/upper A-B-D n1; B/sr B-C")
	h.intend(0, `{"name": "waiting", "setup": "rsvp", "from": "C", "to": "D"}`)
	fsm := h.Nodes[0].Cluster().FSM()
	before := fsm.State()

	const ab, bc, cd, ac, bd = 0, 1, 2, 3, 4
	dropBD := func(t *ted.Topology) { t.Links = t.Links[:bd] }
	const lostBD = `A/upper true: link "B-D" is removed; the topology cannot follow its route`
	for _, c := range []struct {
		edit func(*ted.Topology)
		want string
	}{
		{func(t *ted.Topology) { slices.Reverse(t.Links); slices.Reverse(t.Nodes) }, ""},
		{dropBD, lostBD},
		{func(t *ted.Topology) { t.Links[ac].State = ted.Drained }, `A/lower false: link "A-C" is drained`},
		{func(t *ted.Topology) { t.Links[cd].SRLGs = []ted.SRLG{1} }, `A/lower false: link "C-D" changes its srlgs`},
		{
			func(t *ted.Topology) { t.Links[ab].Bandwidth = new(ted.Bandwidth(1e9)) },
			`A/upper true: link "A-B" is overbooked: 4G of 1G; link "A-B" changes its bandwidth`,
		},
		{
			func(t *ted.Topology) {
				t.Links = append(t.Links, ted.Link{Name: "short", From: "B", To: "C", Attributes: ted.Attributes{IGPMetric: new(uint32(1))}})
			},
			`B/sr false: its route comes to run over "short"`,
		},
		{
			func(t *ted.Topology) {
				t.Nodes, t.Links = t.Nodes[:3], []ted.Link{t.Links[ab], t.Links[bc], t.Links[ac]}
			},
			`A/lower false: link "C-D" is removed; the topology cannot follow its route` + "\n" + lostBD + "\n" + `C/waiting false: its end "D" is removed`,
		},
	} {
		s := answerOf[api.TopologySummary](h, http.MethodPut, "/v1/topology?dry_run=true", h.edited(c.edit))
		if got := affectedText(s); got != c.want || !s.DryRun || s.Affected.Total != len(s.Affected.LSPs) {
			t.Errorf("\n got %s\nwant %s", got, c.want)
		}
	}
	if now := fsm.State(); now.Graph() != before.Graph() || now.NumLSPs() != before.NumLSPs() {
		t.Error("a dry run has changed the state")
	}

	s := answerOf[api.TopologySummary](h, http.MethodPut, "/v1/topology", h.edited(dropBD))
	if got := affectedText(s); got != lostBD || s.Affected.Delegated != 1 || s.Version <= before.TopologyVersion() {
		t.Errorf("got %+v", s)
	}
	h.do(0, http.StatusConflict, http.MethodPut, "/v1/topology?if_base="+s.Base, h.edited(dropBD))
}

func TestATopologyIsTakenUnderAnyContentType(t *testing.T) {
	h := start(t, 1)
	for _, kind := range []string{"application/json", "text/csv", "application/x-www-form-urlencoded", "application/xml; charset=utf-16", "multipart/form-data"} {
		request, err := http.NewRequestWithContext(testnet.Context(t), http.MethodPut, "http://"+string(h.api(0))+"/v1/topology", strings.NewReader("nodes: [{name: X}]"))
		if err != nil {
			t.Fatal(err)
		}
		request.Header.Set("Content-Type", kind)
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != http.StatusOK {
			t.Errorf("%s: got %s", kind, response.Status)
		}
	}
}
