package events

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// SubjectPrefix begins the NATS subject of every committed event.
const SubjectPrefix = "pce.events."

// Type says what a committed event is about.
type Type string

// The types of committed event.
const (
	TypeReport         Type = "pcrpt"
	TypeSessionUp      Type = "session.up"
	TypeSessionSyncing Type = "session.syncing"
	TypeSessionSynced  Type = "session.synced"
	TypeSessionDown    Type = "session.down"
	// TypePurge is an LSP that went away without being reported removed.
	TypePurge       Type = "purge"
	TypeNodeUp      Type = "node.up"
	TypeNodeDown    Type = "node.down"
	TypeNodeRemoved Type = "node.removed"
	TypeTopology    Type = "topology"
	TypeHoldPlaced  Type = "hold.placed"
	TypeHoldRemoved Type = "hold.removed"
	// These three are orders, by the message that carries them.
	TypeUpdate   Type = "pcupd"
	TypeInitiate Type = "pcinitiate"
	TypeError    Type = "pcerr"
	// TypeOrderStaged is an order that waits for other LSPs to make room.
	TypeOrderStaged Type = "order.staged"
	TypeOrderDone   Type = "order.done"
	TypeOrderFailed Type = "order.failed"
	// TypeTrouble is an LSP that cannot be put right or, with no reason, the end of that.
	TypeTrouble      Type = "trouble"
	TypeIntentStored Type = "intent.stored"
	// TypeIntentDeleted is an operator's deletion of an intent whose LSP has yet to be removed.
	TypeIntentDeleted Type = "intent.deleted"
	TypeIntentRemoved Type = "intent.removed"
	TypeFeedUp        Type = "feed.up"
	TypeFeedLost      Type = "feed.lost"
	TypeFeedRemoved   Type = "feed.removed"
	// TypeStale is the loss of the last feed.
	TypeStale   Type = "topology.stale"
	TypeLink    Type = "link"
	TypePaused  Type = "paused"
	TypeResumed Type = "resumed"
	// TypeLevel is a raise of the cluster's level.
	TypeLevel Type = "level"
)

// Committed is something that the log has done to the state. Every node
// derives the same events with the same indexes.
type Committed struct {
	// Index counts events from 1 without gaps.
	Index uint64
	// LogIndex is the Raft entry that caused the event, and perhaps others.
	LogIndex uint64
	// Time is in Unix nanoseconds.
	Time int64
	Type Type

	// The other fields are set where they apply.
	Node    string
	PCC     string
	Session SessionID
	LSP     string
	Reason  string
	Report  *Report
	// Owner is the node that owns the LSP after a report.
	Owner     string
	Bandwidth uint64
	Link      string
	Peer      string
	// By is the operator who asked for it.
	By    string
	Order *Order
	// Path is the order's path, by the names of its nodes.
	Path []string
	// Ends is the index of the order that has been carried out or has failed,
	// and SRPID what the router answered it under.
	Ends  uint64
	SRPID pcep.SRPID
}

// Subject returns the event's NATS subject: its type, and then the router, node
// or link that it is about.
func (c *Committed) Subject() string {
	subject := SubjectPrefix + string(c.Type)
	switch {
	case c.PCC != "":
		return subject + "." + subjectToken(c.PCC)
	case c.Node != "":
		return subject + "." + subjectToken(c.Node)
	case c.Link != "":
		return subject + "." + subjectToken(c.Link)
	}
	return subject
}

// subjectToken escapes a name as in a URL, so that it is one token and no wildcard.
func subjectToken(name string) string {
	var token strings.Builder
	for _, b := range []byte(name) {
		if b == '-' || b == '_' || '0' <= b && b <= '9' || 'a' <= b|0x20 && b|0x20 <= 'z' {
			token.WriteByte(b)
		} else {
			fmt.Fprintf(&token, "%%%02X", b)
		}
	}
	return token.String()
}

// Published is a committed event as subscribers and the API give it.
type Published struct {
	Index     uint64           `json:"index" doc:"Counts events from 1 without gaps"`
	LogIndex  uint64           `json:"log_index" doc:"The Raft entry that caused the event"`
	Time      time.Time        `json:"time"`
	Type      Type             `json:"type"`
	Node      string           `json:"node,omitempty"`
	PCC       string           `json:"pcc,omitempty"`
	Session   string           `json:"session,omitempty"`
	Name      string           `json:"name,omitempty" doc:"The LSP's symbolic name"`
	Owner     string           `json:"owner,omitempty" doc:"The node that owns the LSP after a report"`
	Bandwidth uint64           `json:"bandwidth,omitempty" doc:"Bits a second"`
	Reason    string           `json:"reason,omitempty"`
	Report    *PublishedReport `json:"report,omitempty"`
	Link      string           `json:"link,omitempty"`
	Peer      string           `json:"peer,omitempty" doc:"The BGP-LS peer of a feed"`
	By        string           `json:"by,omitempty" doc:"The name of the token that asked for it, and the address that it came from"`
	Order     *PublishedOrder  `json:"order,omitempty"`
	Ends      uint64           `json:"order_index,omitempty" doc:"The event of the order that has been carried out, or has failed"`
	SRPID     uint32           `json:"srp_id,omitempty" doc:"What the router answered that order under"`
}

// PublishedReport is a decoded state report.
type PublishedReport struct {
	PLSPID       uint32           `json:"plsp_id"`
	LSPID        uint32           `json:"lsp_id"`
	SRPID        uint32           `json:"srp_id"`
	Oper         string           `json:"oper"`
	Setup        string           `json:"setup"`
	Delegated    bool             `json:"delegated"`
	Sync         bool             `json:"sync"`
	Removed      bool             `json:"removed"`
	Source       string           `json:"source,omitempty"`
	Destination  string           `json:"destination,omitempty"`
	ERO          []string         `json:"ero"`
	RRO          []string         `json:"rro,omitempty"`
	Objects      string           `json:"objects" doc:"All of the report's PCEP objects, in hex"`
	Associations []PublishedGroup `json:"associations,omitempty"`
}

// Published returns the event in its published form.
func (c *Committed) Published() Published {
	p := Published{
		Index: c.Index, LogIndex: c.LogIndex, Time: time.Unix(0, c.Time).UTC(), Type: c.Type,
		Node: c.Node, PCC: c.PCC, Name: c.LSP, Owner: c.Owner, Bandwidth: c.Bandwidth, Reason: c.Reason,
		Link: c.Link, Peer: c.Peer, By: c.By, Ends: c.Ends, SRPID: uint32(c.SRPID),
	}
	if c.Order != nil {
		p.Order = c.Order.Published(c.Path)
	}
	if c.Session != 0 {
		p.Session = c.Session.String()
	}
	if c.Report != nil {
		p.Report = c.Report.Published()
	}
	return p
}

func (c *Committed) json() ([]byte, error) { return json.Marshal(c.Published()) }

// Published returns the report in its published form.
func (r *Report) Published() *PublishedReport {
	source, destination := r.Ends()
	p := &PublishedReport{
		PLSPID: r.PlspId, LSPID: r.LspId, Oper: r.OperState().String(), Setup: r.Setup().String(),
		Delegated: r.Delegate, Sync: r.Sync, Removed: r.Remove,
		Source: addrText(source), Destination: addrText(destination),
		ERO: []string{}, Objects: hex.EncodeToString(r.Objects),
	}
	for _, a := range r.Groups() {
		p.Associations = append(p.Associations, PublishGroup(a.Group()))
	}
	decoded := r.Decode()
	if r.Gmpls {
		p.Setup = "gmpls"
	}
	if decoded.SRP != nil {
		p.SRPID = uint32(decoded.SRP.ID)
	}
	if decoded.ERO != nil {
		p.ERO = hopTexts(decoded.ERO.Route)
	}
	if decoded.RRO != nil {
		p.RRO = hopTexts(decoded.RRO.Route)
	}
	return p
}

func addrText(a netip.Addr) string {
	if !a.IsValid() {
		return ""
	}
	return a.String()
}

func hopTexts(route pcep.Route) []string {
	texts := make([]string, len(route))
	for i, hop := range route {
		texts[i] = hop.String()
	}
	return texts
}
