package api

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
)

// SessionList holds the sessions that are up, on all nodes.
type SessionList struct {
	Sessions   []Session `json:"sessions"`
	EventIndex uint64    `json:"event_index" doc:"The last event that this list reflects"`
}

// Session is a PCEP session, with what its router said in its Open.
type Session struct {
	ID         string    `json:"id"`
	PCC        string    `json:"pcc" doc:"The router's name in the topology, else its address"`
	Address    string    `json:"address"`
	Node       string    `json:"node"`
	Since      time.Time `json:"since"`
	Synced     bool      `json:"synced" doc:"The router has reported all its LSPs, or is stateless"`
	Keepalive  uint32    `json:"keepalive" doc:"Seconds"`
	DeadTimer  uint32    `json:"dead_timer" doc:"Seconds"`
	Stateful   bool      `json:"stateful"`
	Update     bool      `json:"update"`
	Initiate   bool      `json:"initiate"`
	Resync     bool      `json:"resync" doc:"The router can be asked to report its LSPs again"`
	Resumed    bool      `json:"resumed" doc:"The session took over the LSPs of the router's last one"`
	SpeakerID  string    `json:"speaker_id,omitempty"`
	TLS        bool      `json:"tls"`
	MD5        bool      `json:"md5"`
	SetupTypes []string  `json:"setup_types"`
	MaxSIDs    uint32    `json:"max_sids,omitempty" doc:"Absent if there is no limit"`

	GMPLS *SessionGMPLS `json:"gmpls,omitempty" doc:"Absent unless both sides have the GMPLS capability"`
}

// SessionGMPLS is what both sides of a session can do with GMPLS LSPs, beyond requests.
type SessionGMPLS struct {
	Report      bool   `json:"report"`
	Update      bool   `json:"update"`
	Initiate    bool   `json:"initiate"`
	Granularity string `json:"granularity,omitempty" enum:"node,link,label" doc:"What policy gives its paths, whatever the router asks for"`
}

var sessionGranularities = map[pcep.Granularity]string{pcep.GranularityNode: "node", pcep.GranularityLink: "link", pcep.GranularityLabel: "label"}

func (srv *server) sessions(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-sessions", Method: http.MethodGet, Path: "/v1/sessions", Summary: "The PCEP sessions that are up, on all nodes",
	}, func(ctx context.Context, in *Consistency) (*body[SessionList], error) {
		state, err := srv.read(ctx, *in)
		if err != nil {
			return nil, err
		}
		list := []Session{}
		for s := range state.Sessions() {
			list = append(list, describeSession(s))
		}
		slices.SortStableFunc(list, func(a, b Session) int { return cmp.Or(cmp.Compare(a.PCC, b.PCC), cmp.Compare(a.Node, b.Node)) })
		return &body[SessionList]{SessionList{list, state.EventIndex()}}, nil
	})
}

func describeSession(s *raftfsm.Session) Session {
	out := Session{
		ID: s.ID.String(), PCC: s.PCC, Address: s.Up.Peer, Node: s.Node(), Since: s.Since.UTC(), Synced: s.Synced,
		Keepalive: s.Up.Keepalive, DeadTimer: s.Up.DeadTimer,
		Stateful: s.Up.Stateful, Update: s.Up.Update, Initiate: s.Up.Initiate, MaxSIDs: s.Up.MaxSids,
		Resync: s.Up.Resync, Resumed: s.Up.Resumes != 0, SpeakerID: s.Up.Entity, TLS: s.Up.Tls, MD5: s.Up.Md5,
	}
	if up := s.Up; up.Gmpls {
		out.GMPLS = &SessionGMPLS{up.GmplsReport, up.GmplsUpdate, up.GmplsInitiate, sessionGranularities[pcep.Granularity(up.Granularity)]}
	}
	for _, t := range s.Up.SetupTypes {
		out.SetupTypes = append(out.SetupTypes, pcep.SetupType(t).String())
	}
	return out
}
