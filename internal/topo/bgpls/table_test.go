package bgpls

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// script runs a table on a clock of milliseconds.
type script struct {
	*testing.T
	table *table
}

func ms(n int) time.Time { return epoch.Add(time.Duration(n) * time.Millisecond) }

func (s script) at(n int, updates ...string) { feed(s, s.table, ms(n), updates...) }

func (s script) want(n int, want string) {
	s.Helper()
	got := "nothing"
	if c := s.table.next(ms(n)); c != nil {
		got = strings.TrimSpace(fmt.Sprintf("+%d -%d %s%s", len(c.Routes), len(c.Withdrawn), map[bool]string{true: "whole"}[c.Whole], c.Lost))
	}
	if got != want {
		s.Errorf("at %d ms: got %q, not %q", n, got, want)
	}
}

// synced has sent both directions of a link.
func synced(t *testing.T) script {
	s := script{t, openTable()}
	s.at(0, reach(ab), reach(ba), endOfRIB)
	s.want(0, "+2 -0 whole")
	return s
}

func TestQuietStandsInForAnEndOfRIB(t *testing.T) {
	s := script{t, openTable()}
	s.at(0, reach(ab))
	s.at(400, reach(ba))
	s.want(899, "nothing")
	s.want(900, "+2 -0")
	s.want(5399, "nothing")
	s.want(5400, "+2 -0 whole")
	s.want(60000, "nothing")
}

func TestAnEndOfRIBBeforeAnyRouteSweepsNothing(t *testing.T) {
	s := script{t, openTable()}
	s.at(0, endOfRIB, reach(ab))
	s.want(10, "nothing")
	s.want(500, "+1 -0")
}

func TestChangesWaitForQuietButNotForEver(t *testing.T) {
	s := synced(t)
	s.at(100, reach(ab))
	s.want(200, "nothing")
	s.at(200, reach(ab, tlvOf(1092, "#1")), reach(ab, tlvOf(1092, "#2")), unreach(ba))
	s.want(239, "nothing")
	s.want(240, "+1 -1")
	for n := 1000; n < 2000; n += 20 {
		s.at(n, reach(ab, tlvOf(1092, fmt.Sprint("#", n))))
		s.want(n+19, "nothing")
	}
	s.want(2000, "+1 -0")
}

func TestALossIsToldOnceAndBeforeTheNextSessionsRoutes(t *testing.T) {
	s := synced(t)
	s.table.close("gone", ms(10))
	s.table.close("refused", ms(20))
	s.table.open(ms(30))
	s.at(30, reach(ab), endOfRIB)
	s.want(40, "+0 -0 gone")
	s.want(40, "+1 -0 whole")
	s.want(9000, "nothing")
}

func TestANewJournalGetsEveryRoute(t *testing.T) {
	s := synced(t)
	s.table.restart()
	s.want(10, "+2 -0 whole")
}

func TestWithdrawingEverythingAtOnceIsALoss(t *testing.T) {
	s, all := script{t, openTable()}, ""
	for i := range massWithdrawal {
		all += isis.nlri(1, id(fmt.Sprintf("%012x", i+1)))
	}
	s.at(0, reach(all), endOfRIB)
	s.want(0, "+16 -0 whole")
	s.at(100, unreach(all))
	s.want(200, "+0 -0 it has withdrawn every route")
	s.want(9000, "nothing")
	s.at(9000, reach(all))
	s.want(9500, "+16 -0")
}

func TestTwoProducersOfARouteAreOneUntilBothWithdrawIt(t *testing.T) {
	by := func(producer string) string { return isis.nlri(1, tlvOf(513, producer)+tlvOf(515, "00000000000a")) }
	s := synced(t)
	s.at(100, reach(by("#1")), reach(by("#2")))
	s.want(200, "+1 -0")
	s.at(200, unreach(by("#1")), unreach(by("#3")))
	s.want(300, "nothing")
	s.at(300, unreach(by("#2")))
	s.want(400, "+0 -1")
}
