//go:build upgrade

package upgrade

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/pcep"
)

const (
	loadInterval = 50 * time.Millisecond
	// maxRepeats bounds each loop, far beyond what a test takes.
	maxRepeats = 50_000
	loadLink   = "L2-L3"
)

func carriesLoad(router string) bool { return strings.HasPrefix(router, "L") }

// repeat calls do at an interval, with a count from 1, until stop is called or the test ends.
func repeat(t *testing.T, interval time.Duration, do func(ctx context.Context, n int)) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for n := 1; n <= maxRepeats && ctx.Err() == nil; n++ {
			do(ctx, n)
			select {
			case <-ticker.C:
			case <-ctx.Done():
			}
		}
	})
	stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(stop)
	return stop
}

// A load is reports, requests and API writes, on links of its own.
type load struct {
	*network
	router          *router
	stops           []func()
	replies, writes atomic.Int64

	// These have been acknowledged. They may be read once the load has stopped.
	metrics []int
	intents []string
}

func startLoad(n *network) *load {
	l := &load{network: n, router: n.startRouter("L1", pccsim.Config{Revert: true}, 0, 1, 2)}
	for _, do := range []func(context.Context, int){l.report, l.request, l.operate} {
		l.stops = append(l.stops, repeat(n.T, loadInterval, do))
	}
	return l
}

func (l *load) stop() {
	for _, stop := range l.stops {
		stop()
	}
}

// report gives each report a bandwidth of its own, in whole kilobytes, which PCEP's float holds exactly.
func (l *load) report(_ context.Context, n int) {
	to := l.node("L2").RouterID
	l.router.Set(pccsim.LSP{Name: fmt.Sprint("reported-", n%16), To: to, Bandwidth: uint64(n) * 8000, Oper: pcep.OperUp, Route: pcep.Route{pcep.HostHop(to)}})
}

func (l *load) request(ctx context.Context, _ int) {
	replies, err := l.router.Ask(ctx, 0, pccsim.Request{To: l.node("L3").RouterID, Bandwidth: 1e6})
	switch {
	case err != nil: // the router's witness judges the end of a session
	case len(replies[0].Route) > 0:
		l.replies.Add(1)
	case !unavailable(replies[0].NoPath):
		l.Errorf("a request for which there is room got no path: %+v", replies[0].NoPath)
	}
}

func unavailable(n *pcep.NoPath) bool {
	if n == nil {
		return false
	}
	reasons, _ := pcep.FindTLV[pcep.NoPathVector](n.TLVs)
	return reasons&pcep.PCEUnavailable != 0
}

// operate writes to each PCE node in turn.
func (l *load) operate(_ context.Context, n int) {
	switch node := n % size; n % 10 {
	case 0: // L3 has no session, so this stays an intent
		name := fmt.Sprint("written-", n)
		if l.acknowledged(node, http.MethodPost, "/v1/lsps", fmt.Sprintf(`{"name": %q, "from": "L3", "to": "L2"}`, name)) {
			l.intents = append(l.intents, name)
		}
	case 5: // this has the leader send updates
		l.acknowledged(node, http.MethodPut, "/v1/lsps/L1/resized", fmt.Sprintf(`{"name": "resized", "from": "L1", "to": "L3", "bandwidth": "%dM"}`, n))
	default:
		if l.acknowledged(node, http.MethodPatch, "/v1/links/"+loadLink, fmt.Sprintf(`{"te_metric": %d}`, n)) {
			l.metrics = append(l.metrics, n)
		}
	}
}

// acknowledged lets a write fail only for want of a leader, or of the PCE node itself.
func (l *load) acknowledged(node int, method, path, body string) bool {
	wasAway := l.isAway(node)
	code, answer, err := l.api(node).Do(method, path, body)
	switch {
	case err == nil && code < http.StatusMultipleChoices:
		l.writes.Add(1)
		return true
	case err != nil && (wasAway || l.isAway(node)), code == http.StatusServiceUnavailable:
	default:
		l.Errorf("%s %s on %s: status %d: %s, %v", method, path, nodeID(node), code, answer, err)
	}
	return false
}

// awaitProgress waits until more of each kind of work has been done.
func (l *load) awaitProgress() {
	l.Helper()
	const more = 10
	replies, writes := l.replies.Load()+more, l.writes.Load()+more
	var reported uint64
	for _, lsp := range l.router.LSPs() {
		if !lsp.Initiated {
			reported = max(reported, lsp.Bandwidth)
		}
	}
	updates := len(l.router.Orders()) + 1
	testnet.Until(l, func() error {
		if l.replies.Load() < replies || l.writes.Load() < writes || len(l.router.Orders()) < updates {
			return fmt.Errorf("there are %d replies of %d, %d writes of %d, and %d updates of %d",
				l.replies.Load(), replies, l.writes.Load(), writes, len(l.router.Orders()), updates)
		}
		lsp, err := testnet.Get[api.LSP](l.api(0), "/v1/lsps/L1/reported-0")
		if err == nil && lsp.Bandwidth <= reported {
			err = errors.New("no new report has been applied")
		}
		return err
	})
}

// wantKept checks that a PCE node has the router's last reports, and every write that was acknowledged.
func (l *load) wantKept(i int, history []string) {
	l.Helper()
	testnet.Until(l, func() error {
		page, err := testnet.Get[api.LSPPage](l.api(i), "/v1/lsps?limit=10000")
		if err != nil {
			return err
		}
		have := map[string]api.LSP{}
		for _, lsp := range page.LSPs {
			have[lsp.Name] = lsp
		}
		for _, lsp := range l.router.LSPs() {
			if got := have[lsp.Name].Bandwidth; got != lsp.Bandwidth {
				err = errors.Join(err, fmt.Errorf("%s has %s with the bandwidth %d, and its router with %d", nodeID(i), lsp.Name, got, lsp.Bandwidth))
			}
		}
		for _, name := range l.intents {
			if have[name].Intent == nil {
				err = errors.Join(err, fmt.Errorf("%s lacks the intent %s", nodeID(i), name))
			}
		}
		return err
	})

	times, last := map[int]int{}, 0
	for _, e := range eventsOfType(l.T, history, "link") {
		if e.Link == loadLink {
			_, err := fmt.Sscanf(e.Reason, `{"te_metric":%d}`, &last)
			check(l.T, err)
			times[last]++
		}
	}
	for _, metric := range l.metrics {
		if times[metric] != 1 {
			l.Errorf("the history of %s has the acknowledged change to the metric %d %d times", nodeID(i), metric, times[metric])
		}
	}
	var link struct {
		TEMetric int `json:"te_metric"`
	}
	if err := l.get(i, "/v1/topology/links/"+loadLink, &link); err != nil || link.TEMetric != last {
		l.Errorf("%s has the metric %d, and the last that was written is %d: %v", nodeID(i), link.TEMetric, last, err)
	}
}
