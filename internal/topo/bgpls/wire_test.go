package bgpls

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/internal/wire/linkstate"
	"github.com/pcenode/pcenode/ted"
)

// These lay messages out in the words of wiretext, whose own TLVs are padded as BGP's are not.

func withLength(parts ...string) string {
	value := wiretext.Must(strings.Join(parts, " "))
	return fmt.Sprintf(" %04x %x ", len(value), value)
}

func tlvOf(code int, parts ...string) string {
	return fmt.Sprintf(" %04x", code) + withLength(parts...)
}

// igp is a Protocol-ID.
type igp string

const level1, isis, ospf, ospf3 igp = "01", "02", "03", "06"

func (p igp) nlri(kind int, local string, descriptors ...string) string {
	return tlvOf(kind, string(p), "#0 #0", tlvOf(256, local), strings.Join(descriptors, " "))
}

func (p igp) link(from, to string, descriptors ...string) string {
	return p.nlri(2, from, tlvOf(257, to), strings.Join(descriptors, " "))
}

func id(routerID string) string { return tlvOf(512, "#64500") + tlvOf(515, routerID) }

func addrs(local, remote string) string { return tlvOf(259, local) + tlvOf(260, remote) }

func mpReach(nlri string) string { return "900e" + withLength("4004 47 04 192.0.2.1 00", nlri) }

func lsAttribute(tlvs ...string) string { return "901d" + withLength(tlvs...) }

func updateOf(attributes ...string) string { return "0000" + withLength(attributes...) }

func reach(nlri string, attribute ...string) string {
	return updateOf("40010100 400200", mpReach(nlri), lsAttribute(attribute...))
}

func unreach(nlri string) string { return updateOf("900f" + withLength("4004 47", nlri)) }

var (
	epoch            = time.Unix(1e9, 0)
	sysA, sysB, sysC = id("00000000000a"), id("00000000000b"), id("00000000000c")
	endOfRIB         = unreach("")
)

func openTable() *table {
	t := new(table)
	t.open(epoch)
	return t
}

// feed applies updates, and returns the reasons for what is skipped.
func feed(t testing.TB, to *table, at time.Time, updates ...string) (skipped []string) {
	t.Helper()
	for _, text := range updates {
		u, err := parseUpdate(wiretext.Must(text))
		if err != nil || !to.apply(u, at) {
			t.Fatalf("%s: %v", text, err)
		}
		for _, s := range u.skipped {
			skipped = append(skipped, s.reason)
		}
	}
	return skipped
}

func merged(t *table) linkstate.Network {
	var routes []linkstate.Route
	for _, key := range slices.Sorted(maps.Keys(t.routes)) {
		routes = append(routes, linkstate.Route{Route: t.routes[key]})
	}
	empty, _ := ted.NewGraph(ted.Topology{})
	return linkstate.Merge(empty, routes)
}
