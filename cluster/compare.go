package cluster

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/raft"
)

// clockTolerance is how far apart two nodes' wall clocks may be without a warning.
const clockTolerance = time.Second

var (
	errDiverged    = errors.New("this node's state differs from the majority's")
	errUnconfirmed = errors.New("this node's state has yet to be confirmed by a majority")
)

// Diverged returns nil unless this node's state is known or suspected to be wrong. Nothing may then be served from it.
func (c *Cluster) Diverged() error {
	if why := c.replica.distrust.Load(); why != nil {
		return *why
	}
	return nil
}

func voters(servers []raft.Server) []raft.Server {
	return slices.DeleteFunc(slices.Clone(servers), func(s raft.Server) bool { return s.Suffrage != raft.Voter })
}

func majorityOf(servers []raft.Server) int { return len(voters(servers))/2 + 1 }

// commonIndex returns the highest index that enough other voters have applied to outvote this node.
// Those that are not ready may have stopped far back, and count only if no other is ready.
func commonIndex(servers []raft.Server, reports map[identity]report) uint64 {
	var ready, all []uint64
	for _, s := range voters(servers) {
		r, ok := reports[s.ID]
		if !ok {
			continue
		}
		all = append(all, r.Applied)
		if r.NotReady == "" {
			ready = append(ready, r.Applied)
		}
	}
	if len(ready) > 0 {
		all = ready
	}
	if len(all) == 0 {
		return math.MaxUint64
	}
	slices.Sort(all)
	return all[max(len(all)-majorityOf(servers), 0)]
}

// comparison is this node's state at one index beside the voters'.
type comparison struct {
	own hashAt
	// majority is the hash that most voters have, or empty.
	majority string
	// These name the voters that have another hash than this node, and the same.
	differing, agreeing []string
}

func compareStates(self identity, own hashAt, servers []raft.Server, reports map[identity]report) comparison {
	result, votes := comparison{own: own}, map[string]int{}
	for _, s := range voters(servers) {
		hash := reports[s.ID].Hash
		if s.ID == self {
			hash = own.hash
		}
		if hash == "" {
			continue
		}
		votes[hash]++
		if votes[hash] >= majorityOf(servers) {
			result.majority = hash
		}
		if hash != own.hash {
			result.differing = append(result.differing, nodeID(s.ID))
		} else {
			result.agreeing = append(result.agreeing, nodeID(s.ID))
		}
	}
	slices.Sort(result.differing)
	return result
}

func (c *Cluster) actOn(result comparison) {
	var disputed []string
	switch result.majority {
	case "":
		// A dispute does not end because a party to it has not answered.
		disputed = result.differing
		if before := c.dispute.Load(); before != nil {
			disputed = slices.Compact(slices.Sorted(slices.Values(slices.Concat(disputed, *before))))
		}
		disputed = slices.DeleteFunc(disputed, func(id string) bool { return slices.Contains(result.agreeing, id) })
	case result.own.hash:
		c.divergences.agree(result.own.index)
		if c.replica.distrust.Swap(nil) != nil {
			c.cfg.Log.Info("a majority of the voters has confirmed this node's state", "index", result.own.index)
		}
	default:
		c.diverge(result)
	}
	if len(disputed) > 0 {
		c.dispute.Store(&disputed)
	} else {
		c.dispute.Store(nil)
	}
	c.compared.Store(result.own.index)
}

// warnings returns what is amiss between this node and the others, though all go on serving.
func (c *Cluster) warnings() (all []string) {
	if dispute := c.dispute.Load(); dispute != nil {
		all = append(all, fmt.Sprintf("the state of %s differs from that of %s, and no majority of the voters agrees on which is right",
			c.cfg.ID, strings.Join(*dispute, " and ")))
	}
	for who, r := range c.reports.get() {
		if offset := r.clockOffset.Abs(); offset > clockTolerance {
			way := "ahead of"
			if r.clockOffset < 0 {
				way = "behind"
			}
			all = append(all, fmt.Sprintf("the clock of %s is %v %s that of %s", nodeID(who), offset.Round(time.Second), way, c.cfg.ID))
		}
	}
	slices.Sort(all)
	return all
}

// agreedWallClock returns the median of the members' wall clocks, or the earlier of the middle two. One wrong clock does not move it ahead.
func (c *Cluster) agreedWallClock() time.Time {
	offsets := []time.Duration{0}
	for _, r := range c.reports.get() {
		offsets = append(offsets, r.clockOffset)
	}
	slices.Sort(offsets)
	return c.wallClock().Add(offsets[(len(offsets)-1)/2])
}
