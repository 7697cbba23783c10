package manifest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/topo/topodiff"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// maxIntentBytes is the most that the API takes.
const maxIntentBytes = 32 << 10

// Action is what is done to one intent.
type Action string

// The actions. Recreate is a change that has the LSP removed and initiated anew.
const (
	Create   Action = "create"
	Update   Action = "update"
	Recreate Action = "recreate"
	Remove   Action = "remove"
)

// Plan is what makes a cluster's intents match a file, and how far that has come.
type Plan struct {
	DryRun    bool     `json:"dry_run"`
	Changes   []Change `json:"changes"`
	Unchanged int      `json:"unchanged"`
}

// Change is one step of a plan.
type Change struct {
	Action Action                 `json:"action"`
	PCC    string                 `json:"pcc"`
	Name   string                 `json:"name"`
	Fields []topodiff.FieldChange `json:"fields,omitempty"`
	Done   bool                   `json:"done"`
	Error  string                 `json:"error,omitempty"`

	intent intent.Intent
}

// present is what a plan needs to know of the LSP-DB: the intent of each LSP, or
// nil for one that its router has of itself.
type present map[raftfsm.Key]*intent.Intent

// add takes a page. An intent that is being removed counts as gone.
func (p present) add(lsps []api.LSP) {
	for _, l := range lsps {
		if l.Status != "removing" {
			p[raftfsm.Key{PCC: l.PCC, Name: l.Name}] = l.Intent
		}
	}
}

// plan checks the file as the cluster would.
func (f *File) plan(g *ted.Graph, lsps present) (Plan, error) {
	plan := Plan{Changes: []Change{}}
	seen := claims{map[raftfsm.Key]*entry{}, map[policy]*entry{}, map[string]member{}}
	for i := range f.entries {
		e := &f.entries[i]
		wanted := f.check(g, e)
		if wanted == nil {
			continue
		}
		key := raftfsm.Key{PCC: wanted.Pcc, Name: wanted.Name}
		if complaint := seen.add(key, e, wanted.Intent); complaint != "" {
			f.fault(e, complaint)
		}
		change := Change{Action: Create, PCC: key.PCC, Name: key.Name, intent: e.Intent}
		if old, exists := lsps[key]; exists && old == nil {
			f.fault(e, fmt.Sprintf("name: %q has an LSP of that name, which is not from an intent", key.PCC))
		} else if exists {
			change.Action, change.Fields = compare(g, old, wanted.Intent)
			if change.Fields == nil {
				plan.Unchanged++
				continue
			}
		}
		plan.Changes = append(plan.Changes, change)
	}
	for _, key := range slices.SortedFunc(maps.Keys(lsps), raftfsm.Key.Compare) {
		if lsps[key] != nil && seen.names[key] == nil {
			plan.Changes = append(plan.Changes, Change{Action: Remove, PCC: key.PCC, Name: key.Name})
		}
	}
	if err := f.faults.Err(); err != nil {
		return Plan{}, err
	}
	return plan, nil
}

// check returns the intent as it would be stored, or nil.
func (f *File) check(g *ted.Graph, e *entry) *events.IntentChange {
	change, err := e.Store(g)
	if err != nil {
		f.fault(e, err.Error())
		return nil
	}
	if size := len(change.Intent.Spec); size > maxIntentBytes {
		f.fault(e, fmt.Sprintf("it has %d bytes as JSON; the limit is %d", size, maxIntentBytes))
	}
	return change
}

func compare(g *ted.Graph, old *intent.Intent, wanted *events.Intent) (Action, []topodiff.FieldChange) {
	var before, after map[string]json.RawMessage
	spec, _ := json.Marshal(old) // these are all encodings of an intent
	_, _ = json.Unmarshal(spec, &before), json.Unmarshal(wanted.Spec, &after)
	either := maps.Clone(before)
	maps.Copy(either, after)
	var fields []topodiff.FieldChange
	for _, name := range slices.Sorted(maps.Keys(either)) {
		if !bytes.Equal(before[name], after[name]) {
			fields = append(fields, topodiff.FieldChange{Field: name, Old: before[name], New: after[name]})
		}
	}
	now, _ := intent.Decode(wanted)
	if was, err := old.Store(g); err == nil && was.Intent.Identity != wanted.Identity || old.To != now.To {
		return Recreate, fields
	}
	return Update, fields
}

// claims finds the intents of a file that the cluster would not take together.
type claims struct {
	names    map[raftfsm.Key]*entry
	policies map[policy]*entry
	groups   map[string]member
}

// policy is what makes an SR policy.
type policy struct {
	headEnd  string
	identity intent.Identity
}

type member struct {
	*entry
	terms string
}

func (c claims) add(key raftfsm.Key, e *entry, stored *events.Intent) (complaint string) {
	if first := c.names[key]; first != nil {
		return fmt.Sprintf("name: %q of %q is also on line %d", key.Name, key.PCC, first.value.Pos.Line)
	}
	c.names[key] = e
	spelledOut, _ := intent.Decode(stored) // it has just been encoded
	if e.Color != 0 {
		p := policy{key.PCC, spelledOut.Identity()}
		if first := c.policies[p]; first != nil {
			return fmt.Sprintf("color: the intent on line %d has the same color and ends, which is what makes an SR policy", first.value.Pos.Line)
		}
		c.policies[p] = e
	}
	for i, g := range spelledOut.Groups {
		name, terms := fmt.Sprint(g.Type, g.ID, g.Source), cmp.Or(g.Protection, strings.Join(g.Diverse, ", "))
		if g.Strict {
			terms += ", strict"
		}
		if first, known := c.groups[name]; !known {
			c.groups[name] = member{e, terms}
		} else if first.terms != terms {
			return fmt.Sprintf("groups[%d]: the group is (%s) here, and (%s) in the intent on line %d", i, terms, first.terms, first.value.Pos.Line)
		}
	}
	return ""
}
