// Package world is the network that a chaos run's routers are in. It shares no
// code with the product's topology or solver, so that it can judge their answers.
package world

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/netip"
)

// Part is a piece of the network with one purpose. No link joins two parts.
// Its nodes are named by its letter and a number.
type Part byte

const (
	// Quiet never changes, so its LSPs must not move and its best paths are known.
	Quiet Part = 'q'
	// Busy has the link failures and the intents.
	Busy Part = 'b'
	// Narrow has little bandwidth.
	Narrow Part = 'n'
	// Optical has few channels.
	Optical Part = 'o'
	// Registers has links that carry nothing. Their bandwidth is a value to write and read.
	Registers Part = 'r'
)

const (
	// QuietNodes is the size of that part.
	QuietNodes = 8
	// BusyNodes is the size of that part.
	BusyNodes = 6
	// Sink is the number of the node that all paths of Narrow and Optical lead to, from nodes 0 and 1.
	Sink = 3
	// Unit is a bandwidth of which a link of Narrow has a few.
	Unit = 1_000_000_000
	// FirstValue is what a register holds before it is written.
	FirstValue = 1

	plenty = 1 << 44
)

// Node returns the name of one of the part's nodes.
func (p Part) Node(i int) string { return fmt.Sprintf("%c%d", p, i) }

// PartOf returns the part that a node or a link is in.
func PartOf(name string) Part {
	if name == "" {
		return 0
	}
	return Part(name[0])
}

// RouterID returns a node's address.
func RouterID(node string) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 0, node[0], node[1] - '0' + 1})
}

// Link is a link, with the keys of a topology file.
type Link struct {
	Name      string     `json:"name"`
	From      string     `json:"from"`
	To        string     `json:"to"`
	FromAddr  netip.Addr `json:"from_addr"`
	ToAddr    netip.Addr `json:"to_addr"`
	Cost      int        `json:"te_metric"`
	Bandwidth uint64     `json:"bandwidth,omitempty"`
	Colours   uint32     `json:"admin_groups,omitempty"`
	SRLGs     []int      `json:"srlgs,omitempty"`
	Layer     string     `json:"layer,omitempty"`
	Channels  *Channels  `json:"channels,omitempty"`
}

// Channels is a fibre's grid.
type Channels struct {
	Spacing int `json:"spacing_ghz"`
	First   int `json:"first"`
	Last    int `json:"last"`
}

// World is a whole network.
type World struct{ Links []*Link }

// New returns a network whose costs, colours and risks follow from the seed.
func New(seed uint64) *World {
	w, random := new(World), rand.New(rand.NewPCG(seed, 0))
	for i := range QuietNodes {
		w.add(Quiet, i, (i+1)%QuietNodes, Link{})
		if i < QuietNodes/2 {
			w.add(Quiet, i, i+QuietNodes/2, Link{})
		}
	}
	for _, l := range w.Links {
		l.Cost, l.Bandwidth, l.Colours, l.SRLGs = 10+random.IntN(40), plenty, 1<<random.IntN(6), []int{1 + random.IntN(12)}
	}
	for i := range BusyNodes {
		for step := 1; step <= 2; step++ {
			w.add(Busy, i, (i+step)%BusyNodes, Link{Cost: 10 + random.IntN(40), Bandwidth: plenty})
		}
	}
	for _, ends := range [][2]int{{0, 2}, {1, 2}, {2, Sink}, {0, 1}, {1, Sink}} {
		w.add(Narrow, ends[0], ends[1], Link{Cost: 10, Bandwidth: 2 * Unit})
		w.add(Optical, ends[0], ends[1], Link{Cost: 10, Layer: "lsc", Channels: &Channels{50, 1, 2}})
	}
	for i := range 6 {
		w.add(Registers, i, i+1, Link{Cost: 10, Bandwidth: FirstValue})
	}
	return w
}

func (w *World) add(p Part, from, to int, l Link) {
	l.From, l.To = p.Node(from), p.Node(to)
	l.Name = l.From + "-" + l.To
	l.FromAddr = netip.AddrFrom4([4]byte{10, 128, byte(len(w.Links)), 0})
	l.ToAddr = l.FromAddr.Next()
	w.Links = append(w.Links, &l)
}

// LinksOf returns the links of a part.
func (w *World) LinksOf(p Part) (links []*Link) {
	for _, l := range w.Links {
		if PartOf(l.Name) == p {
			links = append(links, l)
		}
	}
	return links
}

// Topology returns the network as a topology file.
func (w *World) Topology() ([]byte, error) {
	var nodes []map[string]any
	seen := map[string]bool{}
	for _, l := range w.Links {
		for _, name := range []string{l.From, l.To} {
			if !seen[name] {
				seen[name], nodes = true, append(nodes, map[string]any{"name": name, "router_id": RouterID(name)})
			}
		}
	}
	return json.Marshal(map[string]any{"nodes": nodes, "links": w.Links})
}
