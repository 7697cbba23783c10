package pathcomp

import (
	"encoding/binary"
	"slices"

	"github.com/pcenode/pcenode/pathcomp/internal/budget"
)

// variant is a demand under some bans, with its cheapest walk. Variants are
// shared by every node of a search, so no walk is looked for twice.
type variant struct {
	id     int32
	demand *demand
	bans   []ban // sorted
	walk   *walk
	cost   uint64 // infinite if no walk can be part of a better answer
}

type variantStep struct {
	from int32
	ban  ban
}

type variants struct {
	byBans map[string]*variant
	// byStep spares building the key of byBans on the hottest path.
	byStep map[variantStep]*variant
}

// variant returns the one variant of d under bans.
func (x *search) variant(d *demand, bans []ban) *variant {
	key := binary.AppendUvarint(x.key[:0], uint64(d.id))
	for _, b := range bans {
		key = append(binary.AppendUvarint(key, uint64(b.id)), byte(b.kind))
		key = binary.AppendUvarint(key, uint64(b.progress))
	}
	x.key = key
	if v := x.variants.byBans[string(key)]; v != nil {
		return v
	}
	v := &variant{id: int32(len(x.variants.byBans)), demand: d, bans: bans, walk: d.cheapest, cost: infinite}
	if len(bans) > 0 {
		x.openFor(d, bans)
		v.walk = x.route(d, x.costLeft(d))
	}
	if v.walk != nil {
		v.cost = v.walk.cost
		x.Charge(80 + 4*cap(v.walk.arcs) + 4*cap(v.walk.used) + 16*cap(v.walk.list))
	}
	x.variants.byBans[string(key)] = v
	x.Charge(80 + budget.MapEntry + len(key) + 12*cap(bans))
	return v
}

// costLeft returns what a member with demand d must cost less than, for a
// better answer than the best so far. It never rises.
func (x *search) costLeft(d *demand) uint64 {
	if x.cost == infinite {
		return infinite
	}
	var others uint64
	for _, i := range x.requests {
		others += x.demands[i].cheapest.cost
	}
	return x.cost - (others - d.cheapest.cost)
}

// with returns v under one more ban.
func (x *search) with(v *variant, b ban) *variant {
	step := variantStep{v.id, b}
	next := x.variants.byStep[step]
	if next != nil {
		return next
	}
	at, banned := slices.BinarySearchFunc(v.bans, b, ban.compare)
	if banned {
		return v
	}
	next = x.variant(v.demand, slices.Concat(v.bans[:at], []ban{b}, v.bans[at:]))
	x.variants.byStep[step] = next
	x.Charge(budget.MapEntry)
	return next
}

func walksOf(members []*variant) []*walk {
	walks := make([]*walk, len(members))
	for m, v := range members {
		walks[m] = v.walk
	}
	return walks
}

func sumOf(members []*variant) (sum uint64) {
	for _, v := range members {
		if v.cost == infinite {
			return infinite
		}
		sum += v.cost
	}
	return sum
}
