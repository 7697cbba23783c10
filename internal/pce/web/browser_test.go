package web_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// tab is a page in a headless Chromium.
type tab struct {
	t   testing.TB
	ctx context.Context
	// complaints gets the console's errors and warnings, up to each mark.
	complaints chan []string
}

const consoleMark = "the test has read the console up to here"

func findChromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("CI is set, so Chromium must be installed")
	}
	t.Skip("needs Chromium")
	return ""
}

func newTab(t testing.TB) *tab {
	t.Helper()
	// The sandbox cannot be had as root, or in most containers, and the page is our own.
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(findChromium(t)), chromedp.NoSandbox, chromedp.DisableGPU,
	})
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	b, messages := &tab{t, ctx, make(chan []string, 1)}, chromedp.Console(ctx)
	go func() {
		var seen []string
		for m, err := range messages {
			switch {
			case err != nil:
				return
			case m.Text == consoleMark:
				b.complaints <- seen
				seen = nil
			case m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleWarning || m.IsException():
				seen = append(seen, m.String()+" at "+m.URL)
			}
		}
	}()
	b.do(chromedp.EmulateViewport(1280, 720))
	t.Cleanup(func() {
		if t.Failed() {
			limited, cancel := context.WithTimeout(ctx, 10*time.Second)
			defer cancel()
			text, err := chromedp.Run(limited, chromedp.Evaluate[string](`location.href + "\n" + document.body.innerText.replace(/\n+/g, " | ")`))
			t.Logf("the page at the end (%v): %s", err, text)
		}
	})
	return b
}

func run[T string | bool | int | float64 | chromedp.Void](b *tab, action chromedp.Action[T]) (T, error) {
	deadline, _ := testnet.Context(b.t).Deadline()
	ctx, cancel := context.WithDeadline(b.ctx, deadline)
	defer cancel()
	return chromedp.Run(ctx, action)
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if _, err := run(b, chromedp.Steps(steps...)); err != nil {
		b.t.Fatal(err)
	}
}

// evaluate returns the value of an expression, or of its promise.
func evaluate[T string | bool | int | float64](b *tab, expression string) T {
	b.t.Helper()
	value, err := run(b, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%s: %v", expression, err)
	}
	return value
}

func (b *tab) open(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate(url))
}

func (b *tab) reload() {
	b.t.Helper()
	b.do(chromedp.Reload())
}

// press types into whatever has the focus.
func (b *tab) press(keys ...string) {
	b.t.Helper()
	for _, key := range strings.Join(keys, "") {
		events := kb.Encode(key)
		// As from a keyboard, the character comes with the key's press, so that a page can prevent it.
		down, up := events[0], events[len(events)-1]
		down.Text = events[1].Text
		b.do(chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
			if _, err := chromedp.Call(ctx, input.DispatchKeyEvent, *down); err != nil {
				return err
			}
			_, err := chromedp.Call(ctx, input.DispatchKeyEvent, *up)
			return err
		}))
	}
}

// click waits for an element, and clicks it with the mouse.
func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// expect waits until an element can be seen and has all of the texts.
func (b *tab) expect(selector string, texts ...string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`((e) => e?.checkVisibility() ? e.innerText : "(not shown)")(document.querySelector(%q))`, selector), texts...)
}

// await waits until the string that an expression gives has all of the texts.
func (b *tab) await(expression string, texts ...string) {
	b.t.Helper()
	testnet.Until(b.t, func() error {
		got, err := run(b, chromedp.Evaluate[string](expression))
		for _, want := range texts {
			if err == nil && !strings.Contains(got, want) {
				err = fmt.Errorf("%s is %q, without %q", expression, got, want)
			}
		}
		return err
	})
}

// pathPixels gives the places in the window, from the top down, at which the canvas has the first path's colour.
const pathPixels = `(() => {
	const [r, g, b] = getComputedStyle(document.querySelector("#legend .path0")).color.match(/\d+/g).map(Number);
	const map = document.getElementById("map"), box = map.getBoundingClientRect();
	const copy = new OffscreenCanvas(map.width, map.height).getContext("2d");
	copy.drawImage(map, 0, 0);
	const { data } = copy.getImageData(0, 0, map.width, map.height), found = [];
	for (let i = 0; i < data.length / 4; i++) {
		if (data[4 * i] === r && data[4 * i + 1] === g && data[4 * i + 2] === b) found.push({ x: Math.round(box.x) + i % map.width, y: Math.round(box.y) + Math.floor(i / map.width) });
	}
	return found;
})()`

// clickPath clicks the first path on the canvas, a share of the way from its top to its bottom.
func (b *tab) clickPath(share float64) {
	b.t.Helper()
	at := fmt.Sprintf(`((all) => all.find((p) => p.y >= all[0].y + %v * (all.at(-1).y - all[0].y)))(%s)`, share, pathPixels)
	b.do(chromedp.MouseClickXY(evaluate[float64](b, at+".x"), evaluate[float64](b, at+".y")))
}

// awaitDrawing waits until the first path is drawn, and not as an earlier result stands for.
func (b *tab) awaitDrawing(earlier int) (pixels int) {
	b.t.Helper()
	testnet.Until(b.t, func() error {
		pixels = evaluate[int](b, pathPixels+".reduce((sum, p) => sum + p.x + 1000 * p.y, 0)")
		if pixels == 0 || pixels == earlier {
			return fmt.Errorf("the sum of the path's pixels is %d, and was %d", pixels, earlier)
		}
		return nil
	})
	return pixels
}

// expectQuietConsole fails on each error or warning since the last call, but for those that have the allowed text.
func (b *tab) expectQuietConsole(allowed ...string) {
	b.t.Helper()
	evaluate[bool](b, fmt.Sprintf("console.debug(%q), true", consoleMark))
	select {
	case complaints := <-b.complaints:
		for _, c := range complaints {
			if !slices.ContainsFunc(allowed, func(text string) bool { return strings.Contains(c, text) }) {
				b.t.Errorf("the console has %s", c)
			}
		}
	case <-testnet.Context(b.t).Done():
		b.t.Fatal("the console cannot be read")
	}
}
