package raftfsm

// This file goes into the first release. Its histories cross the bounds that random
// ones do not reach. As in rare_test.go, there is nothing to assert.

import (
	"fmt"
	"testing"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

func TestBoundOfRetiredNodes(t *testing.T) {
	h := newHistory(t)
	for n := range maxRetired + 2 {
		identity := fmt.Sprint("n9#", n%(maxRetired+1))
		h.commit(&events.Entry{Kind: &events.Entry_Retirement{Retirement: &events.Retirement{Identity: identity}}})
	}
}

func TestBoundOfReceipts(t *testing.T) {
	h := newHistory(t)
	for n := range uint64(maxReceipts + 2) {
		h.commit(&events.Entry{Nonce: 1 + n%(maxReceipts+1), Kind: &events.Entry_Tick{Tick: &events.Tick{}}})
	}
}

func TestBoundOfUnacknowledgedUpdates(t *testing.T) {
	h := newHistory(t)
	h.load(ring("A", "B", "C"))
	session := sessionID(h.open("n1"), 1)
	h.send("n1", up(session, 0), report(session, "a", 1, pcep.LSPDelegate, 1e8, 0, 1))
	objects, err := pcep.Objects{&pcep.ERO{Route: pcep.Route{pcep.HostHop(routerAddr(1))}}}.AppendBinary(nil)
	if err != nil {
		t.Fatal(err)
	}
	for n := range uint64(maxEarlier + 3) {
		order := &events.Order{Session: session, Bandwidth: 9e9 - n*1e9, Objects: objects, TimeoutNanos: int64(time.Minute)}
		change := &events.Change{Pcc: "A", Name: "a", Basis: h.State().LSP(Key{"A", "a"}).Revision(), Order: order}
		h.commit(&events.Entry{Kind: &events.Entry_Plan{Plan: &events.Plan{Steps: []*events.Step{{Changes: []*events.Change{change}}}}}})
	}
}

func TestBoundOfAnUnnoticedDeath(t *testing.T) {
	h := newHistory(t)
	for _, off := range []time.Duration{-1, 0, 1} {
		primary, backup := sessionID(h.open("n1"), 1), sessionID(h.open("n2"), 1)
		h.send("n1", up(primary, 0), report(primary, "a", 1, pcep.LSPDelegate, 0, 0, 1))
		h.send("n2", up(backup, 0), &events.SessionEvent{Session: backup, Kind: &events.SessionEvent_SyncDone{SyncDone: &events.SyncDone{}}})
		h.now = h.now.Add(unnoticed + off)
		h.commit(nodeDown("n1", events.SessionID(primary).Epoch()))
	}
}
