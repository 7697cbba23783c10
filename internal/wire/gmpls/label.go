package gmpls

import (
	"slices"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/ted"
)

const (
	// dwdmGrid is ITU-T G.694.1, whose spacings follow by their C.S. values (RFC 6205 section 3.2).
	dwdmGrid = 1
	// firstPort is where tributary port numbers begin among slots. They are booked as
	// slots are, since no two LSPs may have one, and lie beyond those of any link.
	firstPort ted.Slot = 1 << 20
	// maxSlots is more than any link has.
	maxSlots = 1 << 12
)

var spacings = []float64{1: 100, 50, 25, 12.5}

// IsPort reports whether what [Slots] returned is a tributary port, and no slot of the link.
func IsPort(s ted.Slot) bool { return s >= firstPort }

// WithoutPorts returns the real slots of a list that ascends.
func WithoutPorts(slots []ted.Slot) []ted.Slot {
	i, _ := slices.BinarySearch(slots, firstPort)
	return slots[:i:i]
}

// Channel reads a wavelength label.
func Channel(label pcep.Label) (n ted.Slot, spacingGHz float64, ok bool) {
	if len(label) != 1 || label[0]>>29 != dwdmGrid {
		return 0, 0, false
	}
	code := int(label[0] >> 25 & 0xf)
	if code == 0 || code >= len(spacings) {
		return 0, 0, false
	}
	return ted.Slot(int16(label[0])), spacings[code], true
}

// Timeslot reads one word of a SONET/SDH label, as far as its VC-4. A link with only one may leave that out.
func Timeslot(word uint32) ted.Slot { return ted.Slot(max(word>>16, 1)) }

// Tributaries reads the OTN label that words begin with (RFC 7139 section 6.1).
// length is zero if it is that of a whole link, and rest is nil if it is cut short.
func Tributaries(words pcep.Label) (slots []ted.Slot, port, length int, rest pcep.Label) {
	if len(words) == 0 {
		return nil, 0, 0, nil
	}
	port, length = int(words[0]>>20), int(words[0]&0xfff)
	size := 1 + (length+31)/32
	if size > len(words) {
		return nil, 0, 0, nil
	}
	for i := range length {
		if words[1+i/32]&(1<<(31-i%32)) != 0 {
			slots = append(slots, ted.Slot(i+1))
		}
	}
	return slots, port, length, words[size:]
}

// Slots returns what a label takes of a link, ascending, with its tributary ports.
// It is nil if the label means nothing there.
func Slots(link *ted.Link, signal ted.Signal, label pcep.Label) (slots []ted.Slot) {
	switch _, _, slotted := link.SlotRange(); {
	case !slotted:
	case link.Layer == ted.LSC:
		// A label of another grid is at the same frequency.
		n, spacing, ok := Channel(label)
		if at := float64(n) * spacing / link.Channels.SpacingGHz; ok && at == float64(int16(at)) {
			slots = []ted.Slot{ted.Slot(at)}
		}
	case link.Layer == ted.TDM:
		for _, word := range label {
			for i := 0; i < int(max(signal.Contiguous, 1)) && len(slots) < maxSlots; i++ {
				slots = append(slots, Timeslot(word)+ted.Slot(i))
			}
		}
	default:
		slots = tributarySlots(link, label)
	}
	slices.Sort(slots)
	return slices.Compact(slots)
}

func tributarySlots(link *ted.Link, label pcep.Label) (all []ted.Slot) {
	for len(label) > 0 && len(all) < maxSlots {
		slots, port, length, rest := Tributaries(label)
		label = rest
		if rest == nil {
			return nil
		}
		switch length {
		case 0:
			for slot := range ted.Slot(link.Slots) {
				slots = append(slots, slot+1)
			}
		case int(link.Slots):
		case int(link.Slots) / 2: // a 2.5G slot is two of 1.25G, half the link apart
			for _, slot := range slots {
				slots = append(slots, slot+ted.Slot(length))
			}
		}
		all = append(all, slots...)
		if port != 0 && len(slots) > 0 {
			all = append(all, portSlot(link, len(slots), port))
		}
	}
	return all
}

// portKind returns which of a link's three sets of port numbers a signal of so
// many slots draws on: those of the ODU1s, of the ODU2s, or of all others (RFC 7139 table 4).
func portKind(link *ted.Link, width int) int {
	if link.Slots > 32 {
		return 0
	}
	return slices.Index([]int{2, 8}, width) + 1
}

func portSlot(link *ted.Link, width, port int) ted.Slot {
	return firstPort + ted.Slot(portKind(link, width)<<12|port)
}

// A Writer makes labels, and chooses their tributary ports. It remembers those,
// so one must serve all the paths of a decision.
type Writer struct {
	graph *ted.Graph
	taken func(ted.ArcID) []ted.Slot
	given map[ted.ArcID][]ted.Slot
}

// NewWriter takes the slots and ports that are in use of each arc.
func NewWriter(g *ted.Graph, taken func(ted.ArcID) []ted.Slot) *Writer {
	return &Writer{g, taken, map[ted.ArcID][]ted.Slot{}}
}

// Label returns the label for some slots of an arc, and all that it books.
// owned is what the LSP has of the arc already.
func (w *Writer) Label(a ted.ArcID, load Load, slots, owned []ted.Slot) (label pcep.Label, booked []ted.Slot) {
	link := w.graph.Link(a.Link())
	booked = slices.Clone(slots)
	switch need := link.Footprint(load.Signal, load.Bandwidth); {
	case link.Layer == ted.LSC:
		label = pcep.Label{dwdmGrid<<29 | uint32(slices.Index(spacings, link.Channels.SpacingGHz))<<25 | uint32(uint16(slots[0]))}
	case link.Layer == ted.TDM:
		label = timeslotLabel(load.Signal, need, slots)
	case len(slots) == int(link.Slots) && need.Parts == 1 && load.Signal.Container != 0 && load.Signal.Container != ted.ODUflex:
		label = pcep.Label{0} // an ODUk mapped into its OTUk
	default:
		for part := range slices.Chunk(slots, need.Width) {
			port := w.port(a, part, load.Signal.Container, owned)
			words := make(pcep.Label, 1+(link.Slots+31)/32)
			words[0] = uint32(port)<<20 | link.Slots
			for _, slot := range part {
				words[1+(slot-1)/32] |= 1 << (31 - (slot-1)%32)
			}
			label = append(label, words...)
			if port != 0 {
				booked = append(booked, portSlot(link, len(part), port))
			}
		}
	}
	slices.Sort(booked)
	return label, booked
}

// timeslotLabel has a word for each component (RFC 4606 section 3). Those below a
// VC-4 are packed in the structure that SONET and SDH have in common.
func timeslotLabel(signal ted.Signal, need ted.Footprint, slots []ted.Slot) (label pcep.Label) {
	perSlot := max(signal.Container.PerVC4(), 1)
	components := need.Parts
	if perSlot > 1 {
		components = int(max(signal.Count, 1))
	}
	const groups = 7
	firstM := map[ted.Container]int{ted.VT3: 1, ted.VC12: 3, ted.VC11: 6}[signal.Container]
	for i := 0; i < components && i/perSlot*need.Width < len(slots); i++ {
		word := uint32(slots[i/perSlot*need.Width]) << 16
		if perThird := perSlot / 3; perThird > 0 {
			word |= uint32(i%perSlot/perThird+1) << 12
			if perGroup := perThird / groups; perGroup > 0 {
				word |= uint32(i%perThird/perGroup+1)<<4 | uint32(firstM+i%perGroup)
			}
		}
		label = append(label, word)
	}
	return label
}

// port returns the LSP's own if it has one, else the lowest that no LSP has, else
// the lowest that none of its kind has. The slots are free, so one of those is.
func (w *Writer) port(a ted.ArcID, slots []ted.Slot, c ted.Container, owned []ted.Slot) int {
	link, width := w.graph.Link(a.Link()), len(slots)
	if link.Slots == 2 {
		return int(slots[0])
	}
	most := int(link.Slots)
	if portKind(link, width) != 0 && (c == ted.ODU1 || c == ted.ODU2) {
		most /= width
	}
	used := slices.Concat(w.taken(a), w.given[a])
	for _, fits := range []func(port int) bool{
		func(port int) bool {
			return slices.Contains(owned, portSlot(link, width, port)) && !slices.Contains(w.given[a], portSlot(link, width, port))
		},
		func(port int) bool {
			return !slices.ContainsFunc(used, func(s ted.Slot) bool { return IsPort(s) && int(s&0xfff) == port })
		},
		func(port int) bool { return !slices.Contains(used, portSlot(link, width, port)) },
	} {
		for port := 1; port <= most; port++ {
			if fits(port) {
				w.given[a] = append(w.given[a], portSlot(link, width, port))
				return port
			}
		}
	}
	return 0 // for the routers to assign
}
