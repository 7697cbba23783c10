package conformance

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

var listings = map[string]func(*raftfsm.State) []string{
	"lsps": lspLines, "sessions": sessionLines, "reserved": reservedLines, "groups": groupLines,
	"orders": controlLines(orderText), "troubles": controlLines(troubleText),
	"capabilities": capabilityLines, "slots": slotLines,
	"failures": controlLines(failureText), "intents": controlLines(intentText),
}

func (p *player) compare(what, want string) {
	got := strings.Join(listings[what](p.cluster.fsm.State()), "; ")
	want = strings.Join(strings.Fields(want), " ")
	pattern := strings.ReplaceAll(regexp.QuoteMeta(want), `\*`, ".*")
	if !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		p.fail("%s:\n got %s\nwant %s", what, got, want)
	}
}

// lspLines gives "pcc/name oper path", and then the owner, or "stale".
func lspLines(state *raftfsm.State) (lines []string) {
	for l := range state.LSPs(raftfsm.Key{}) {
		var path []string
		for _, n := range state.Path(l).Nodes {
			path = append(path, state.Graph().Node(n).Name)
		}
		_, owner, _ := l.Owner()
		if l.Stale() {
			owner = "stale"
		}
		lines = append(lines, strings.Join(strings.Fields(fmt.Sprint(l.PCC, "/", l.Name, " ", l.Report().OperState(), " ", strings.Join(path, "-"), " ", owner)), " "))
	}
	return lines
}

func sessionLines(state *raftfsm.State) (lines []string) {
	for s := range state.Sessions() {
		lines = append(lines, s.PCC+"@"+s.Node()+map[bool]string{false: " syncing"}[s.Synced])
	}
	return lines
}

func reservedLines(state *raftfsm.State) (lines []string) {
	g := state.Graph()
	for a := range ted.ArcID(2 * g.NumLinks()) {
		if reserved := state.Reserved(a); reserved > 0 {
			lines = append(lines, fmt.Sprint(g.Node(g.Arc(a).From).Name, g.Node(g.Arc(a).To).Name, " ", reserved))
		}
	}
	return lines
}

func groupLines(state *raftfsm.State) (lines []string) {
	for l := range state.LSPs(raftfsm.Key{}) {
		for _, a := range l.Report().Groups() {
			lines = append(lines, fmt.Sprint(a.Type, "/", a.ID))
		}
	}
	return lines
}
