package load

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// keptIntents is how many intents a client has before it deletes one.
const keptIntents = 4

func (l *Load) startClients() {
	// Each node has clients of its own, so that one which hangs holds up no other's.
	for node := range l.size {
		for range 2 {
			l.workers.repeat(time.Duration(l.size)*40*time.Millisecond, func(ctx context.Context, random *rand.Rand) { l.accessRegister(ctx, random, node) })
		}
	}
	for range 2 {
		l.workers.repeat(300*time.Millisecond, (&operator{Load: l}).step)
	}
	l.workers.repeat(300*time.Millisecond, l.failLink)
}

func (l *Load) accessRegister(ctx context.Context, random *rand.Rand, node int) {
	a := history.Access{Register: pick(random, l.world.LinksOf(world.Registers)).Name, Write: random.IntN(2) == 0, Call: time.Now()}
	if path := "/v1/links/" + a.Register; a.Write {
		a.Value = world.FirstValue + l.serial.Add(1)
		a.Outcome = outcomeOf(l.client.Call(ctx, node, http.MethodPatch, path, fmt.Sprintf(`{"bandwidth": %d}`, a.Value), nil))
	} else {
		var link api.LinkUse
		if l.client.Get(ctx, node, path, &link) != nil {
			return
		}
		a.Outcome = history.Acknowledged
		if link.Forward.Bandwidth != nil {
			a.Value = *link.Forward.Bandwidth
		}
	}
	a.Return = time.Now()
	l.record(func(h *history.History) { h.Accesses = append(h.Accesses, a) })
}

// failLink takes one link out of service for a while. The busy part stays connected.
func (l *Load) failLink(ctx context.Context, random *rand.Rand) {
	path := "/v1/links/" + pick(random, l.world.LinksOf(world.Busy)).Name
	set := func(state string) error {
		return l.client.Call(ctx, random.IntN(l.size), http.MethodPatch, path, fmt.Sprintf(`{"state": %q}`, state), nil)
	}
	_ = set(pick(random, []string{"down", "down", "drained"})) // the events say whether it took effect
	for dawdle(ctx, random, 600*time.Millisecond) {
		if set("up") == nil {
			return
		}
	}
}

// operator creates intents and deletes them.
type operator struct {
	*Load
	kept []history.Intent
	// places has the position in the history of each that is kept.
	places []int
}

func (o *operator) step(ctx context.Context, random *rand.Rand) {
	if len(o.kept) > keptIntents {
		o.deleteOldest(ctx, random.IntN(o.size))
		return
	}
	head := random.IntN(len(busyProfiles))
	in := history.Intent{Key: history.Key{Router: world.Busy.Node(head), Name: fmt.Sprint("intent-", o.serial.Add(1))}}
	body := fmt.Sprintf(`{"name": %q, "from": %q, "to": %q, "setup": "rsvp", "bandwidth": %d}`, in.Name, in.Router, busyTail(head), world.Unit)
	in.Created = outcomeOf(o.client.Call(ctx, random.IntN(o.size), http.MethodPost, "/v1/lsps", body, nil))
	o.record(func(h *history.History) {
		o.kept, o.places, h.Intents = append(o.kept, in), append(o.places, len(h.Intents)), append(h.Intents, in)
	})
}

// deleteOldest is tried until it gets an answer.
func (o *operator) deleteOldest(ctx context.Context, node int) {
	in := &o.kept[0]
	outcome := outcomeOf(o.client.Call(ctx, node, http.MethodDelete, "/v1/lsps/"+in.String(), "", nil))
	// If it is not found, an earlier try may have done the work.
	if outcome != history.Refused || in.Deleted == history.NotTried {
		in.Deleted = outcome
	}
	o.record(func(h *history.History) { h.Intents[o.places[0]] = *in })
	if outcome != history.Unknown {
		o.kept, o.places = o.kept[1:], o.places[1:]
	}
}
