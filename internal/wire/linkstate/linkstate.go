// Package linkstate makes one topology of the routes that BGP-LS has brought
// and the operator's file. The fold calls it, so the result depends on nothing
// but the input, and no input makes it fail: what contradicts is left out, with a note.
package linkstate

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/ted"
)

// MaxNotes bounds [Network.Notes].
const MaxNotes = 100

// Route is a route that is, or has been, advertised.
type Route struct {
	*events.Route
	// Since orders routes by age. The elder keeps a name or an address that two claim.
	Since     uint64
	Withdrawn bool
}

// Network is the topology in effect.
type Network struct {
	Graph *ted.Graph
	// Imposed has the links that the IGP has down or drained, whatever an operator says.
	Imposed map[ted.LinkID]ted.LinkState
	// Listed has the keys of the withdrawn routes by which the file's entries are recognised.
	Listed map[string]bool
	// Notes say what has been left out, and why.
	Notes []string
}

type merger struct {
	Network
	routers    []*router
	byIdentity map[identity]*router
	links      []*link
}

// Merge overlays what the routes describe with a file.
func Merge(file *ted.Graph, routes []Route) Network {
	if len(routes) == 0 {
		return Network{Graph: file}
	}
	routes = slices.Clone(routes)
	slices.SortStableFunc(routes, func(a, b Route) int { return cmp.Compare(a.Since, b.Since) })
	m := &merger{Network: Network{Imposed: map[ted.LinkID]ted.LinkState{}, Listed: map[string]bool{}}}
	m.findRouters(routes)
	m.findLinks(routes)
	m.overlay(file)
	g, err := ted.NewGraph(m.settle())
	if err != nil { // there are more nodes or links than a graph holds
		return Network{Graph: file, Notes: []string{"nothing that was learnt can be used: " + err.Error()}}
	}
	m.Graph = g
	return m.Network
}

func (m *merger) note(subject, text string) {
	if len(m.Notes) < MaxNotes {
		m.Notes = append(m.Notes, fmt.Sprintf("%s: %s", subject, text))
	}
}

// addrOf returns the zero address for what cannot be a host's.
func addrOf(raw []byte) netip.Addr {
	addr, _ := netip.AddrFromSlice(raw)
	if addr.IsUnspecified() || addr.Is4In6() || addr.Is6() && addr.IsLinkLocalUnicast() {
		return netip.Addr{}
	}
	return addr
}

func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}
