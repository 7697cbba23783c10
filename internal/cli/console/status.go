package console

import (
	"context"
	"errors"
	"fmt"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
)

// statusExamples is how many of each kind of thing a status names, so that it fits a screen.
const statusExamples = 5

// Status is the cluster at a glance.
type Status struct {
	// Healthy is the absence of Problems. Notes are worth knowing, but may be as they are meant to be.
	Healthy  bool     `json:"healthy"`
	Problems []string `json:"problems"`
	Notes    []string `json:"notes"`
	// Without a Quorum, all else is one node's own state.
	Quorum bool `json:"quorum"`

	Cluster        api.ClusterStatus `json:"cluster"`
	Summary        api.Summary       `json:"summary"`
	SessionsByNode map[string]int    `json:"sessions_by_node"`
	Syncing        int               `json:"sessions_syncing"`
	Feeds          api.FeedList      `json:"feeds"`
	// These three hold the first few.
	Troubled     []api.LSP `json:"troubled"`
	LinksDown    []string  `json:"links_down"`
	LinksDrained []string  `json:"links_drained"`
}

// ReadStatus falls back on the own state of the node that knows most, if there is no quorum.
func ReadStatus(ctx context.Context, c *client.Client) (s Status, err error) {
	s.Cluster, err = c.Cluster(ctx)
	if err != nil {
		return s, err
	}
	if s.Cluster.Diverged { // it answers nothing else
		s.Problems, s.Notes = nodeProblems(s.Cluster, s.Cluster.Quorum), []string{"only a node whose state is wrong has answered: name others in --api"}
		return s, nil
	}
	if s.Cluster.Leader != "" {
		s.Summary, err = c.Summary(ctx)
		s.Quorum = err == nil
	}
	// The node has just caught up, or cannot: either way the rest need not wait for a leader.
	c.SetStale(true)
	if errors.Is(err, client.ErrUnavailable) {
		s.Cluster, err = c.Cluster(ctx)
	}
	if err == nil && !s.Quorum {
		s.Summary, err = c.Summary(ctx)
	}
	if err == nil {
		err = s.readDetails(ctx, c)
	}
	s.judge()
	return s, err
}

func (s *Status) readDetails(ctx context.Context, c *client.Client) error {
	sessions, err := c.Sessions(ctx)
	if err != nil {
		return err
	}
	s.SessionsByNode = map[string]int{}
	for _, session := range sessions.Sessions {
		s.SessionsByNode[session.Node]++
		if !session.Synced {
			s.Syncing++
		}
	}
	s.Feeds, err = c.Feeds(ctx)
	if err != nil {
		return err
	}
	alarmed, err := c.LSPs(ctx, client.LSPFilter{Trouble: true}, statusExamples)
	if err != nil {
		return err
	}
	s.Troubled = alarmed.LSPs
	return s.readLinks(ctx, c)
}

func (s *Status) readLinks(ctx context.Context, c *client.Client) error {
	s.LinksDown, s.LinksDrained = []string{}, []string{}
	wanted := min(s.Summary.LinksDown, statusExamples) + min(s.Summary.LinksDrained, statusExamples)
	if wanted == 0 {
		return nil
	}
	lists := map[string]*[]string{"down": &s.LinksDown, "drained": &s.LinksDrained}
	for l, err := range c.Links(ctx) {
		if err != nil || wanted == 0 {
			return err
		}
		if list := lists[l.State]; list != nil && len(*list) < statusExamples {
			*list, wanted = append(*list, l.Name), wanted-1
		}
	}
	return nil
}

func (s *Status) judge() {
	s.Problems, s.Notes = []string{}, []string{}
	add := func(list *[]string, text string) {
		if text != "" {
			*list = append(*list, text)
		}
	}
	sum := s.Summary
	add(&s.Problems, when(!s.Quorum, "there is no quorum, so nothing can be decided; this is "+s.Cluster.ID+"'s own state, and may be behind"))
	s.Problems = append(s.Problems, nodeProblems(s.Cluster, s.Quorum)...)
	s.Notes = append(s.Notes, clusterNotes(s.Cluster)...)
	add(&s.Problems, when(s.Cluster.Paused, `the cluster is paused: it moves no LSP until "pcenode resume"`))
	add(&s.Problems, when(sum.Nodes == 0, "there is no topology"))
	add(&s.Problems, are(sum.LinksDown, "link", "down"))
	add(&s.Problems, are(sum.Troubled, "LSP", "in alarm"))
	add(&s.Problems, are(sum.GroupsNotDiverse, "group", "not diverse"))
	add(&s.Problems, are(sum.StaleLSPs, "LSP", "stale, for lack of a session with the router"))
	lost := 0
	for _, f := range s.Feeds.Feeds {
		if !f.Up {
			lost++
		}
	}
	add(&s.Problems, are(lost, "BGP-LS feed", "lost"+when(s.Feeds.Stale, ", and none is left to keep the topology up to date")))
	for _, peer := range s.unfed() {
		add(&s.Problems, fmt.Sprintf("%s has no BGP-LS session with %s: %s", s.Cluster.ID, peer.Peer, peer.Reason))
	}

	// An LSP may be shut, or be a candidate path that its router does not prefer.
	add(&s.Notes, are(sum.LSPsByOper["down"], "LSP", "down"))
	add(&s.Notes, are(sum.LSPsByOper["pending"], "intent", "not yet set up"))
	add(&s.Notes, are(sum.LinksDrained, "link", "drained"))
	add(&s.Notes, are(s.Syncing, "session", "still synchronizing"))
	add(&s.Notes, when(sum.Sessions == 0, "no router has a session"))
	add(&s.Notes, when(len(s.Feeds.Notes) > 0, terminal.Counted(len(s.Feeds.Notes), "note")+" on what BGP-LS brought: see -o json"))
	s.Healthy = len(s.Problems) == 0
}

// unfed returns the node's BGP-LS peers that are down and have never been a feed.
func (s *Status) unfed() (peers []api.BGPPeer) {
	fed := map[string]bool{}
	for _, f := range s.Feeds.Feeds {
		fed[f.Peer] = fed[f.Peer] || f.Node == s.Cluster.ID
	}
	for _, peer := range s.Feeds.Peers {
		if !peer.Established && !fed[peer.Peer] {
			peers = append(peers, peer)
		}
	}
	return peers
}
