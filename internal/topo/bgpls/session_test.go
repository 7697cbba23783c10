package bgpls

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/internal/test/wiretext"
)

const (
	linkStateFamily = "0104 4004 00 47"
	patient         = time.Minute
)

func message(kind int, body string) string {
	return fmt.Sprintf("%s %04x %02x %s ", strings.Repeat("ff", 16), 19+len(wiretext.Must(body)), kind, body)
}

func openOf(asn, holdTime int, capability string) string {
	return message(1, fmt.Sprintf("04 %04x %04x 192.0.2.1 08 0206 %s", asn, holdTime, capability))
}

var greeting = openOf(64500, 90, linkStateFamily) + message(4, "")

// remote is the far end of a speaker's session, and its journal and log.
type remote struct {
	*testing.T
	conn    net.Conn
	speaker *Speaker
	changes chan *events.FeedChange
	log     string
}

func (r *remote) Append(ctx context.Context, e *events.SessionEvent) (events.Ticket, error) {
	select {
	case r.changes <- e.GetFeed():
	case <-ctx.Done():
	}
	return 0, ctx.Err()
}

func (r *remote) Wait(context.Context, events.Ticket) (uint64, error) { return 0, nil }

func (r *remote) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func connect(t *testing.T) *remote {
	r := &remote{T: t, changes: make(chan *events.FeedChange), log: filepath.Join(t.TempDir(), "log")}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	log, err := os.Create(r.log)
	r.must(err)
	r.speaker = New([]Peer{{Address: netip.MustParseAddrPort(listener.Addr().String()), ASN: 64500, LocalASN: 64500, HoldTime: time.Hour}}, slog.New(slog.NewTextHandler(log, nil)))
	var wg sync.WaitGroup
	wg.Go(func() { r.speaker.Run(t.Context()) })
	wg.Go(func() { r.speaker.Publish(t.Context(), r) })
	r.conn, err = listener.Accept()
	r.must(err)
	t.Cleanup(func() {
		wg.Wait()
		r.conn.Close()
		listener.Close()
		log.Close()
	})
	r.must(r.conn.SetDeadline(time.Now().Add(patient)))
	return r
}

func (r *remote) send(text string) {
	_, err := r.conn.Write(wiretext.Must(text))
	r.must(err)
}

func (r *remote) change() *events.FeedChange {
	r.Helper()
	select {
	case c := <-r.changes:
		return c
	case <-time.After(patient):
		r.Fatalf("nothing is committed: %+v", r.speaker.Status())
		return nil
	}
}

// notification returns the code and subcode of the one that ends the session.
func (r *remote) notification() string {
	for {
		head := make([]byte, 19)
		_, err := io.ReadFull(r.conn, head)
		r.must(err)
		body := make([]byte, number(head[16:18])-19)
		_, err = io.ReadFull(r.conn, body)
		r.must(err)
		if head[18] == 3 {
			return fmt.Sprintf("%d/%d", body[0], body[1])
		}
	}
}

func TestEachCaptureIsTakenInOrSkippedWithAReason(t *testing.T) {
	files, err := filepath.Glob(filepath.Join(shareddata.Path(t, "captures/bgp-ls"), "*.bin"))
	if err != nil || len(files) == 0 {
		t.Fatal("there are no captures: ", err)
	}
	routes := map[string]int{"bgp-ls-8.bin": 0, "linkstate-up2.bin": 3, "linkstate-up3.bin": 3}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			r := connect(t)
			capture, err := os.ReadFile(file)
			r.must(err)
			// A route after the capture shows that the session has outlived it.
			r.send(fmt.Sprintf("%s %x %s", greeting, capture, message(2, isisNodes[0])+message(2, endOfRIB)))
			c := r.change()
			for !c.Whole {
				c = r.change()
			}
			log, err := os.ReadFile(r.log)
			r.must(err)
			want, listed := routes[filepath.Base(file)]
			if !listed {
				want = 1
			}
			if len(c.Routes)-1 != want || strings.Contains(string(log), noSID) != (want == 0) || r.speaker.Status()[0].Fault != "" {
				t.Errorf("got %v, with the log\n%s", c, log)
			}
		})
	}
}

func TestAFaultEndsTheSessionWithItsNotification(t *testing.T) {
	for name, c := range map[string]struct{ sent, want string }{
		"another AS":           {openOf(64501, 90, linkStateFamily), "2/2"},
		"no link-state family": {openOf(64500, 90, "0104 0001 00 01"), "2/7"},
		"a hold time of 1 s":   {openOf(64500, 1, linkStateFamily), "2/6"},
		"silence":              {openOf(64500, 3, linkStateFamily) + message(4, ""), "4/0"},
		"an early UPDATE":      {message(2, endOfRIB), "5/0"},
		"a second OPEN":        {greeting + openOf(64500, 90, linkStateFamily), "5/0"},
		"a broken marker":      {greeting + strings.Repeat("00", 16) + "0013 04", "1/1"},
		"a length of 18":       {greeting + strings.Repeat("ff", 16) + "0012 04", "1/2"},
		"an unknown type":      {greeting + message(9, ""), "1/3"},
		"an empty UPDATE":      {greeting + message(2, ""), "3/1"},
		"a long attribute":     {greeting + message(2, updateOf("4001 09 00")), "3/1"},
		"a long NLRI":          {greeting + message(2, updateOf(mpReach("0001 0040 02"))), "3/1"},
		"two MP_REACH_NLRIs":   {greeting + message(2, updateOf(mpReach(ab), mpReach(ba))), "3/1"},
	} {
		t.Run(name, func(t *testing.T) {
			r := connect(t)
			r.send(c.sent)
			if r.notification() != c.want {
				t.Errorf("the notification is not %s: %+v", c.want, r.speaker.Status())
			}
		})
	}
}

func TestALargeTableGoesInPartsAndItsLossIsCommitted(t *testing.T) {
	const routes = 3000
	r := connect(t)
	r.send(greeting)
	for first := 0; first < routes; first += 100 {
		var nlris string
		for i := range 100 {
			nlris += isis.nlri(1, id(fmt.Sprintf("%012x", first+i)))
		}
		r.send(message(2, reach(nlris)))
	}
	r.send(message(2, endOfRIB))
	parts, got := 0, 0
	for done := false; !done; {
		if c := r.change(); c.Whole {
			parts, got, done = parts+1, got+len(c.Routes), !c.More
		}
	}
	if parts < 2 || got != routes {
		t.Errorf("%d routes came in %d parts", got, parts)
	}
	r.send(message(3, "0602"))
	if c := r.change(); !strings.Contains(c.Lost, "it has ended the session") {
		t.Errorf("got %v", c)
	}
}
