package main

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/loadgen"
	"github.com/pcenode/pcenode/internal/test/shareddata"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

func startWorld(b *testing.B, args ...string) *processes {
	c := startProcessesWith(b, append(args, "--topology", shareddata.Path(b, "topologies/world.json"))...)
	c.leader()
	b.Cleanup(func() { b.ReportMetric(0, "ns/op") })
	return c
}

func (c *processes) tryBench(line string) (result loadgen.Result, err error) {
	cmd := exec.Command(binary(c), append([]string{"bench", "--api", string(c.api(0))}, strings.Fields(line+" -o json")...)...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return result, fmt.Errorf("%w: %s", err, out)
	}
	return result, json.Unmarshal(out, &result)
}

// bench fails if there was an election or a PCUpd.
func (c *processes) bench(line string) loadgen.Result {
	c.Helper()
	result, err := c.tryBench(line)
	if err != nil || result.Terms != 0 || result.Orders != 0 {
		c.Fatalf("bench %s: %+v, %v", line, result, err)
	}
	return result
}

func number(t testing.TB, text, pattern string) float64 {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Skipf("this system does not give %s", pattern)
	}
	n, _ := strconv.ParseFloat(match[1], 64)
	return n
}

// memory returns the most that any node has of a field of Linux's status file, in MiB.
func (c *processes) memory(field string) (most float64) {
	for _, p := range c.procs {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
		most = max(most, number(c, string(status), field+`:\s+(\d+) kB`)/1024)
	}
	return most
}

func (c *processes) get(i int, path string) string {
	status, body, err := c.api(i).Do(http.MethodGet, path, "")
	if err != nil || status != http.StatusOK {
		c.Fatalf("%s: %d, %v", path, status, err)
	}
	return string(body)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func BenchmarkScaleSync(b *testing.B) {
	for _, load := range []struct{ lsps, sessions int }{{20_000, 1}, {200_000, 1}, {200_000, 2}, {1_000_000, 1}} {
		b.Run(fmt.Sprintf("lsps=%d/sessions=%d", load.lsps, load.sessions), func(b *testing.B) {
			var rates, ratios, peaks []float64
			for b.Loop() {
				c := startWorld(b)
				sync := c.bench(fmt.Sprint("sync --keep --lsps ", load.lsps, " --sessions ", load.sessions)).Sync
				b.ReportMetric(c.awaitNoSessions().Seconds(), "all-down-s")
				c.timeReads(b)
				peaks = append(peaks, c.memory("VmHWM"))
				backup := []byte(c.get(0, "/v1/backup"))
				for _, p := range c.procs {
					p.Kill()
				}
				// A backup has the reports as the log has them.
				rates, ratios = append(rates, float64(sync.LSPs)/sync.Seconds), append(ratios, bareRaft(b, backup).Seconds()/sync.Seconds)
			}
			b.ReportMetric(median(rates), "LSPs/s")
			b.ReportMetric(median(ratios), "of-bare-Raft")
			b.ReportMetric(slices.Max(peaks), "peak-MiB")
		})
	}
}

// awaitNoSessions returns how long the cluster takes to turn all LSPs stale.
func (c *processes) awaitNoSessions() time.Duration {
	began := time.Now()
	for i := range c.procs {
		testnet.Until(c, func() error {
			sum, err := testnet.Get[api.Summary](c.api(i), "/v1/summary")
			if sum.Sessions > 0 {
				return fmt.Errorf("there are %d sessions", sum.Sessions)
			}
			return err
		})
	}
	return time.Since(began)
}

// timeReads gives times that must not grow with the LSP-DB.
func (c *processes) timeReads(b *testing.B) {
	for unit, path := range map[string]string{"page-ms": "/v1/lsps?limit=100", "cluster-ms": "/v1/cluster", "metrics-ms": "/metrics"} {
		var times []float64
		for range 21 {
			began := time.Now()
			c.get(0, path)
			times = append(times, 1000*time.Since(began).Seconds())
		}
		b.ReportMetric(median(times), unit)
	}
}

func BenchmarkScaleReconnect(b *testing.B) {
	c := startWorld(b)
	for b.Loop() {
		b.ReportMetric(c.bench("reconnect --keep").Reconnect.Seconds, "s")
	}
	b.ReportMetric(c.memory("VmHWM"), "peak-MiB")
}

func BenchmarkScaleRequests(b *testing.B) {
	c := startWorld(b)
	var rates, ratios []float64
	for b.Loop() {
		q := c.bench("requests").Requests
		rates, ratios = append(rates, float64(q.Requests)/q.Seconds), append(ratios, q.SolverSeconds/q.Seconds)
	}
	b.ReportMetric(median(rates), "requests/s")
	b.ReportMetric(median(ratios), "of-the-solver")
}

func BenchmarkScaleLatency(b *testing.B) {
	c := startWorld(b)
	for b.Loop() {
		latency := c.bench("latency").Latency
		b.ReportMetric(latency.Commit.Median, "commit-ms")
		b.ReportMetric(latency.Pair.Median, "pair-ms")
	}
}

// BenchmarkScaleSnapshot has every node take snapshots while commits are timed, and then restarts one from its last.
func BenchmarkScaleSnapshot(b *testing.B) {
	const snapshots = "--snapshot-entries=1024"
	c := startWorld(b, snapshots)
	for b.Loop() {
		commits := c.bench("latency --keep --routers 200 --lsps 200000 --duration 60s").Latency.Commit
		follower := (c.leader() + 1) % 3
		if index := c.snapshotIndex(follower); index < 2048 {
			b.Fatalf("the last snapshot is at %d", index)
		}
		c.procs[follower].Kill()
		began := time.Now()
		c.start(follower, snapshots)
		testnet.Until(b, c.api(follower).Ready)
		b.ReportMetric(time.Since(began).Seconds(), "restart-s")
		if status, err := testnet.Get[api.ClusterStatus](c.api(follower), "/v1/cluster"); status.LSPs != 200_000 {
			b.Fatalf("the node came back with %d LSPs: %v", status.LSPs, err)
		}
		b.ReportMetric(commits.P99, "p99-commit-ms")
		b.ReportMetric(commits.Worst, "worst-commit-ms")
	}
}

func (c *processes) disk(i int) (mib float64) {
	_ = filepath.Walk(filepath.Join(c.dir, fmt.Sprint("n", i+1)), func(_ string, info fs.FileInfo, err error) error {
		if err == nil { // or it has just been deleted
			mib += float64(info.Size()) / (1 << 20)
		}
		return nil
	})
	return mib
}

// BenchmarkScaleChurn logs the most that any node had in each two minutes. The history's
// bound is lowered, so that it is reached.
func BenchmarkScaleChurn(b *testing.B) {
	c := startWorld(b, "--history-mib=256")
	for b.Loop() {
		done := make(chan error, 1)
		var result loadgen.Result
		go func() {
			var err error
			result, err = c.tryBench("churn --keep --duration 20m")
			done <- err
		}()
		var table strings.Builder
		for minute := 2; minute <= 20 && len(done) == 0; minute += 2 {
			var memory, goroutines, disk float64
			for range 24 {
				time.Sleep(5 * time.Second)
				for i := range c.procs {
					goroutines, disk = max(goroutines, number(b, c.get(i, "/metrics"), `\ngo_goroutines (\d+)`)), max(disk, c.disk(i))
				}
				memory = max(memory, c.memory("VmRSS"))
			}
			fmt.Fprintf(&table, "\nminute %2d: %4.0f MiB of memory, %4.0f goroutines, %4.0f MiB of disk", minute, memory, goroutines, disk)
		}
		fmt.Println(table.String())
		if err := <-done; err != nil || result.Terms != 0 {
			b.Fatalf("%+v, %v", result, err)
		}
		b.ReportMetric(float64(result.Churn.Changes)/result.Churn.Seconds, "changes/s")
		b.ReportMetric(result.Churn.Latencies.Commit.Median, "commit-ms")
		b.ReportMetric(c.memory("VmHWM"), "peak-MiB")
	}
}

func BenchmarkScaleRaise(b *testing.B) {
	for b.Loop() {
		c := startWorld(b, "--hold-level=1")
		c.bench("sync --keep --lsps 200000")
		c.awaitNoSessions()
		b.ReportMetric(c.memory("VmHWM"), "peak-before-MiB")
		began := time.Now()
		_, _, _ = c.api(0).Do(http.MethodPut, "/v1/cluster/level", `{"level": 2}`) // it may outlast the API's patience
		for i := range c.procs {
			testnet.UntilEqual(b, "2", func() (string, error) {
				status, err := testnet.Get[api.ClusterStatus](c.api(i), "/v1/cluster")
				return fmt.Sprint(status.Level), err
			})
		}
		b.ReportMetric(time.Since(began).Seconds(), "raise-s")
		b.ReportMetric(c.memory("VmHWM"), "peak-after-MiB")
	}
}
