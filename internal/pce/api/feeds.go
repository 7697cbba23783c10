package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
)

// FeedList is where the topology is learnt from.
type FeedList struct {
	Stale bool      `json:"stale" doc:"Every feed is lost. The topology stays as it last was"`
	Feeds []Feed    `json:"feeds" doc:"The BGP-LS sessions, of any node, that have brought routes"`
	Notes []string  `json:"notes" doc:"The first 100 things that have been left out of the topology, and why"`
	Peers []BGPPeer `json:"peers" doc:"This node's own BGP-LS sessions"`
}

// Feed is one node's BGP-LS session, as the log has it.
type Feed struct {
	Node   string    `json:"node"`
	Peer   string    `json:"peer"`
	Up     bool      `json:"up"`
	Since  time.Time `json:"since"`
	Reason string    `json:"reason,omitempty" doc:"Why it was lost"`
}

// BGPPeer is a BGP-LS session, as its node sees it.
type BGPPeer struct {
	Peer        string         `json:"peer"`
	Established bool           `json:"established"`
	Since       time.Time      `json:"since"`
	Reason      string         `json:"reason,omitempty" doc:"Why it is not established"`
	Routes      int            `json:"routes"`
	Skipped     map[string]int `json:"skipped,omitempty" doc:"What it has brought that is not used, by reason"`
}

type feedInput struct {
	Node string `path:"node"`
	Peer string `path:"peer" doc:"Its address and port"`
}

func (srv *server) feeds(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-feeds", Method: http.MethodGet, Path: "/v1/feeds", Summary: "The BGP-LS feeds",
	}, func(ctx context.Context, in *Consistency) (*body[FeedList], error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		return srv.feedList(state), nil
	})

	huma.Register(api, huma.Operation{
		OperationID: "remove-feed", Method: http.MethodDelete, Path: "/v1/feeds/{node}/{peer}",
		Summary: "Forget a lost feed, and the routes that no other has",
	}, func(ctx context.Context, in *feedInput) (*body[FeedList], error) {
		removal := &events.FeedRemoval{Node: events.Text(in.Node), Peer: events.Text(in.Peer)}
		state, _, err := srv.write(ctx, &events.Entry{Kind: &events.Entry_FeedRemoval{FeedRemoval: removal}})
		if err != nil {
			return nil, err
		}
		return srv.feedList(state), nil
	})
}

func (srv *server) feedList(state *raftfsm.State) *body[FeedList] {
	list := FeedList{Stale: state.TopologyStale(), Feeds: []Feed{}, Notes: append([]string{}, state.TopologyNotes()...), Peers: []BGPPeer{}}
	for _, f := range state.Feeds() {
		list.Feeds = append(list.Feeds, Feed{f.Node, f.Peer, f.Lost == "", f.Since.UTC(), f.Lost})
	}
	for _, p := range srv.bgp.Status() {
		list.Peers = append(list.Peers, BGPPeer{p.Address.String(), p.Fault == "", p.Since.UTC(), p.Fault, p.Routes, p.Skipped})
	}
	return &body[FeedList]{list}
}
