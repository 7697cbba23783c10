package load

import (
	"encoding/hex"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/pcep"
)

// witness records one connection.
type witness struct {
	load   *Load
	number int
}

func (l *Load) witness(router string, node int) witness {
	w := witness{load: l}
	l.record(func(h *history.History) {
		w.number, h.Connections = len(h.Connections), append(h.Connections, history.Connection{Router: router, Node: lab.ID(node)})
	})
	return w
}

func (w witness) record(write func(*history.Connection)) {
	w.load.record(func(h *history.History) { write(&h.Connections[w.number]) })
}

func (w witness) Reporting() pcep.Objects {
	stamp := history.Stamp{Connection: uint32(w.number)}
	w.record(func(c *history.Connection) { c.Reports++; stamp.Seq = c.Reports })
	return stamp.Objects()
}

func (w witness) Ordered(o pccsim.Order) {
	var committed pcep.Objects // all but what belongs to the session
	for _, object := range o.Objects {
		switch object := object.(type) {
		case *pcep.SRP:
		case *pcep.LSP:
			anonymous := *object
			anonymous.ID, committed = 0, append(committed, &anonymous)
		default:
			committed = append(committed, object)
		}
	}
	data, _ := committed.AppendBinary(nil) // or it matches no event
	order := history.Order{Type: events.TypeUpdate, Name: o.Name, Objects: hex.EncodeToString(data)}
	if o.Type == pcep.MsgInitiate {
		order.Type = events.TypeInitiate
	}
	w.record(func(c *history.Connection) { c.Orders = append(c.Orders, order) })
}

func (w witness) Ended(byRouter bool) {
	now := time.Now()
	w.record(func(c *history.Connection) { c.Ended, c.ByRouter = now, byRouter })
}
