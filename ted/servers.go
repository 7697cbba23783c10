package ted

import (
	"fmt"
	"math"
	"slices"

	"github.com/pcenode/pcenode/internal/base/bigslice"
)

// indexServers finds the links that each names as its servers. A server is of a
// lower layer, so none can carry itself.
func (b *builder) indexServers() {
	b.list = "links"
	for i := range b.topology.Links {
		b.index = i
		client := &b.topology.Links[i]
		for _, name := range client.Rides {
			switch server, ok := b.linkByName[name]; {
			case !ok:
				b.fail("rides", fmt.Sprintf("no link is named %q", name))
			case b.topology.Links[server].Layer <= client.Layer:
				b.fail("rides", fmt.Sprintf("%q is of the %v layer, which cannot carry the %v layer", name, b.topology.Links[server].Layer, client.Layer))
			case !slices.Contains(b.clients[server], LinkID(i)):
				b.clients[server] = append(b.clients[server], LinkID(i))
			}
		}
	}
}

// inherit sets g.links: those of the topology, with what they have from their servers.
func (g *Graph) inherit() {
	g.links = g.topology.Links
	if len(g.clients) == 0 {
		return
	}
	g.links = bigslice.Clone(g.links)
	taken := map[SRLG]bool{}
	for i := range g.links {
		for _, srlg := range g.links[i].SRLGs {
			taken[srlg] = true
		}
	}
	spare := SRLG(math.MaxUint32)
	for layer := LSC; layer > PSC; layer-- {
		for id := range LinkID(len(g.links)) {
			server := &g.links[id]
			if server.Layer != layer || g.clients[id] == nil {
				continue
			}
			if len(server.SRLGs) == 0 {
				for taken[spare] {
					spare--
				}
				server.SRLGs, taken[spare] = []SRLG{spare}, true
			}
			for _, client := range g.clients[id] {
				g.links[client].inheritFrom(server)
			}
		}
	}
}

func (l *Link) inheritFrom(server *Link) {
	l.SRLGs = slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.SRLGs, server.SRLGs))))
	if server.State == Down || l.State == Up {
		l.State = server.State
	}
}

// WithRiders returns links, and all that they carry directly or through others, in order.
func (g *Graph) WithRiders(links ...LinkID) []LinkID {
	all := slices.Clone(links)
	for range LSC {
		for _, l := range all {
			all = append(all, g.clients[l]...)
		}
		slices.Sort(all)
		all = slices.Compact(all)
	}
	return all
}
