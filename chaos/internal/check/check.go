// Package check judges a history against the seven promises. It reads nothing but
// the history, and a slow machine can make it check less, but not accuse wrongly.
package check

import (
	"fmt"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/events"
)

// Promise is what a violation breaks.
type Promise int

// The seven promises have their own numbers.
const (
	// Inconclusive is a history that cannot be judged in full, which is no pass.
	Inconclusive Promise = iota
	OneHistory
	NothingLost
	ExactlyOnce
	OneOwner
	NoDoubleBooking
	NoTrafficMoved
	HonestAnswers
	// Convergence is the agreement of all nodes and routers after healing.
	Convergence
)

func (p Promise) String() string {
	return [...]string{
		"inconclusive", "1 one history", "2 nothing lost", "3 exactly once", "4 one owner",
		"5 no double booking", "6 no traffic moved", "7 honest answers", "convergence",
	}[p]
}

// MarshalText gives the promise's name.
func (p Promise) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// Violation is something that must not have happened.
type Violation struct {
	Promise Promise `json:"promise"`
	Detail  string  `json:"detail"`
}

// maxViolations is how many are kept of each promise, since one cause can have thousands.
const maxViolations = 10

// Result is a verdict.
type Result struct {
	// Checked counts the operations, by kind.
	Checked    map[string]int `json:"checked"`
	Violations []Violation    `json:"violations"`
}

type checker struct {
	*history.History
	Result
	found map[Promise]int
	// log has the events from the first on, as far as none is missing.
	log []*events.Published
}

func newChecker(h *history.History) *checker {
	c := &checker{History: h, Result: Result{map[string]int{}, []Violation{}}, found: map[Promise]int{}}
	for e := h.Events[1]; e != nil; e = h.Events[e.Index+1] {
		c.log = append(c.log, e)
	}
	return c
}

func (c *checker) fail(p Promise, format string, args ...any) {
	c.found[p]++
	if c.found[p] <= maxViolations {
		c.Violations = append(c.Violations, Violation{p, fmt.Sprintf(format, args...)})
	}
}

// whole reports whether the log reaches the end, so that what is not in it did not commit.
func (c *checker) whole() bool {
	return c.Final != nil && len(c.log) == len(c.Events) && uint64(len(c.log)) >= c.Final.EventIndex
}

// All runs every check.
func All(h history.History) Result {
	c := newChecker(&h)
	c.hashes()
	c.sightings()
	c.registers()
	c.writes()
	sessions := c.reports()
	c.orders(sessions)
	c.bookings(c.replay())
	c.grants()
	c.settled()
	c.drops()
	c.answers()
	c.orderedPaths()
	c.convergence()
	return c.Result
}

// Converged reports whether a history may end here: the cluster has caught up
// with its routers, and the record with the cluster.
func Converged(h history.History) bool {
	c := newChecker(&h)
	c.convergence()
	if len(c.Violations) > 0 {
		return false
	}
	c.reports()
	return c.found[NothingLost] == 0
}
