package events

import (
	"encoding/hex"
	"strings"

	"github.com/pcenode/pcenode/pcep"
)

// LowestPriority is the priority that yields to all others.
const LowestPriority = 7

// Levels returns the setup and the holding priority. An LSP that states none
// neither preempts nor is preempted. None holds more weakly than it was set up,
// or two could preempt each other for ever (RFC 3209 section 4.7.1).
func (p *Priority) Levels() (setup, hold uint32) {
	if p == nil {
		return LowestPriority, 0
	}
	setup = min(p.Setup, LowestPriority)
	return setup, min(p.Hold, setup)
}

// Message returns the type of the message that carries an order.
func (k Order_Kind) Message() pcep.MessageType {
	switch k {
	case Order_INITIATE, Order_REMOVE, Order_ADOPT:
		return pcep.MsgInitiate
	case Order_REFUSE:
		return pcep.MsgError
	}
	return pcep.MsgUpdate
}

// Routes reports whether an order gives its LSP a path.
func (k Order_Kind) Routes() bool { return k == Order_UPDATE || k == Order_INITIATE }

// NeedsOwner reports whether only the session with the delegation may send an order.
func (k Order_Kind) NeedsOwner() bool {
	return k == Order_UPDATE || k == Order_WITHDRAW || k == Order_RETURN || k == Order_REMOVE
}

// Decode returns the order's objects, or none, as [Report.Decode] does.
func (o *Order) Decode() pcep.Objects {
	objects, _ := pcep.DecodeObjects(o.Objects)
	return objects
}

// Route returns the order's explicit route.
func (o *Order) Route() pcep.Route {
	if ero := pcep.First[*pcep.ERO](o.Decode()); ero != nil {
		return ero.Route
	}
	return nil
}

// BookedRoute returns the route that the order books, which can say more than the router is told.
func (o *Order) BookedRoute() pcep.Route {
	if len(o.Booked) == 0 {
		return o.Route()
	}
	return (&Order{Objects: o.Booked}).Route()
}

// PublishedOrder is a decoded order.
type PublishedOrder struct {
	Kind    string   `json:"kind" enum:"update,withdraw,request,return,initiate,remove,adopt,refuse"`
	Cause   string   `json:"cause"`
	Setup   string   `json:"setup"`
	Nodes   []string `json:"nodes,omitempty" doc:"The path by name"`
	ERO     []string `json:"ero"`
	Objects string   `json:"objects" doc:"The message's PCEP objects in hex, but for the SRP and the PLSP-ID"`
}

// Published returns the order in its published form.
func (o *Order) Published(nodes []string) *PublishedOrder {
	setup := pcep.SetupType(o.SetupType).String()
	if o.Gmpls {
		setup = "gmpls"
	}
	return &PublishedOrder{
		Kind: strings.ToLower(o.Kind.String()), Cause: o.Cause, Setup: setup,
		Nodes: nodes, ERO: hopTexts(o.Route()), Objects: hex.EncodeToString(o.Objects),
	}
}

// IssuedOrder is a committed order for one LSP.
type IssuedOrder struct {
	*Order
	Name string
	// Serial is the index of the order's event.
	Serial uint64
}

// SetsPath reports whether an order of this kind gives an LSP a path, or takes its path away.
func (k Order_Kind) SetsPath() bool { return k.Routes() || k == Order_WITHDRAW }
