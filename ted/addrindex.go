package ted

import "net/netip"

// addrIndex finds what has an address. Every hop of every report is looked up, and
// four-byte keys keep a carrier's IPv4 addresses in the processor's cache.
type addrIndex[T NodeID | ArcID] struct {
	v4 map[[4]byte]T
	v6 map[netip.Addr]T
}

func newAddrIndex[T NodeID | ArcID]() addrIndex[T] {
	return addrIndex[T]{map[[4]byte]T{}, map[netip.Addr]T{}}
}

func (x addrIndex[T]) get(addr netip.Addr) (id T, ok bool) {
	if addr.Is4() {
		id, ok = x.v4[addr.As4()]
	} else {
		id, ok = x.v6[addr]
	}
	return id, ok
}

func (x addrIndex[T]) put(addr netip.Addr, id T) {
	if addr.Is4() {
		x.v4[addr.As4()] = id
	} else {
		x.v6[addr] = id
	}
}
