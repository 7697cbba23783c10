package linkstate

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"
)

// maxNameBytes leaves room for a suffix.
const maxNameBytes = 240

// cleanName makes what a router calls itself fit for a topology.
func cleanName(name string) string {
	name = strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, name))
	return strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "")
}

// names counts how often each name has been asked for.
type names map[string]int

func (taken names) unique(base string) string {
	name := base
	for taken[name] > 0 {
		taken[base]++
		name = base + "-" + strconv.Itoa(taken[base])
	}
	taken[name]++
	return name
}

// name leaves the file's names as they are, and gives all else one that is free.
func (m *merger) name() {
	nodes, links, claims := names{}, names{}, names{}
	for _, r := range m.routers {
		if r.listed {
			nodes[r.Name]++
		}
	}
	for _, r := range m.routers {
		if !r.listed {
			r.Name = nodes.unique(r.title())
		}
	}
	for _, l := range m.links {
		claims[l.Name]++
		if l.listed {
			links[l.Name]++
		}
	}
	for _, l := range m.links {
		if l.listed {
			continue
		}
		// Not by name: a change to one direction is to stay with it when a router is renamed.
		if a, b := l.ends[0], l.ends[1]; cmp.Or(cmp.Compare(a.identities[0].id, b.identities[0].id), cmp.Compare(a.Name, b.Name)) > 0 {
			l.ends[0], l.ends[1] = l.ends[1], l.ends[0]
		}
		// A name that several links have is an interface's, such as eth0.
		if l.Name == "" || claims[l.Name] > 1 {
			l.Name = cleanName(l.ends[0].Name + "-" + l.ends[1].Name)
		}
		l.Name = links.unique(l.Name)
	}
}
