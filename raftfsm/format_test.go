package raftfsm

import (
	"encoding/json"
	"flag"
	"os"
	"testing"

	"github.com/hashicorp/raft"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/linkstate/routetest"
)

// feedSample has the kinds of record and entry that the samples in internal/pce/node lack.
type feedSample struct {
	Snapshot []byte
	Log      []*raft.Log
	Hash     string
}

// Every release must read this, so it may never change.
func TestFeedsOfFormat1AreRead(t *testing.T) {
	var sample feedSample
	data, err := os.ReadFile("testdata/format1-feeds.json")
	if err == nil {
		err = json.Unmarshal(data, &sample)
	}
	h := newHistory(t)
	if err == nil {
		err = restore(h.FSM, sample.Snapshot)
	}
	if err != nil {
		t.Fatal(err)
	}
	h.wantLinks(allUp)
	for _, entry := range sample.Log {
		h.Apply(entry)
	}
	h.wantLinks(abDown)
	if h.Err() != nil || h.State().Hash() != sample.Hash || len(h.State().Feeds()) != 1 {
		t.Errorf("got the hash %s and the feeds %v: %v", h.State().Hash(), h.State().Feeds(), h.Err())
	}
}

var feedSampleFile = flag.String("write-sample", "", "a new `file` for TestWriteFeedSample")

// TestWriteFeedSample is run once for each new format.
func TestWriteFeedSample(t *testing.T) {
	if *feedSampleFile == "" {
		t.Skip("it runs only with -write-sample")
	}
	h, ab := fedRing(t, "n1", "n2")
	h.lose("n2")
	h.tell("n1", &events.FeedChange{Withdrawn: [][]byte{ab.Key}, More: true})
	sample, before := feedSample{Snapshot: snapshotOf(t, h.State())}, len(h.logs)
	h.advertise("n1", routetest.SID(0, 7))
	h.want(events.Verdict_APPLIED, removal("n2"))
	sample.Log, sample.Hash = h.logs[before:], h.State().Hash()
	f, err := os.OpenFile(*feedSampleFile, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	if err := json.NewEncoder(f).Encode(sample); err != nil {
		t.Fatal(err)
	}
}
