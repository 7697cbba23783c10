package ted

import "fmt"

// LabelRange is the labels from First to Last.
type LabelRange struct {
	First Label `json:"first"`
	Last  Label `json:"last"`
}

// SRGB is a router's global block: the labels that it has for the SID indexes
// from 0 up, range after range (RFC 8660 section 2.4).
type SRGB []LabelRange

// Label returns the label of an index, or zero if the block is too small.
func (b SRGB) Label(index uint32) Label {
	for _, r := range b {
		size := uint32(r.Last-r.First) + 1
		if index < size {
			return r.First + Label(index)
		}
		index -= size
	}
	return 0
}

// Index returns the index that a label stands for.
func (b SRGB) Index(l Label) (index uint32, ok bool) {
	for _, r := range b {
		if r.First <= l && l <= r.Last {
			return index + uint32(l-r.First), true
		}
		index += uint32(r.Last-r.First) + 1
	}
	return 0, false
}

// Size returns the number of labels.
func (b SRGB) Size() (size uint32) {
	for _, r := range b {
		size += uint32(r.Last-r.First) + 1
	}
	return size
}

const maxSRGBRanges = 32

// Check says what is wrong with the block.
func (b SRGB) Check() error {
	if len(b) > maxSRGBRanges {
		return fmt.Errorf("an SRGB has at most %d ranges", maxSRGBRanges)
	}
	for i, r := range b {
		if r.First < minLabel || r.First > r.Last || r.Last > maxLabel {
			return fmt.Errorf("%d to %d is not a range of MPLS labels from %d to %d", r.First, r.Last, minLabel, maxLabel)
		}
		for _, earlier := range b[:i] {
			if r.First <= earlier.Last && earlier.First <= r.Last {
				return fmt.Errorf("%d to %d overlaps an earlier range", r.First, r.Last)
			}
		}
	}
	return nil
}

// ReadsSIDs reports whether a node can be given the node SIDs of others. Where
// routers state their SRGBs, one with neither a block nor a SID has no Segment Routing.
func (g *Graph) ReadsSIDs(n NodeID) bool {
	return g.smallestSRGB == 0 || len(g.Node(n).SRGB) > 0 || g.Node(n).NodeSID != 0
}

// NodeSID returns the label that sends a packet from reader to a node, or zero.
// That is the node's own, unless both have an SRGB.
func (g *Graph) NodeSID(reader, to NodeID) Label {
	if !g.ReadsSIDs(reader) {
		return 0
	}
	node := g.Node(to)
	if index, ok := node.SRGB.Index(node.NodeSID); ok && len(g.Node(reader).SRGB) > 0 {
		return g.Node(reader).SRGB.Label(index)
	}
	return node.NodeSID
}

// NodeBySID returns the node that reader takes a label for the node SID of.
func (g *Graph) NodeBySID(reader NodeID, label Label) (NodeID, bool) {
	if index, ok := g.Node(reader).SRGB.Index(label); ok {
		if n, ok := g.nodeByIndex[index]; ok {
			return n, true
		}
	}
	n, ok := g.nodeBySID[label]
	return n, ok && g.NodeSID(reader, n) == label
}

// NodeByOwnSID returns the node that a label is the node SID of, if that does not depend on who reads it.
func (g *Graph) NodeByOwnSID(label Label) (NodeID, bool) {
	n, ok := g.nodeBySID[label]
	return n, ok && !g.mixedSRGBs
}

// indexSRGBs comes before the nodes are added, since each SID must fit every block.
func (b *builder) indexSRGBs() {
	var first SRGB
	b.list = "nodes"
	for i := range b.topology.Nodes {
		block := b.topology.Nodes[i].SRGB
		if err := block.Check(); err != nil {
			b.index = i
			b.fail("srgb", err.Error())
		} else if len(block) > 0 {
			if first == nil {
				first, b.smallestSRGB = block, block.Size()
			}
			b.smallestSRGB = min(b.smallestSRGB, block.Size())
			b.mixedSRGBs = b.mixedSRGBs || len(block) > 1 || block[0].First != first[0].First
		}
	}
}

func (b *builder) claimNodeSID(id NodeID, n *Node) {
	if !b.checkLabel("node_sid", n.NodeSID) || n.SRGB.Check() != nil {
		return
	}
	index, indexed := n.SRGB.Index(n.NodeSID)
	other, taken := b.nodeBySID[n.NodeSID]
	sameIndex, indexTaken := b.nodeByIndex[index]
	switch {
	case taken && (!indexed || len(b.Node(other).SRGB) == 0):
		b.fail("node_sid", fmt.Sprintf("%d is already the node SID of %q", n.NodeSID, b.Node(other).Name))
	case len(n.SRGB) == 0:
		b.nodeBySID[n.NodeSID] = id
	case !indexed:
		b.fail("node_sid", fmt.Sprintf("%d is outside the node's SRGB", n.NodeSID))
	case indexTaken:
		b.fail("node_sid", fmt.Sprintf("%d has the index %d, as has the node SID of %q", n.NodeSID, index, b.Node(sameIndex).Name))
	case index >= b.smallestSRGB:
		b.fail("node_sid", fmt.Sprintf("%d has the index %d, but some node's SRGB has only %d labels", n.NodeSID, index, b.smallestSRGB))
	default:
		b.nodeBySID[n.NodeSID], b.nodeByIndex[index] = id, id
	}
}
