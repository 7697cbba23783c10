package node_test

import (
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

// timings collects how long one thing has taken in each round.
type timings []time.Duration

func (t *timings) since(began time.Time) { *t = append(*t, time.Since(began)) }

func (t timings) report(b *testing.B, what string) {
	slices.Sort(t)
	b.ReportMetric(t[len(t)/2].Seconds(), what+"-median-s")
	b.ReportMetric(t[len(t)-1].Seconds(), what+"-worst-s")
}

func (h *harness) silence() {
	for i := range h.Configs {
		h.Configs[i].Log = slog.New(slog.DiscardHandler)
	}
}

// BenchmarkSites times a diverse request at a follower, before and just after the leader has crashed.
func BenchmarkSites(b *testing.B) {
	h := startSites(b)
	var usual, failover timings
	for b.Loop() {
		leader := h.leader()
		h.awaitRoutes()
		a := h.router("A", (leader+1)%5)
		h.wantDiversePair(a)
		began := time.Now()
		h.wantDiversePair(a)
		usual.since(began)
		began = time.Now()
		h.Crash(leader)
		h.wantDiversePair(a)
		failover.since(began)
		a.Close()
		h.start(leader)
	}
	usual.report(b, "usual")
	failover.report(b, "failover")
}

// BenchmarkHungDisk times a write at a follower, just after the leader's disk has begun to hang.
func BenchmarkHungDisk(b *testing.B) {
	h := prepare(b, 3)
	h.silence()
	ailments := h.ailing()
	h.start()
	var written timings
	for b.Loop() {
		leader, follower, _ := h.roles()
		began := time.Now()
		ailments[leader].Store(int32(diskHangs))
		h.insistOnABDown(follower)
		written.since(began)
		ailments[leader].Store(int32(sound))
	}
	written.report(b, "write")
}

// BenchmarkDivergence times how soon after a wrong entry its node is out of service, and back in it.
func BenchmarkDivergence(b *testing.B) {
	var found, healed timings
	for b.Loop() {
		h := prepare(b, 3)
		h.silence()
		wrong := h.misreaders()
		h.start()
		h.awaitRoutes()
		leader, follower, _ := h.roles()
		wrong[follower].Store(true)
		began := time.Now()
		h.do(leader, http.StatusCreated, http.MethodPost, "/v1/lsps", goldIntent)
		testnet.Until(b, func() error {
			if h.Nodes[follower].Cluster().Diverged() == nil {
				return errors.New("it has not been found")
			}
			return nil
		})
		found.since(began)
		testnet.Until(b, h.Nodes[follower].Ready)
		healed.since(began)
		h.Close()
	}
	found.report(b, "found")
	healed.report(b, "healed")
}
