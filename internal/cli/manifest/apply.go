package manifest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/terminal"
)

// Compare checks the file against a cluster, and returns the changes, or every fault.
// If the cluster cannot be asked, the file's own faults come first. It is called once.
func (f *File) Compare(ctx context.Context, c *client.Client, progress func(read, total int)) (Plan, error) {
	g, err := c.Graph(ctx)
	if err != nil {
		return Plan{}, cmp.Or(f.faults.Err(), err)
	}
	lsps, read := present{}, 0
	for page, err := range c.LSPPages(ctx, client.LSPFilter{}, math.MaxInt) {
		if err != nil {
			return Plan{}, cmp.Or(f.faults.Err(), err)
		}
		lsps.add(page.LSPs)
		read += len(page.LSPs)
		progress(read, page.Total)
	}
	return f.plan(g, lsps)
}

// Apply makes the changes one by one, and marks each. Intents are stored before any
// is removed, so that a run that is cut short has taken away nothing that it need not.
// One that is in conflict gets further tries, since another change may make way for it.
func (p *Plan) Apply(ctx context.Context, c *client.Client, progress func(done int)) error {
	for done := 0; done < len(p.Changes); {
		before := done
		for i := range p.Changes {
			change := &p.Changes[i]
			if change.Done {
				continue
			}
			err := change.apply(ctx, c)
			change.Done, change.Error = err == nil, ""
			switch {
			case change.Done:
				done++
				progress(done)
			case client.Status(err) == http.StatusConflict:
				change.Error = err.Error()
			default:
				return fmt.Errorf("%q of %q: %w", change.Name, change.PCC, err)
			}
		}
		if done == before {
			return errors.New("the cluster refused " + terminal.Counted(len(p.Changes)-done, "change"))
		}
	}
	return nil
}

func (change *Change) apply(ctx context.Context, c *client.Client) error {
	if change.Action != Remove {
		_, err := c.Store(ctx, change.intent, true)
		return err
	}
	if err := c.Delete(ctx, change.PCC, change.Name); client.Status(err) != http.StatusNotFound {
		return err
	}
	return nil
}
