package events

import "testing"

func TestANameIsOneTokenOfASubject(t *testing.T) {
	for pcc, want := range map[string]string{
		"Berlin-2_a":  "Berlin-2_a",
		"10.0.0.1":    "10%2E0%2E0%2E1",
		"* >\r\nPUB%": "%2A%20%3E%0D%0APUB%25",
		"Köln@[":      "K%C3%B6ln%40%5B",
	} {
		if got := (&Committed{Type: TypeReport, PCC: pcc}).Subject(); got != "pce.events.pcrpt."+want {
			t.Errorf("%q: got %s", pcc, got)
		}
	}
}

func TestAFeedSaysWhenItHasForgotten(t *testing.T) {
	var f Feed
	for i := range uint64(feedEvents + 2) {
		f.Add(i+1, []Committed{{Index: i + 1}})
	}
	if _, ok := f.After(1, 1); ok {
		t.Error("event 2 is still there")
	}
	if got, ok := f.After(2, 2); !ok || len(got) != 2 || got[0].Index != 3 {
		t.Errorf("after 2: %v, %v", got, ok)
	}

	const restored = 1e6
	f.Add(restored, nil)
	if _, ok := f.After(feedEvents, 1); ok {
		t.Error("the events before a snapshot pass for all")
	}
	if got, ok := f.After(restored, 1); !ok || len(got) != 0 {
		t.Errorf("after the snapshot: %v, %v", got, ok)
	}
}
