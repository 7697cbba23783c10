package terminal

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode"
)

func TestANameIsPrintedPlainAndReadBackWhole(t *testing.T) {
	for _, name := range []string{"Köln", "a\x1b[2Jb", "two\nlines\t", "\u202eevil", "\u009b", "\U000e0001", `a\u001b`, `back\slash`, "\\\x1b", "\\u005c\n"} {
		text := Escape(name)
		if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) || Unescape(text) != name {
			t.Errorf("%q is printed as %q, and read as %q", name, text, Unescape(text))
		}
	}
}

func TestColumnsAlignByWhatIsSeen(t *testing.T) {
	var p Page
	p.Row("東京", "wide", "x")
	p.Row("e\u0301", "", "y")
	p.Row("\t", "tab", "z")
	p.Line("next")
	p.Row("a", "b")
	var out strings.Builder
	want := "東京    wide  x\ne\u0301       -     y\n\\u0009  tab   z\nnext\na  b\n"
	if err := p.Flush(&out); err != nil || out.String() != want {
		t.Errorf("got %v and\n%s", err, &out)
	}
}

func TestUnits(t *testing.T) {
	for _, c := range [][2]string{
		{Duration(-time.Second), "0s"}, {Duration(250 * time.Microsecond), "250µs"}, {Duration(61 * time.Second), "1m01s"},
		{Duration(90 * time.Minute), "1h30m"}, {Duration(49 * time.Hour), "2d01h"}, {Bytes(999), "999 bytes"}, {Bytes(2_500_000), "2.5 MB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, not %s", c[0], c[1])
		}
	}
}

func TestProgressShowsOnlyForLongWorkAndIsErased(t *testing.T) {
	for work, want := range map[time.Duration]string{
		redraw / 2:     "",
		redraw * 5 / 2: "\r\x1b[Ka\\u001b (0s)\r\x1b[Ka\\u001b (1s)\r\x1b[K",
	} {
		synctest.Test(t, func(t *testing.T) {
			var out strings.Builder
			p := Start(&out, "a\x1b")
			p.drawing.Go(func() { p.draw(&out) })
			<-time.After(work)
			p.Stop()
			if out.String() != want {
				t.Errorf("after %v: got %q", work, &out)
			}
		})
	}
}
