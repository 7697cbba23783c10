//go:build upgrade

package upgrade

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// raise asks a PCE node for level 2. The answer has the level, or a problem's detail.
func (c *cluster) raise(i int) (code int, answer struct {
	Level  int
	Detail string
}) {
	c.Helper()
	// An election may come at any time, and asking twice does no harm.
	testnet.Until(c, func() (err error) {
		var body []byte
		code, body, err = c.api(i).Do(http.MethodPut, "/v1/cluster/level", `{"level": 2}`)
		check(c.T, err)
		if code == http.StatusServiceUnavailable {
			return fmt.Errorf("%s", body)
		}
		return json.Unmarshal(body, &answer)
	})
	return code, answer
}

// wantRaiseRefused checks that the refusal names the PCE nodes of the first release, and no others.
func (c *cluster) wantRaiseRefused(i int, first version) {
	c.Helper()
	code, answer := c.raise(i)
	if code != http.StatusConflict {
		c.Fatalf("with the first release in the cluster, a raise got the status %d: %+v", code, answer)
	}
	for n, v := range c.versions {
		if strings.Contains(answer.Detail, nodeID(n)) != (v.binary == first.binary) {
			c.Errorf("%s runs the %s release, and the refusal is %q", nodeID(n), v.name, answer.Detail)
		}
	}
}

// wantLevel waits until a PCE node shows the cluster's level, and the highest that each member can run.
func (c *cluster) wantLevel(i, level int, first version) {
	c.Helper()
	want := fmt.Sprint("level ", level)
	for n, v := range c.versions {
		if v.binary == first.binary {
			want += fmt.Sprintf(", %s 1 false", nodeID(n))
		} else {
			want += fmt.Sprintf(", %s 2 true", nodeID(n))
		}
	}
	testnet.UntilEqual(c, want, func() (string, error) {
		s, err := c.status(i)
		got := fmt.Sprint("level ", s.Level)
		for _, n := range s.Nodes {
			got += fmt.Sprintf(", %s %d %t", n.ID, n.Level, n.Version != "")
		}
		return got, err
	})
}

// wantOneRaise checks that the history has a single raise, and that it came after a log index.
func (tr *trial) wantOneRaise(after uint64) {
	tr.Helper()
	if raises := eventsOfType(tr.T, tr.events, "level"); len(raises) != 1 || raises[0].LogIndex <= after {
		tr.Errorf("want one raise, after index %d, and got %+v", after, raises)
	}
}
