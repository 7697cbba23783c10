package check

import (
	"encoding/json"
	"math"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/world"
	"github.com/pcenode/pcenode/events"
)

const searchTime = time.Minute

var register = porcupine.Model{
	Init: func() any { return uint64(world.FirstValue) },
	Step: func(state, input, _ any) (bool, any) {
		a := input.(history.Access)
		return a.Write || state == a.Value, a.Value
	},
}

// registers checks that the API is linearizable.
func (c *checker) registers() {
	read := map[uint64]bool{}
	for _, a := range c.Accesses {
		read[a.Value] = read[a.Value] || !a.Write
	}
	operations := map[string][]porcupine.Operation{}
	for _, a := range c.Accesses {
		// Differences of times are of the monotonic clock.
		op := porcupine.Operation{Input: a, Call: int64(a.Call.Sub(c.Accesses[0].Call)), Return: int64(a.Return.Sub(c.Accesses[0].Call))}
		switch {
		case a.Outcome == history.Acknowledged:
		case a.Outcome == history.Unknown && read[a.Value]:
			op.Return = math.MaxInt64
		default:
			continue // a write that nobody saw can always be put last
		}
		operations[a.Register] = append(operations[a.Register], op)
		c.Checked["register reads and writes"]++
	}
	for _, l := range c.World.LinksOf(world.Registers) {
		switch porcupine.CheckOperationsTimeout(register, operations[l.Name], searchTime) {
		case porcupine.Illegal:
			c.fail(NothingLost, "the reads and writes of link %s are not linearizable", l.Name)
		case porcupine.Unknown:
			c.fail(Inconclusive, "no order of the reads and writes of link %s was found in %v", l.Name, searchTime)
		}
	}
}

// linkChange is the reason of a link event.
type linkChange struct {
	Bandwidth uint64
	State     string
}

func changeOf(e *events.Published) (change linkChange) {
	_ = json.Unmarshal([]byte(e.Reason), &change) // or it matches no write
	return change
}

// writes counts how often each write is in the log.
func (c *checker) writes() {
	values, stored := map[uint64]int{}, map[history.Key]int{}
	for _, e := range c.log {
		switch e.Type {
		case events.TypeLink:
			values[changeOf(e).Bandwidth]++
		case events.TypeIntentStored:
			stored[keyOf(e)]++
		}
	}
	for _, a := range c.Accesses {
		if a.Write {
			c.once("the write of", a.Value, a.Outcome, values[a.Value])
		}
	}
	for _, in := range c.Intents {
		c.once("intent", in.Key, in.Created, stored[in.Key])
		if in.Created == history.Acknowledged && in.Deleted == history.Refused {
			c.fail(NothingLost, "intent %v was acknowledged, but could then not be deleted", in.Key)
		}
	}
}

func (c *checker) once(kind string, which any, outcome history.Outcome, applied int) {
	c.Checked["API writes"]++
	switch {
	case applied > 1:
		c.fail(ExactlyOnce, "%s %v was applied %d times", kind, which, applied)
	case applied > 0 && outcome == history.Refused:
		c.fail(ExactlyOnce, "%s %v was refused, but applied", kind, which)
	case applied == 0 && outcome == history.Acknowledged && c.whole():
		c.fail(NothingLost, "%s %v was acknowledged, but is not in the log", kind, which)
	}
}

func keyOf(e *events.Published) history.Key { return history.Key{Router: e.PCC, Name: e.Name} }
