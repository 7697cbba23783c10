package api

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
)

const verbPeers = "peers"

// PeerPage is a stretch of the peers' counters, in the order of router and node.
type PeerPage struct {
	Next        string   `json:"next" doc:"The next page's after, or empty on the last page"`
	Peers       []Peer   `json:"peers"`
	Unreachable []string `json:"unreachable,omitempty" doc:"Nodes that did not answer"`
}

// Peer is what one node has seen of one router since the node started.
type Peer struct {
	PCC     string `json:"pcc"`
	Address string `json:"address"`
	Node    string `json:"node"`

	Session     string       `json:"session,omitempty" doc:"The session that is up, if one is"`
	UpSeconds   float64      `json:"up_seconds"`
	Certificate *Certificate `json:"certificate,omitempty"`
	Ours        *Offer       `json:"ours,omitempty" doc:"What the node offered in its Open"`
	Theirs      *Offer       `json:"theirs,omitempty" doc:"What the router offered"`
	Sessions    uint64       `json:"sessions" doc:"Sessions that came up"`
	Failures    uint64       `json:"failures" doc:"Sessions that did not"`
	LastEnd     string       `json:"last_end,omitempty" doc:"Why the last session ended or failed"`

	Received       uint64 `json:"messages_received"`
	Sent           uint64 `json:"messages_sent"`
	Corrupt        uint64 `json:"corrupt_messages"`
	Unknown        uint64 `json:"unknown_messages"`
	ErrorsReceived uint64 `json:"errors_received"`
	ErrorsSent     uint64 `json:"errors_sent"`
	Reports        uint64 `json:"reports"`
	Requests       uint64 `json:"requests"`
	Replies        uint64 `json:"replies"`
	NoPath         uint64 `json:"no_path" doc:"Replies that there is no path"`
	Unavailable    uint64 `json:"unavailable" doc:"Replies that the PCE could not tell in time"`
	Cancelled      uint64 `json:"cancelled" doc:"Requests that were cancelled, by either side"`
	MinResponse    int64  `json:"min_response_us"`
	MeanResponse   int64  `json:"mean_response_us"`
	MaxResponse    int64  `json:"max_response_us"`
}

// Offer is one side's Open. The session uses what both sides offer.
type Offer struct {
	Keepalive    uint8    `json:"keepalive" doc:"Seconds"`
	DeadTimer    uint8    `json:"dead_timer" doc:"Seconds"`
	MaxSIDs      uint8    `json:"max_sids,omitempty" doc:"Absent if there is no limit"`
	Capabilities []string `json:"capabilities" doc:"Such as stateful, update, initiate, resync, rsvp, sr and gmpls"`
}

// Certificate is what RFC 8253 section 3.5 asks to be shown of a peer's.
type Certificate struct {
	Fingerprint string    `json:"fingerprint" doc:"SHA-256"`
	Subject     string    `json:"subject"`
	Issuer      string    `json:"issuer"`
	Expires     time.Time `json:"expires"`
	Names       []string  `json:"names,omitempty" doc:"The subject's alternative names"`
	KeyUsages   []string  `json:"extended_key_usages,omitempty"`
	Policies    []string  `json:"policies,omitempty"`
}

// peerQuery is also the call that goes to each node.
type peerQuery struct {
	Consistency
	PCC   string `query:"pcc" doc:"A router's name or address"`
	Limit int    `query:"limit" minimum:"1" default:"1000" doc:"A page holds at most 1,000 whatever this says"`
	After string `query:"after" doc:"The next of the page before"`
}

const maxPeerPage = 1000

// key orders peers, and is what a cursor holds.
func (p *Peer) key() raftfsm.Key { return raftfsm.Key{PCC: p.PCC, Name: p.Node + " " + p.Address} }

func (srv *server) peers(api huma.API) {
	srv.cluster.Handle(verbPeers, func(_ context.Context, request []byte) ([]byte, error) {
		var q peerQuery
		if err := json.Unmarshal(request, &q); err != nil {
			return nil, err
		}
		return json.Marshal(srv.ownPeers(q))
	})

	// Counters are not replicated, so they need no leader, and stale changes nothing.
	huma.Register(api, huma.Operation{
		OperationID: "list-peers", Method: http.MethodGet, Path: "/v1/peers", Summary: "Counters and response times, by router and node",
	}, srv.gatherPeers)
}

func (srv *server) gatherPeers(ctx context.Context, q *peerQuery) (*body[PeerPage], error) {
	if _, ok := parseCursor(q.After); !ok {
		return nil, errBadCursor
	}
	q.Limit = min(q.Limit, maxPeerPage)
	request, err := json.Marshal(q)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, srv.quorumTime)
	defer cancel()
	page := PeerPage{Peers: []Peer{}}
	var (
		wg sync.WaitGroup
		mu sync.Mutex
	)
	for _, n := range srv.cluster.Status().Nodes {
		if !n.Member {
			continue
		}
		wg.Go(func() {
			var peers []Peer
			reply, err := srv.cluster.CallNode(ctx, n.ID, verbPeers, request)
			mu.Lock()
			defer mu.Unlock()
			if err != nil || json.Unmarshal(reply, &peers) != nil {
				page.Unreachable = append(page.Unreachable, n.ID)
			}
			page.Peers = append(page.Peers, peers...)
		})
	}
	wg.Wait()
	slices.Sort(page.Unreachable)
	sortPeers(page.Peers)
	if len(page.Peers) > q.Limit {
		page.Peers, page.Next = page.Peers[:q.Limit], cursor(page.Peers[q.Limit-1].key())
	}
	return &body[PeerPage]{page}, nil
}

func sortPeers(peers []Peer) {
	slices.SortFunc(peers, func(a, b Peer) int { return a.key().Compare(b.key()) })
}

// ownPeers returns one more than a page, so that the caller can tell if there is another.
func (srv *server) ownPeers(q peerQuery) (peers []Peer) {
	state, id := srv.cluster.FSM().State(), srv.cluster.Status().ID
	from, _ := parseCursor(q.After) // the caller has checked it
	for _, status := range srv.pcep.Peers() {
		p := describePeer(status)
		p.PCC, p.Node = state.PCC(p.Address, status.Speaker), id
		if p.key().Compare(from) >= 0 && p.PCC == cmp.Or(pccName(state, q.PCC), p.PCC) {
			peers = append(peers, p)
		}
	}
	sortPeers(peers)
	return peers[:min(len(peers), q.Limit+1)]
}

func describePeer(s sessions.PeerStatus) Peer {
	p := Peer{
		Address: s.Addr.String(), Sessions: s.Sessions, Failures: s.Failures, LastEnd: s.LastEnd,
		Received: s.Received, Sent: s.Sent, Corrupt: s.Corrupt, Unknown: s.Unknown, ErrorsReceived: s.ErrorsReceived, ErrorsSent: s.ErrorsSent,
		Reports: s.Reports, Requests: s.Requests, Replies: s.Replies, NoPath: s.NoPath, Unavailable: s.Unavailable, Cancelled: s.Cancelled,
		MinResponse: s.MinResponse.Microseconds(), MaxResponse: s.MaxResponse.Microseconds(),
		Ours: (*Offer)(s.Ours), Theirs: (*Offer)(s.Theirs),
		MeanResponse: s.TotalResponse.Microseconds() / int64(max(1, s.Replies)),
	}
	if s.Session != 0 {
		p.Session, p.UpSeconds = s.Session.String(), time.Since(s.Since).Round(time.Millisecond).Seconds()
	}
	if s.Certificate != nil {
		p.Certificate = describeCertificate(s.Certificate)
	}
	return p
}

func describeCertificate(c *x509.Certificate) *Certificate {
	return &Certificate{
		Fingerprint: sessions.Fingerprint(sha256.Sum256(c.Raw)).String(),
		Subject:     c.Subject.String(), Issuer: c.Issuer.String(), Expires: c.NotAfter,
		Names:     slices.Concat(c.DNSNames, texts(c.IPAddresses), texts(c.URIs), c.EmailAddresses),
		KeyUsages: append(texts(c.ExtKeyUsage), texts(c.UnknownExtKeyUsage)...),
		Policies:  texts(c.Policies),
	}
}

func texts[T fmt.Stringer](values []T) (out []string) {
	for _, v := range values {
		out = append(out, v.String())
	}
	return out
}
