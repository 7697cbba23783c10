package raftfsm

import (
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

const maxIntents = 1 << 20

// Intent returns the intent that the LSP comes from, or nil. One that a router
// has of itself does not, even if an intent has its name.
func (l *LSP) Intent() *events.Intent {
	if c := l.control.stored(); c.GetInitiated() != "" || !l.Reported() {
		return c.GetIntent()
	}
	return nil
}

// Deleted reports whether the LSP is only the memory of a deleted intent, kept in
// case its router answers the initiation late.
func (l *LSP) Deleted() bool { return !l.Reported() && l.control.stored().GetRemoving() }

func (f *fold) changeIntent(change *events.IntentChange) *events.Outcome {
	l := f.lspOrNew(Key{PCC: change.Pcc, Name: change.Name})
	c := l.Control()
	switch {
	case change.Pcc == "" || change.Name == "":
		return rejected(events.Verdict_REFUSED, "an intent needs a router and a name")
	case c.Intent == nil && l.Reported():
		return rejected(events.Verdict_CONFLICT, "the router has an LSP of that name, which is not from an intent")
	case change.Intent == nil && c.Intent == nil:
		return rejected(events.Verdict_MISSING, "there is no such intent")
	case change.Intent == nil:
		f.removeIntent(l)
		return applied()
	case c.Intent == nil && f.intents >= maxIntents:
		return rejected(events.Verdict_REFUSED, fmt.Sprintf("the cluster has its maximum of %d intents", maxIntents))
	case c.Intent == nil || c.Removing:
	case proto.Equal(c.Intent, change.Intent):
		return &events.Outcome{Repeat: true}
	case !change.Replace:
		return rejected(events.Verdict_CONFLICT, "a different intent has that name")
	}
	f.edit(l.Key, func(c *statepb.Control) {
		if !proto.Equal(c.Intent, change.Intent) {
			c.Amended, c.Carries = true, false
		}
		c.Intent, c.Removing = change.Intent, false
		clearBackOff(c)
	})
	f.emit(events.Committed{Type: events.TypeIntentStored, PCC: l.PCC, LSP: l.Name, Bandwidth: change.Intent.Bandwidth})
	return applied()
}

// removeIntent keeps the intent for as long as the router may have its LSP.
func (f *fold) removeIntent(l *LSP) {
	if l.control.Removing {
		return
	}
	if l.control.Initiated == "" {
		f.forgetIntent(l)
		return
	}
	f.edit(l.Key, func(c *statepb.Control) {
		if Phase(c.Phase) == Staged {
			dropUpdate(c)
		}
		c.Removing = true
		clearBackOff(c)
	})
	// What follows is the leader's and the router's doing. An entry with no author
	// has nothing to add, and keeps the event indexes that it has always had.
	if f.by != "" {
		f.emit(events.Committed{Type: events.TypeIntentDeleted, PCC: l.PCC, LSP: l.Name})
	}
	f.track(l.Key, nil)
}

func (f *fold) forgetIntent(l *LSP) {
	f.edit(l.Key, func(c *statepb.Control) { c.Reset() })
	f.emit(events.Committed{Type: events.TypeIntentRemoved, PCC: l.PCC, LSP: l.Name})
}

// purgeIntents gives up on the deleted intents of a router that is gone.
func (f *fold) purgeIntents(pcc string) {
	for _, l := range slices.Collect(f.LSPsOf(pcc)) {
		if l.Deleted() && l.control.phase() != Issued {
			f.forgetIntent(l)
		}
	}
}

func (f *fold) pause(paused bool) {
	if paused == f.paused {
		return
	}
	f.paused = paused
	if paused {
		f.emit(events.Committed{Type: events.TypePaused})
	} else {
		f.roomFreed = true
		f.emit(events.Committed{Type: events.TypeResumed})
	}
}
