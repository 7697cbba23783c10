package node_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

func (h *harness) handTo(i int) {
	h.t.Helper()
	testnet.Until(h.t, func() error {
		_, err := testnet.Call[api.Leader](h.api(i), http.MethodPut, "/v1/cluster/leader", fmt.Sprintf(`{"id": %q}`, h.id(i)))
		return err
	})
}

func TestALeaderWithAWrongClockNeitherEndsNorProlongsADeadline(t *testing.T) {
	t.Parallel()
	for way, offset := range map[string]time.Duration{"ahead of": 24 * time.Hour, "behind": -24 * time.Hour} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			const good, brief, wrong = 0, 1, 2
			h := prepare(t, 3, func(c *node.Config) { c.HoldTime = time.Hour })
			h.Configs[brief].HoldTime, h.Configs[wrong].Faults.ClockError = time.Second, offset
			logs := h.transcripts(slog.LevelInfo)
			h.start()
			h.leader()
			a, c := h.router("A", good), h.router("C", brief)
			ask := func(r *pccsim.Router, to string) {
				if _, err := r.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node(to).RouterID, Bandwidth: 8e9}); err != nil {
					t.Fatal(err)
				}
			}
			reserved := func(link string) func() (string, error) {
				return func() (string, error) {
					use, err := testnet.Get[api.LinkUse](h.api(good), "/v1/links/"+link)
					return fmt.Sprint(use.Forward.Reserved), err
				}
			}

			// An hour's reservation outlives both changes of leader, and one of a second does not.
			for _, leaders := range [][2]int{{good, wrong}, {wrong, good}} {
				h.handTo(leaders[0])
				ask(a, "B")
				ask(c, "D")
				h.handTo(leaders[1])
				testnet.UntilEqual(t, "0", reserved("C-D"))
				h.wantReserved("A-B", 8e9)
			}
			h.wantReserved("A-C", 8e9)

			h.awaitLog(&logs[good], "the clock of n3 is 24h0m0s "+way+" that of n1")
			h.wantMetrics(good, "pce_clock_offset_seconds > 86000")
			h.converse(brief, exchange{"GET", "/v1/cluster", "", 200, "the clock of n3"})
		})
	}
}
