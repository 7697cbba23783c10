package conformance

import (
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/sessions"
)

// talker is a stateful session whose replies go unread.
func talker(t *testing.T, p *pce) (say func(messages []byte)) {
	conn, _ := establish(t, p, "10.0.0.1")
	go func() { _, _ = io.Copy(io.Discard, conn) }()
	return func(messages []byte) {
		if _, err := conn.Write(messages); err != nil {
			t.Fatal(err)
		}
		synctest.Wait()
	}
}

// memory counts for the whole process, so messages are assembled before it is read: under the race
// detector pools drop things at random, and regular expressions then allocate megabytes.
func memory() (stats runtime.MemStats) {
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return stats
}

func numbered(format string, from, to int) string {
	var text strings.Builder
	for id := from; id <= to; id++ {
		fmt.Fprintf(&text, format, id)
	}
	return text.String()
}

func TestAWaitingSetDoesNotKeepTheRestOfItsMessages(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		say := talker(t, newPCE(t, io.Discard))
		refused := `[2/1 #0 #999] [250/1 "` + strings.Repeat("x", 60_000) + `"]`
		messages := wiretext.Must(expand(numbered("{3 [11/1P #0 #%d #500] [2/1P #0 #%[1]d] $AD "+refused+"}", 1, 100)))
		before := memory().HeapAlloc
		say(messages)
		if kept := int64(memory().HeapAlloc - before); kept > 2<<20 {
			t.Errorf("100 small requests keep %d bytes", kept)
		}
		runtime.KeepAlive(messages)
	})
}

func TestWaitingSetsAddNothingToTheCostOfAMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		say := talker(t, newPCE(t, io.Discard))
		say(wiretext.Must("{3 [11/1P #0" + numbered(" #%d", 1, 16_000) + "]}"))
		empty := wiretext.Must(strings.Repeat("{3} {5}", 100))
		before := memory().TotalAlloc
		say(empty)
		if spent := memory().TotalAlloc - before; spent > 1<<20 {
			t.Errorf("200 empty messages allocate %d bytes", spent)
		}
	})
}

// RFC 8697 section 6.4.
func TestTooManyAssociationsAreError26_3AndCostLittle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, in := establish(t, newPCE(t, io.Discard), "10.0.0.1")
		large := `[40/1 #0 03e7 0001 $A (999 "` + strings.Repeat("x", 16<<10-20) + `")]`
		report := wiretext.Must(expand(`{10 [32/1 00001010 (17 "one") $IDS]` + large + numbered("[40/1 #0 03e7 %04x $A]", 2, 3000) + "[7/1]}"))
		before := memory().TotalAlloc
		_, _ = conn.Write(report)
		m, err := in.Read()
		if got, _ := m.MarshalBinary(); err != nil || string(got) != string(wiretext.Must(`{6 [13/1 0000 1a03] [32/1 00001010]}`)) {
			t.Errorf("got %x, %v", got, err)
		}
		synctest.Wait()
		if spent := memory().TotalAlloc - before; spent > 16<<20 {
			t.Errorf("one report allocates %d bytes", spent)
		}
	})
}

// Some routers take their delegations away from a PCE that says it is overloaded.
func TestOnePeersSetsDoNotOverloadTheNode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPCE(t, io.Discard)
		size := sessions.DefaultConfig().MaxSetSize
		greedy, _ := establish(t, p, "10.0.0.1")
		other, _ := establish(t, p, "10.0.0.2")
		p.cluster.stall(true)
		set := wiretext.Must(expand("{3 [11/1P #0" + numbered(" #%d", 1, size) + "]" + numbered("[2/1P #0 #%d] $AD", 1, size) + "}"))
		go func() { _, _ = greedy.Write([]byte(strings.Repeat(string(set), 64))) }()
		synctest.Wait()
		_, _ = other.Write(wiretext.Must(expand("{3 [2/1P #0 #1] $AD}")))
		synctest.Wait()
		if peer := p.node("n1").server.Peers()[1]; peer.Requests != 1 || peer.Cancelled != 0 {
			t.Errorf("of the other peer's %d requests, %d were refused", peer.Requests, peer.Cancelled)
		}
	})
}
