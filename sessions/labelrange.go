package sessions

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/wire/gmpls"
	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

// LabelRange is a range of channel or slot numbers, with both its ends.
type LabelRange struct{ First, Last ted.Slot }

// ParseLabelRange reads a range such as "-11..28".
func ParseLabelRange(text string) (LabelRange, error) {
	from, to, _ := strings.Cut(text, "..")
	first, err1 := strconv.ParseInt(strings.TrimSpace(from), 10, 32)
	last, err2 := strconv.ParseInt(strings.TrimSpace(to), 10, 32)
	if err1 != nil || err2 != nil {
		return LabelRange{}, fmt.Errorf("%q is not a range of channels or slots, such as -11..28", text)
	}
	return LabelRange{ted.Slot(first), ted.Slot(last)}, nil
}

func (r LabelRange) String() string { return fmt.Sprintf("%d..%d", r.First, r.Last) }

// statedLayer returns the layer of all the labels in a request, or zero if that
// is not stated. A path through several layers can have labels of each.
func statedLayer(objects pcep.Objects) pcep.Layer {
	lsp := gmpls.Describe(objects)
	if lsp.InterLayer {
		return pcep.Layer{}
	}
	if ends := pcep.First[*pcep.GeneralizedEndPoints](objects); ends != nil {
		if request, ok := pcep.FindTLV[pcep.LabelRequest](ends.TLVs); ok {
			return request.Layer
		}
	}
	if lsp.Layer == ted.PSC {
		return pcep.Layer{}
	}
	return gmpls.WireLayer(lsp.Layer)
}

// allowsSets looks at the labels that an end asks for. An old or an excluded
// label is not asked for, and the open end of a range names none.
func (r LabelRange) allowsSets(restriction pcep.Restriction, layer pcep.Layer) bool {
	if restriction.Request != nil {
		layer = restriction.Request.Layer
	}
	for _, set := range restriction.Sets {
		if set.Old || set.Action != pcep.IncludeList && set.Action != pcep.IncludeRange {
			continue
		}
		labels, whole := set.Labels(layer.Switching)
		if !whole || slices.ContainsFunc(labels, func(label pcep.Label) bool {
			open := set.Action == pcep.IncludeRange && slices.Max(label) == 0
			return !open && !r.allows(label, layer)
		}) {
			return false
		}
	}
	return true
}

// allows is false for a label that names a number outside the range, or that
// cannot be read as one of its layer. Packet labels name neither channel nor slot.
func (r LabelRange) allows(label pcep.Label, stated pcep.Layer) bool {
	outside := func(n ted.Slot) bool { return n < r.First || n > r.Last }
	channel, _, isChannel := gmpls.Channel(label)
	switch layer, _ := gmpls.LayerOf(stated); {
	case layer == ted.LSC, stated.Switching == 0 && isChannel:
		return isChannel && !outside(channel)
	case layer == ted.TDM, stated.Switching == 0:
		return !slices.ContainsFunc(label, func(word uint32) bool { return outside(gmpls.Timeslot(word)) })
	case layer == ted.OTN:
		for len(label) > 0 {
			slots, _, _, rest := gmpls.Tributaries(label)
			label = rest
			if rest == nil || slices.ContainsFunc(slots, outside) {
				return false
			}
		}
	}
	return true
}
