package api

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

const maxChangeBytes = 64 << 10

// LinkPage is a stretch of the links, in the order of the topology.
type LinkPage struct {
	Total int       `json:"total"`
	Next  string    `json:"next" doc:"The next page's after, or empty on the last page"`
	Links []LinkUse `json:"links"`
}

// LinkUse is how a link is used. The topology has its other attributes.
type LinkUse struct {
	Name     string    `json:"name"`
	From     string    `json:"from"`
	To       string    `json:"to"`
	Layer    string    `json:"layer" enum:"psc,l2sc,tdm,otn,lsc"`
	State    string    `json:"state" enum:"up,down,drained" doc:"A link that is carried over another is down or drained when that is"`
	Flapping bool      `json:"flapping" doc:"It has failed so often of late that new paths keep off it if they can"`
	Forward  Direction `json:"forward"`
	Reverse  Direction `json:"reverse"`
}

// Direction is one direction of a link.
type Direction struct {
	Bandwidth  *uint64  `json:"bandwidth" doc:"Bits a second, or null if it is unlimited"`
	Reserved   uint64   `json:"reserved" doc:"What LSPs, holds and updates have reserved"`
	Foreign    uint64   `json:"foreign,omitempty" doc:"What the IGP shows as reserved beyond that"`
	Overbooked bool     `json:"overbooked" doc:"Routers have taken more bandwidth or slots than there are, or one slot twice"`
	Slots      *SlotUse `json:"slots,omitempty" doc:"Of a link that has channels or slots"`
}

// SlotUse is how the channels or slots of one direction are used.
type SlotUse struct {
	Total   int        `json:"total"`
	Free    int        `json:"free"`
	Booked  []ted.Slot `json:"booked" doc:"Those that LSPs, holds and updates have"`
	Twice   []ted.Slot `json:"twice,omitempty" doc:"Those that more than one LSP is reported with"`
	Unknown int        `json:"unknown,omitempty" doc:"How many more are in use by LSPs that are reported without labels"`
}

type linkQuery struct {
	Consistency
	Limit int    `query:"limit" minimum:"1" default:"1000" doc:"A page holds at most 10,000 whatever this says"`
	After string `query:"after" doc:"The next of the page before"`
}

type linkInput struct {
	Consistency
	Name string `path:"name"`
}

type linkPatch struct {
	Name    string `path:"name"`
	RawBody []byte
}

func (srv *server) links(api huma.API) {
	huma.Register(api, huma.Operation{
		OperationID: "list-links", Method: http.MethodGet, Path: "/v1/links", Summary: "A page of the links, with their state and load",
	}, srv.listLinks)

	huma.Register(api, huma.Operation{
		OperationID: "get-link", Method: http.MethodGet, Path: "/v1/links/{name}", Summary: "A link's state and load",
	}, func(ctx context.Context, in *linkInput) (*body[LinkUse], error) {
		state, err := srv.read(ctx, in.Consistency)
		if err != nil {
			return nil, err
		}
		return srv.linkNamed(state, in.Name)
	})

	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[ted.LinkChange](), true, "")
	huma.Register(api, huma.Operation{
		OperationID: "patch-link", Method: http.MethodPatch, Path: "/v1/links/{name}", Summary: "Change a link's state or attributes",
		RequestBody: rawBody(schema, "application/json"), SkipValidateBody: true, MaxBodyBytes: maxChangeBytes,
	}, srv.patchLink)
}

func (srv *server) listLinks(ctx context.Context, in *linkQuery) (*body[LinkPage], error) {
	state, err := srv.read(ctx, in.Consistency)
	if err != nil {
		return nil, err
	}
	g, flapping := state.Graph(), state.Flapping(srv.cluster.Now())
	var first ted.LinkID
	if in.After != "" {
		last, ok := g.FindLink(in.After)
		if !ok {
			return nil, errBadCursor
		}
		first = last + 1
	}
	page := LinkPage{Total: g.NumLinks(), Links: []LinkUse{}}
	for l := first; int(l) < g.NumLinks(); l++ {
		if len(page.Links) == min(in.Limit, maxPage) {
			page.Next = g.Link(l - 1).Name
			break
		}
		page.Links = append(page.Links, describeLink(state, l, flapping))
	}
	return &body[LinkPage]{page}, nil
}

func (srv *server) patchLink(ctx context.Context, in *linkPatch) (*body[LinkUse], error) {
	change, err := ted.ParseLinkChange("body", in.RawBody)
	if err != nil {
		return nil, invalid(err)
	}
	fields, err := json.Marshal(change)
	if err != nil {
		return nil, invalid(err)
	}
	state, err := srv.read(ctx, Consistency{})
	if err == nil {
		_, err = srv.linkNamed(state, in.Name)
	}
	if err == nil {
		state, _, err = srv.write(ctx, &events.Entry{Kind: &events.Entry_Link{Link: &events.LinkChange{Link: in.Name, Fields: fields}}})
	}
	if err != nil {
		return nil, err
	}
	return srv.linkNamed(state, in.Name)
}

func (srv *server) linkNamed(state *raftfsm.State, name string) (*body[LinkUse], error) {
	l, ok := state.Graph().FindLink(name)
	if !ok {
		return nil, huma.Error404NotFound(fmt.Sprintf("no link is named %q", name))
	}
	return &body[LinkUse]{describeLink(state, l, state.Flapping(srv.cluster.Now()))}, nil
}

func describeLink(state *raftfsm.State, l ted.LinkID, flapping []ted.LinkID) LinkUse {
	direction := func(a ted.ArcID) Direction {
		capacity := state.Graph().Arc(a).Bandwidth
		d := Direction{Reserved: uint64(state.Load(a)), Foreign: uint64(state.Foreign(a)), Overbooked: state.Load(a) > capacity}
		if capacity != ted.Unlimited {
			d.Bandwidth = new(uint64(capacity))
		}
		d.Slots = describeSlots(state, a)
		if d.Slots != nil {
			d.Overbooked, d.Slots.Free = d.Overbooked || d.Slots.Free < 0 || len(d.Slots.Twice) > 0, max(d.Slots.Free, 0)
		}
		return d
	}
	link := state.Graph().Link(l)
	return LinkUse{
		link.Name, link.From, link.To, link.Layer.String(), link.State.String(),
		slices.Contains(flapping, l), direction(l.Forward()), direction(l.Forward().Reverse()),
	}
}

// describeSlots returns nil if the arc has none. Free is negative if too many are in use.
func describeSlots(state *raftfsm.State, a ted.ArcID) *SlotUse {
	link := state.Graph().Link(a.Link())
	first, last, ok := link.SlotRange()
	if !ok {
		return nil
	}
	reserved, twice, unknown := state.SlotUse(a)
	used := slices.DeleteFunc(slices.Clone(reserved), func(slot ted.Slot) bool { return slot < first || slot > last })
	if link.Channels != nil {
		for _, c := range link.Channels.Busy {
			used = append(used, ted.Slot(c))
		}
	}
	slices.Sort(used)
	total := int(last-first) + 1
	return &SlotUse{total, total - len(slices.Compact(used)) - unknown, append([]ted.Slot{}, reserved...), twice, unknown}
}
