package web_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/pcenode/pcenode/internal/sim/loadgen"
	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/ted"
)

// panning presses an arrow key on the map in each frame, and gives the median frame in milliseconds.
const panning = `new Promise((done) => {
	const times = [];
	const frame = (before) => requestAnimationFrame((now) => {
		document.getElementById("map").dispatchEvent(new KeyboardEvent("keydown", { key: times.length % 2 ? "ArrowLeft" : "ArrowRight" }));
		times.push(now - before) < 101 ? frame(now) : done(times.sort((a, b) => a - b)[50]);
	});
	frame(performance.now());
})`

func BenchmarkPageWith100000LSPs(b *testing.B) {
	graph, err := ted.ReadFile(shareddata.Path(b, "topologies/world.json"))
	if err != nil {
		b.Fatal(err)
	}
	node := startNodeOn(b, graph, nil)
	fleet, err := loadgen.New(loadgen.Config{
		Graph: graph, PCEs: []netip.AddrPort{node.PCEP}, Source: netip.MustParsePrefix("127.200.0.0/16"),
		Routers: 100, LSPs: 100_000, Hops: 8, Sessions: 1, Delegate: true, Progress: func(string) {},
	})
	if err != nil {
		b.Fatal(err)
	}
	defer fleet.Close()
	if _, err := fleet.Sync(b.Context()); err != nil {
		b.Fatal(err)
	}

	page := newTab(b)
	var opening, searching time.Duration
	var frames float64
	for b.Loop() {
		page.open("about:blank")
		began := time.Now()
		page.open(fmt.Sprint("http://", node.HTTP, "/"))
		page.expect("#figures", "3,815 sites", "100,000 LSPs")
		page.expect("#matches", "100,000 LSPs")
		opening += time.Since(began)

		page.press("/", "bench-999")
		page.expect("#matches", "100 LSPs")
		page.press(kb.Backspace)
		began = time.Now()
		page.expect("#matches", "1,100 LSPs")
		searching += time.Since(began)
		frames += evaluate[float64](page, panning)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(opening.Seconds()/float64(b.N), "open-s")
	b.ReportMetric(1000*searching.Seconds()/float64(b.N), "search-ms")
	b.ReportMetric(frames/float64(b.N), "frame-ms")
}
