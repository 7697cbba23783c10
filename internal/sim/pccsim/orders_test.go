package pccsim

import (
	"testing"

	"github.com/pcenode/pcenode/pcep"
)

func TestHeldOrdersAreRecordedAndThoseOfALostSessionAreDropped(t *testing.T) {
	r, pces := synced(t, Config{}, 2, plain)
	release := r.Hold()
	pces[1].create(1, "lost")
	await(t, r, func() bool { return r.inbox.received == 1 })
	hangUp(t, r, pces, 1)
	pces[0].update(item(1, none, 1, flagD), `[7/1]`, item(2, none, 1, flagD), detour)
	if err := r.AwaitOrders(t.Context(), 3); err != nil {
		t.Fatal(err)
	}
	o := r.Orders()
	if o[0].PCE != 1 || o[0].Type != pcep.MsgInitiate || o[0].Name != "lost" || o[2].Name != "one" || o[2].SRP.ID != 2 {
		t.Errorf("the orders are %+v", o)
	}
	if route := r.LSPs()[0].Route; len(route) != 1 {
		t.Errorf("a held order made the route %v", route)
	}
	release()
	pces[0].hears("srp1 1.1 down [D] hops0", "srp2 1.1 up [D] hops2")
}

func TestARefusingRouterAnswersEveryOrderWithItsError(t *testing.T) {
	r, pces := synced(t, Config{}, 1, plain)
	r.Refuse(pcep.CodeInternalError)
	pces[0].update(item(1, none, 1, flagD), detour)
	pces[0].create(2, "new")
	pces[0].hears("srp1 24/2", "srp2 24/2")
	r.Refuse(0)
	pces[0].update(item(3, none, 1, flagD), detour)
	pces[0].hears("srp3 1.1 up [D] hops2")
}
