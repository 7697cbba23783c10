package cluster

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"
	"golang.org/x/time/rate"

	"github.com/pcenode/pcenode/internal/base/level"
)

const (
	// verbReport asks a node about itself. The first release does not serve it.
	verbReport = "report"
	// reportInterval is the pause between two rounds of asking.
	reportInterval = 500 * time.Millisecond
)

// report is what a node says of itself to another, which has named a log index.
type report struct {
	Level   level.Level `json:"level"`
	Applied uint64      `json:"applied"`
	// Hash is that of the state at the index, or empty if the node has none that it can vouch for.
	Hash      string    `json:"hash,omitempty"`
	WallClock time.Time `json:"wall_clock"`
	// These three are as in [NodeStatus].
	NotReady       string `json:"not_ready,omitempty"`
	Diverged       bool   `json:"diverged,omitempty"`
	LastDivergence string `json:"last_divergence,omitempty"`

	// clockOffset is by how much, at least, the node's wall clock is ahead of the asker's.
	clockOffset time.Duration
}

// reports holds the other members' latest. One that has not answered in the last round has none.
type reports struct {
	latest atomic.Pointer[map[identity]report]
}

// get returns a map that is shared, and must not be changed.
func (r *reports) get() map[identity]report {
	if latest := r.latest.Load(); latest != nil {
		return *latest
	}
	return nil
}

func (r *reports) set(latest map[identity]report) { r.latest.Store(&latest) }

func (c *Cluster) ownReport(index uint64) report {
	r := report{Level: level.Newest, Applied: c.fsm.State().Index(), WallClock: c.wallClock(), Diverged: c.Diverged() != nil}
	if own := c.replica.hashNear(index); own.index == index && !c.replica.frozen.Load() {
		r.Hash = own.hash
	}
	if err := c.Ready(); err != nil {
		r.NotReady = err.Error()
	}
	r.LastDivergence = c.divergences.describe()
	return r
}

func (c *Cluster) serveReport(_ context.Context, request []byte) ([]byte, error) {
	if len(request) != 8 {
		return nil, errors.New("the request is not an index")
	}
	return json.Marshal(c.ownReport(binary.BigEndian.Uint64(request)))
}

func (c *Cluster) askReport(ctx context.Context, who identity, index uint64) (r report, err error) {
	asked := c.wallClock()
	reply, err := c.call(ctx, who, verbReport, binary.BigEndian.AppendUint64(nil, index))
	if err != nil {
		return r, err
	}
	answered := c.wallClock()
	err = json.Unmarshal(reply, &r)
	// The node read its clock at some time between the two.
	r.clockOffset = max(r.WallClock.Sub(answered), 0) + min(r.WallClock.Sub(asked), 0)
	return r, err
}

// askReports returns the reports of those other members that answer in time.
func (c *Cluster) askReports(ctx context.Context, servers []raft.Server, index uint64) map[identity]report {
	ctx, cancel := context.WithTimeout(ctx, 2*c.timing.RoundTrip)
	defer cancel()
	var mu sync.Mutex
	var wg sync.WaitGroup
	all := map[identity]report{}
	for _, s := range servers {
		if s.ID == c.disk.self {
			continue
		}
		wg.Go(func() {
			if r, err := c.askReport(ctx, s.ID, index); err == nil {
				mu.Lock()
				defer mu.Unlock()
				all[s.ID] = r
			}
		})
	}
	wg.Wait()
	return all
}

// watchMembers compares this node's state and wall clock with the other members', for as long as it runs.
func (c *Cluster) watchMembers() {
	repeats := rate.Sometimes{Interval: time.Minute}
	for c.pause(reportInterval, nil) {
		servers := c.servers()
		own := c.replica.hashNear(commonIndex(servers, c.reports.get()))
		frozen := c.replica.frozen.Load()
		answers := c.askReports(c.ctx, servers, own.index)
		c.reports.set(answers)
		// A snapshot may have replaced the state meanwhile.
		if !frozen && own.hash != "" && own == c.replica.hashNear(own.index) {
			c.actOn(compareStates(c.disk.self, own, servers, answers))
		}
		if warnings := c.warnings(); len(warnings) > 0 {
			repeats.Do(func() { c.cfg.Log.Warn(strings.Join(warnings, "; ")) })
		}
	}
}
