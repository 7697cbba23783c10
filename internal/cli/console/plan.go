package console

import (
	"fmt"

	"github.com/pcenode/pcenode/internal/cli/manifest"
)

var actionSigns = map[manifest.Action]string{manifest.Create: "+", manifest.Update: "~", manifest.Recreate: "~", manifest.Remove: "-"}

// Plan lists the changes to the intents, and what has come of them.
func (p *Page) Plan(plan manifest.Plan) {
	counts, left := map[string]int{}, 0
	for _, c := range plan.Changes {
		var fields []string
		for _, f := range c.Fields {
			fields = append(fields, fieldChange(f))
		}
		text := joined(": ", actionSigns[c.Action]+" "+c.PCC+" "+c.Name, joined(", ", fields...))
		text += when(c.Action == manifest.Recreate, " (the LSP is removed and set up anew)")
		if plan.DryRun || c.Done {
			counts[actionSigns[c.Action]]++
		} else {
			left++
			text = joined(": ", text+" NOT DONE", c.Error)
		}
		p.Line(text)
	}
	format := "%d created, %d changed, %d removed, %d unchanged"
	if plan.DryRun {
		format = "Dry run: %d to create, %d to change, %d to remove, %d unchanged"
	}
	p.Line(joined(", ", fmt.Sprintf(format, counts["+"], counts["~"], counts["-"], plan.Unchanged), some(left, "not done")) + ".")
}
