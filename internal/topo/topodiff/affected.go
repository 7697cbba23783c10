package topodiff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const (
	maxReasons = 8
	// maxNamed is how many links a reason names.
	maxNamed = 8
)

// AffectedLSPs are the LSPs that a new topology bears on directly. Others may have to make room for them.
type AffectedLSPs struct {
	Total     int           `json:"total"`
	Delegated int           `json:"delegated" doc:"How many of the total are delegated"`
	LSPs      []AffectedLSP `json:"lsps"`
}

// AffectedLSP is one of those, under the name that it had before.
type AffectedLSP struct {
	PCC       string   `json:"pcc"`
	Name      string   `json:"name"`
	Delegated bool     `json:"delegated" doc:"The cluster moves it if its path is no longer valid. If not, that is up to its router"`
	Reasons   []string `json:"reasons" doc:"At most 8, the gravest first"`
}

// Affected lists at most limit of the LSPs that a draft's topology affects.
func Affected(before *raftfsm.State, after *raftfsm.Draft, limit int) AffectedLSPs {
	out := AffectedLSPs{LSPs: []AffectedLSP{}}
	r := replacement{before, after, map[ted.LinkID]fate{}}
	for l := range before.LSPs(raftfsm.Key{}) {
		if l.Deleted() {
			continue
		}
		reasons := r.reasons(l)
		if len(reasons) == 0 {
			continue
		}
		_, _, delegated := l.Owner()
		if delegated {
			out.Delegated++
		}
		out.Total++
		if out.Total <= limit {
			out.LSPs = append(out.LSPs, AffectedLSP{l.PCC, l.Name, delegated, reasons[:min(len(reasons), maxReasons)]})
		}
	}
	return out
}

type replacement struct {
	before *raftfsm.State
	after  *raftfsm.Draft
	fates  map[ted.LinkID]fate
}

// fate is what becomes of a link. loss is set if it can no longer be used, and change if it only differs.
type fate struct{ loss, change string }

func (r replacement) reasons(l *raftfsm.LSP) []string {
	next := r.after.Successor(r.before, l)
	if next == nil {
		return []string{"it leaves the LSP-DB"}
	}
	was, now := course(r.before, l), course(r.after.State, next)
	var losses, changes []string
	for _, link := range was.links {
		if f := r.fate(link); f.loss != "" {
			losses = append(losses, f.loss)
		} else if f.change != "" {
			changes = append(changes, f.change)
		}
	}
	if next.PCC != l.PCC {
		changes = slices.Insert(changes, 0, fmt.Sprintf("its router goes by %q", next.PCC))
	}
	return slices.Concat(r.lostEnds(l, next), losses, r.overbooked(next), r.detour(was, now), changes)
}

// route is the links of an LSP's path, and of the one that it is being moved to.
type route struct {
	links    []ted.LinkID
	complete bool
}

func course(s *raftfsm.State, l *raftfsm.LSP) route {
	path := s.Path(l)
	if l.Control().Order != nil {
		path.Used = append(slices.Clip(path.Used), s.Heading(l).Used...)
	}
	links := make([]ted.LinkID, len(path.Used))
	for i, a := range path.Used {
		links[i] = a.Link()
	}
	slices.Sort(links)
	return route{slices.Compact(links), path.Complete}
}

// fate compares the links as they are in effect, so it sees what they inherit from those that they ride.
func (r replacement) fate(id ted.LinkID) fate {
	f, known := r.fates[id]
	if known {
		return f
	}
	was := r.before.Graph().Link(id)
	if same, ok := r.after.Graph().FindLink(was.Name); !ok {
		f.loss = fmt.Sprintf("link %q is removed", was.Name)
	} else if now := r.after.Graph().Link(same); now.State != was.State && now.State != ted.Up {
		f.loss = fmt.Sprintf("link %q is %v", was.Name, now.State)
	} else if differ(was, now) {
		var names []string
		for _, c := range fields(was, now) {
			names = append(names, c.Field)
		}
		f.change = fmt.Sprintf("link %q changes its %s", was.Name, strings.Join(names, ", "))
	}
	r.fates[id] = f
	return f
}

// lostEnds covers an intent that has no path yet to lose a link of.
func (r replacement) lostEnds(l, next *raftfsm.LSP) (reasons []string) {
	if l.Intent() == nil || next.Intent() == nil {
		return nil
	}
	// One that cannot be read names no tail, and has an alarm already.
	was, _ := intent.Decode(l.Intent())
	now, _ := intent.Decode(next.Intent())
	for _, end := range [][2]string{{l.PCC, next.PCC}, {was.To, now.To}} {
		_, had := r.before.Graph().FindNode(end[0])
		if _, has := r.after.Graph().FindNode(end[1]); had && !has {
			reasons = append(reasons, fmt.Sprintf("its end %q is removed", end[0]))
		}
	}
	return reasons
}

// overbooked names the links of an LSP that have too little bandwidth, and had enough.
func (r replacement) overbooked(next *raftfsm.LSP) (reasons []string) {
	old, g := r.before.Graph(), r.after.Graph()
	for a := range next.Booked() {
		if r.after.Load(a) <= g.Arc(a).Bandwidth {
			continue
		}
		name := g.Link(a.Link()).Name
		if link, ok := old.FindLink(name); ok {
			was := link.Forward()
			if old.Link(link).From != g.Node(g.Arc(a).From).Name {
				was = was.Reverse()
			}
			if r.before.Load(was) > old.Arc(was).Bandwidth {
				continue
			}
		}
		reasons = append(reasons, fmt.Sprintf("link %q is overbooked: %v of %v", name, r.after.Load(a), g.Arc(a).Bandwidth))
	}
	slices.Sort(reasons)
	return reasons
}

// detour says how the same hops read in the new topology. A node SID follows
// the IGP, so a change far from a path can draw it away.
func (r replacement) detour(was, now route) []string {
	if was.complete && !now.complete {
		return []string{"the topology cannot follow its route"}
	}
	var gained []string
	for _, id := range now.links {
		name := r.after.Graph().Link(id).Name
		if old, ok := r.before.Graph().FindLink(name); !ok || !slices.Contains(was.links, old) {
			gained = append(gained, fmt.Sprintf("%q", name))
		}
	}
	if len(gained) > maxNamed {
		gained = append(gained[:maxNamed], fmt.Sprint("and ", len(gained)-maxNamed, " more"))
	}
	switch {
	case len(gained) > 0:
		return []string{"its route comes to run over " + strings.Join(gained, ", ")}
	case len(now.links) < len(was.links) && now.complete:
		return []string{"its route runs over fewer links"}
	}
	return nil
}
