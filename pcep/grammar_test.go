package pcep

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/wiretext"
)

const (
	ends        = `[4/1P 10.0.0.1 10.0.0.2]`
	identifiers = `(18 10.0.0.1 0001 0001 #0 10.0.0.2)`
)

// verdict abbreviates an error as "ok", "6/1" or "6/11 close".
func verdict(err *Error) string {
	if err == nil {
		return "ok"
	}
	s := fmt.Sprintf("%d/%d", err.Code.Type(), err.Code.Value())
	if err.Close != 0 {
		s += " close"
	}
	return s
}

func TestEachRequestIsJudgedByItself(t *testing.T) {
	good := `[2/1P #0 #7]` + ends
	for body, want := range map[string]string{
		good:                                 "ok",
		``:                                   "6/1",
		ends + good:                          "6/1, ok",
		`[11/1 #1 #7]` + ends + good:         "6/1, ok",
		`[2/1P #0 #1]` + good:                "6/3, ok",
		`[2/1 #0 #1]` + ends + good:          "10/1, ok",
		`[2/1P #0 #1] [4/1 #1 #2]` + good:    "10/1, ok",
		`[2/1P #0 #0]` + ends:                "8/0",
		`[2/2P #0 #1]` + ends:                "3/2",
		good + `[250/1P #0]` + good:          "3/1, ok",
		good + `[250/1 #0]`:                  "ok",
		`[2/1P #0 #1] [4/3P #0]`:             "3/2",
		`[11/2P #1 #7]` + good:               "3/2",
		`[19/1 #0]` + good:                   "ok",
		`[19/1P #0]` + good + good:           "3/1, 3/1",
		`[2/1P #8 #1]` + ends + `[5/1 ~1e6]`: "6/2",
		`[2/1P #8 #1]` + ends:                "ok",
		good + `[8/1 <36 000c>]`:             "10/7",

		`[2/1P #0 #1]` + generalized:                                 "ok",
		`[2/1P #0 #1] [4/5 #0]`:                                      "10/1",
		`[11/1 #1 #7]` + generalized:                                 "6/1",
		good + `[5/3P #0]` + good:                                    "10/24, ok",
		good + `[36/1P #7] [37/1P]`:                                  "ok",
		good + `[36/2P #7]`:                                          "3/2",
		`[2/1P #8 #1]` + generalized + `[5/3 0004 0000 08000000 #1]`: "6/2",
	} {
		_, requests := mustDecode(t, "{3 "+body+"}").Requests()
		var got []string
		for _, r := range requests {
			got = append(got, verdict(r.Err))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %v, want %s", body, got, want)
		}
	}
}

func TestObjectsAfterAnSVECBelongToItsSet(t *testing.T) {
	vectors, requests := mustDecode(t, `{3 [11/1 #1 #1 #2] [21/1 00060000] [11/1 #2 #2] [2/1P #0 #1]`+ends+`}`).Requests()
	if len(vectors) != 2 || First[*OF](vectors[0].Objects) == nil || len(vectors[1].Objects) != 0 || len(requests) != 1 {
		t.Errorf("got %+v and %+v", vectors, requests)
	}
}

func TestEachReportIsJudgedByItself(t *testing.T) {
	lsp := `[32/1 00001010 ` + identifiers + `]`
	good := lsp + `[7/1]`
	for body, want := range map[string]string{
		good + `[33/1 #0 #1]` + good + `[32/1 #0]`: "ok, ok, ok",
		``:                                        "6/8",
		`[7/1]` + good:                            "6/8, ok",
		`[33/1 #0 #1] [7/1]`:                      "6/8",
		lsp + good:                                "6/9, ok",
		`[32/1 00001004]`:                         "ok",
		`[32/1 00001010] [7/1]`:                   "6/11 close",
		`[32/1 00001010] [7/1 <36 0009 @16>]`:     "ok",
		good + `[250/1P #0] [5/5P #0]`:            "ok",
		good + `[8/1 <36 000c>]`:                  "10/7",
		good + `[8/1 <36 000c #0>]`:               "10/7",
		good + `[8/1 <36 0009 @16> <32 0001>]`:    "10/10",
		good + `[8/1 <36 1001 @16>]`:              "10/11",
		good + `[8/1 <36 0001 @16>]`:              "10/11",
		good + `[8/1 <36 000a #16>]`:              "10/11",
		good + `[8/1 <36 9001 @16 #0>]`:           "10/13",
		good + `[8/1 <36 0009 @16> <36 0008 #1>]`: "10/20",
	} {
		var got []string
		for _, r := range mustDecode(t, "{10 "+body+"}").Reports() {
			got = append(got, verdict(cmp.Or(r.Err, r.BadRRO)))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %v, want %s", body, got, want)
		}
	}
}

func TestAReportTellsWhatIsHeldFromWhatIsIntended(t *testing.T) {
	for attributes, want := range map[string][2]Rate{
		`[5/1 ~1]`:                         {1, 1},
		`[5/5 #9] [5/1 ~1]`:                {1, 1},
		`[5/2 ~1] [8/1] [5/1 ~2]`:          {1, 2},
		`[5/1 ~1] [8/1] [5/1 ~2]`:          {1, 2},
		`[5/1 ~1] [8/1] [9/1 #0 #0 #0 #0]`: {1, 1},
	} {
		r := mustDecode(t, `{10 [32/1 00001010] [7/1]`+attributes+`}`).Reports()[0]
		if got := [2]Rate{r.Rate(), Request{Objects: r.Intended()}.Rate()}; got != want {
			t.Errorf("%s: held and intended are %v, want %v", attributes, got, want)
		}
	}
}

func TestUpdatesAndInitiationsNeedTheirObjects(t *testing.T) {
	for wire, want := range map[string]string{
		`{11 [33/1 #0 #1] [32/1 00001001] [7/1]}`:                         "ok",
		`{11 [32/1 00001001] [7/1]}`:                                      "6/10",
		`{11 [33/1 #0 #1] [7/1]}`:                                         "6/8",
		`{11 [33/1 #0 #1] [32/1 00001001]}`:                               "6/9",
		`{11 [33/1 #0 #1] [32/1 00001001] [7/1 <36 000c>]}`:               "10/6",
		`{11 [33/1 #0 #1] [32/1 00001001] [7/1 <32 0001> <36 0009 @16>]}`: "10/5",
		`{12 [33/1 #0 #1] [32/1 #1 (17 "a")] [7/1]}`:                      "ok",
		`{12 [33/1 #0 #1] [32/1 #1] [7/1]}`:                               "10/8",
		`{12 [33/1 #1 #1] [32/1 00001001]}`:                               "ok",
	} {
		if got := verdict(mustDecode(t, wire).Updates()[0].Err); got != want {
			t.Errorf("%s: got %s, want %s", wire, got, want)
		}
	}
}

func TestSetupTypesOfAnOpen(t *testing.T) {
	for tlvs, want := range map[string]string{
		``:                                    "{[rsvp] []} ok",
		`(26 #5)`:                             "{[rsvp sr] [{0 5}]} ok",
		`(26 #5) (34 #1 00)`:                  "{[rsvp] []} ok",
		`(34 #1 01000000)`:                    "{[sr] []} ok",
		`(34 #1 01000000 (26 #4)) (34 #1 00)`: "{[sr] [{0 4}]} ok",
		`(34 #0)`:                             "{[] []} 10/11 close",
		`(34 #5 00) (34 #1 00)`:               "{[] []} 10/11 close",
		`(34 #1 01000000 001a0008 #4)`:        "{[] []} 10/11 close",
	} {
		c, err := First[*Open](mustDecode(t, `{1 [1/1 20000000 `+tlvs+`]}`).Objects).SetupTypes()
		if got := fmt.Sprint(c, " ", verdict(err)); got != want {
			t.Errorf("%s: got %s, want %s", tlvs, got, want)
		}
	}
}

// RFC 5440 section 7.4: the RP of a PCErr has its P flag clear.
func TestAnErrorNamesItsRequest(t *testing.T) {
	_, requests := mustDecode(t, `{3 [2/1P #3 #7 (999 #0) (28 #1)]}`).Requests()
	got, err := requests[0].Err.Message().MarshalBinary()
	if want := wiretext.Must(`{6 [2/1 #3 #7 (28 #1)] [13/1 0000 0603]}`); err != nil || !bytes.Equal(got, want) {
		t.Errorf("got %x, %v; want %x", got, err, want)
	}
}
