//go:build upgrade

package upgrade

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// history returns all events that a PCE node has, in JSON. One that was
// sent a snapshot has a gap until it has filled it from the others.
func (c *cluster) history(i int) (all []string) {
	c.Helper()
	var newest api.SessionList
	testnet.Until(c, func() error { return c.get(i, "/v1/sessions", &newest) })
	for uint64(len(all)) < newest.EventIndex {
		var page struct{ Events []json.RawMessage }
		testnet.Until(c, func() error { return c.get(i, fmt.Sprint("/v1/events?limit=5000&after=", len(all)), &page) })
		if len(page.Events) == 0 {
			c.Fatalf("%s has no event after %d, of %d", nodeID(i), len(all), newest.EventIndex)
		}
		for _, text := range page.Events {
			if e := parseEvent(c.T, string(text)); e.Index != uint64(len(all)+1) {
				c.Fatalf("on %s, event %d follows event %d", nodeID(i), e.Index, len(all))
			}
			all = append(all, string(text))
		}
	}
	return all
}

// wantHistory checks that a PCE node's history begins with an earlier one, and returns it.
func (c *cluster) wantHistory(i int, earlier []string) []string {
	c.Helper()
	got, fields := c.history(i), readSample(c.T)
	if len(got) < len(earlier) {
		c.Fatalf("%s has %d events, and there were %d", nodeID(i), len(got), len(earlier))
	}
	for n, want := range earlier {
		// Either may be from the first release.
		if !fields.sameEvent(got[n], want) && !fields.sameEvent(want, got[n]) {
			c.Fatalf("%s has the event\n%s\nwhich was\n%s", nodeID(i), got[n], want)
		}
	}
	return got
}

func parseEvent(t *testing.T, text string) (e events.Published) {
	check(t, json.Unmarshal([]byte(text), &e))
	return e
}

func eventsOfType(t *testing.T, history []string, kind events.Type) (found []events.Published) {
	for _, text := range history {
		if e := parseEvent(t, text); e.Type == kind {
			found = append(found, e)
		}
	}
	return found
}
