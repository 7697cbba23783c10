package pcep

import (
	"cmp"
	"slices"
)

// The attribute list of RFC 8282 section 5 and RFC 9504 appendix A.1. Neither has
// LOAD-BALANCING, which a reply can name as unmet; it is where a request has it.
var attributeOrder = []Class{
	ClassOF, ClassLSPA, ClassBandwidth, ClassMetric, ClassIRO, ClassXRO, ClassLoadBalancing,
	ClassInterLayer, ClassSwitchLayer, ClassAdaptation, ClassServerIndication,
}

// What comes before the attributes. RFC 8697 section 6.3 places ASSOCIATION.
var (
	responseOrder   = []Class{ClassRP, ClassLSP, ClassNoPath, ClassEndPoints, ClassAssociation}
	updateOrder     = []Class{ClassSRP, ClassLSP, ClassEndPoints, ClassAssociation, ClassERO}
	initiationOrder = []Class{ClassSRP, ClassLSP, ClassEndPoints, ClassERO, ClassAssociation}
)

// AsResponse returns the objects of one response in the order of a PCRep. An
// attribute stays with the ERO that it follows, or before all of them. Objects
// of one class keep their order, and those with no place end their list.
func (objects Objects) AsResponse() Objects {
	lists := []Objects{nil}
	for _, o := range objects {
		switch class := o.Kind().Class; {
		case class == ClassERO:
			lists = append(lists, Objects{o})
		case slices.Contains(responseOrder, class):
			lists[0] = append(lists[0], o)
		default:
			lists[len(lists)-1] = append(lists[len(lists)-1], o)
		}
	}
	lists[0].sort(responseOrder)
	for _, path := range lists[1:] {
		path[1:].sort(nil)
	}
	return slices.Concat(lists...)
}

// AsUpdate returns the objects of one update in the order of a PCUpd, without
// SWITCH-LAYER, which RFC 8282 section 3.2 keeps out of it.
func (objects Objects) AsUpdate() Objects { return objects.asOrder(updateOrder) }

// AsInitiation is like [Objects.AsUpdate], for a PCInitiate.
func (objects Objects) AsInitiation() Objects { return objects.asOrder(initiationOrder) }

func (objects Objects) asOrder(head []Class) Objects {
	objects = slices.DeleteFunc(slices.Clone(objects), func(o Object) bool { return o.Kind().Class == ClassSwitchLayer })
	objects.sort(head)
	return objects
}

func (objects Objects) sort(head []Class) {
	order := slices.Concat(head, attributeOrder)
	rank := func(o Object) uint { return uint(slices.Index(order, o.Kind().Class)) } // -1 becomes the greatest
	slices.SortStableFunc(objects, func(a, b Object) int { return cmp.Compare(rank(a), rank(b)) })
}
