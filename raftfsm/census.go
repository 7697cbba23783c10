package raftfsm

import "github.com/pcenode/pcenode/pcep"

// operStates is how many values the three bits of a report's state have.
const operStates = 8

// Census counts the LSP-DB, without the LSPs that are [LSP.Deleted].
type Census struct {
	// ByOper counts the reported LSPs by the [pcep.OperState] of [LSP.Report].
	ByOper [operStates]int
	// Pending counts the others, which are only intents.
	Pending int
	// Owned counts those with an [LSP.Owner], and Troubled those with an alarm.
	Owned, Stale, Troubled, Intents int
	// GroupsNotDiverse counts the groups that the leader has found to lack a diversity that they ask for.
	GroupsNotDiverse int
}

// Census returns the counts of the LSP-DB, in constant time.
func (s *State) Census() Census { return s.census }

// count adds an LSP that may not exist, or with n = -1 takes it away.
func (f *fold) count(l *LSP, n int) {
	c, intended := &f.census, l.control.stored().GetIntent() != nil
	if intended {
		f.intents += n
	}
	switch {
	case l.Deleted():
		f.deleted += n
		return
	case l.Reported():
		c.ByOper[min(l.Report().OperState(), pcep.OperState(operStates-1))] += n
	case intended:
		c.Pending += n
	default:
		return
	}
	if _, _, owned := l.Owner(); owned {
		c.Owned += n
	}
	if l.Stale() {
		c.Stale += n
	}
	if l.control.stored().GetFinding().GetTrouble() != "" {
		c.Troubled += n
	}
	if intended {
		c.Intents += n
	}
}
