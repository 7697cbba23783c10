package pccsim

import "github.com/pcenode/pcenode/pcep"

// A Witness is told what happens on one session, in order. It is called under the
// router's lock, so it must not call the router.
type Witness interface {
	// Reporting returns objects to put at the end of the next report of an LSP.
	Reporting() pcep.Objects
	Ordered(Order)
	// Ended is told whether [Router.Reconnect] was the cause.
	Ended(byRouter bool)
}
