package bgpls

import (
	"crypto/sha256"
	"slices"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

const keyBytes = 16

// source tells the NLRIs of a session apart.
type source struct {
	// key is the route's. It leaves out the BGP-LS Identifier, which may differ between the
	// producers of one IGP. Otherwise no feed could withdraw what a lost one has brought.
	key string
	// producer is that identifier.
	producer uint32
}

func sourceOf(nlri tlv) (s source) {
	head := 4 + min(len(nlri.value), nlriHeader)
	named := slices.Concat(nlri.whole[:2], nlri.whole[4:head])
	descriptors, _ := splitTLVs(nlri.whole[head:]) // a malformed NLRI has no route to name
	for _, d := range descriptors {
		if d.code != bgp.LS_TLV_LOCAL_NODE_DESC && d.code != bgp.LS_TLV_REMOTE_NODE_DESC {
			named = append(named, d.whole...)
			continue
		}
		named = append(named, d.whole[:2]...)
		parts, _ := splitTLVs(d.value)
		for _, part := range parts {
			if part.code == bgp.LS_TLV_BGP_LS_ID {
				s.producer = number(part.value)
			} else {
				named = append(named, part.whole...)
			}
		}
	}
	sum := sha256.Sum256(named)
	s.key = string(sum[:keyBytes])
	return s
}
