package pathcomp

import (
	"github.com/pcenode/pcenode/pathcomp/internal/optical"
	"github.com/pcenode/pcenode/ted"
)

// maxReachableWords bounds the size of a [reachableChannels].
const maxReachableWords = 1 << 20

// reachableChannels has, by node, the channels on which a signal that arrives there can go
// on to the end. Where channels are scarce, that spares a [layerSearch] the many
// routes that run out of channels only near the end. It may have too many, but never too few.
type reachableChannels struct {
	words int
	sets  []uint64
}

// at returns all channels if o is nil.
func (o *reachableChannels) at(n ted.NodeID) optical.Channels {
	if o == nil {
		return nil
	}
	return o.sets[int(n)*o.words:][:o.words]
}

// lookAhead sets x.ahead once the search has done about as much work as that takes.
func (x *layerSearch) lookAhead() {
	nodes, words := x.graph.NumNodes(), x.spectrum().Words
	if x.ahead[0] != nil || len(x.layerLabels) <= nodes/2 || x.d.ignoreSlots || words == 0 || nodes*words > maxReachableWords {
		return
	}
	for i, up := range x.d.directions() {
		x.ahead[i] = x.reachableFromEnd(up)
	}
}

// reachableFromEnd spreads channels backwards from the end, until no node gains any.
func (x *layerSearch) reachableFromEnd(up bool) *reachableChannels {
	words := x.spectrum().Words
	o := &reachableChannels{words, make([]uint64, words*x.graph.NumNodes())}
	waiting := make([]bool, x.graph.NumNodes())
	o.at(x.d.To).Fill()
	for queue := []ted.NodeID{x.d.To}; len(queue) > 0 && x.Tick(); queue = queue[1:] {
		waiting[queue[0]] = false
		for _, out := range x.graph.Out(queue[0]) {
			if from := x.head[out]; x.arcs.Has(out.Reverse()) && x.lookAcross(o, out.Reverse(), up) && !waiting[from] {
				waiting[from], queue = true, append(queue, from)
			}
		}
	}
	return o
}

// lookAcross gives an arc's tail the channels that go on over the arc, and reports whether any is new there.
func (x *layerSearch) lookAcross(o *reachableChannels, a ted.ArcID, up bool) (gained bool) {
	link, node := x.graph.Link(a.Link()), x.graph.Node(x.tail(a))
	here := o.at(x.tail(a))
	var free optical.Channels
	if link.Channels != nil {
		free = x.channelsOf(x.d, a, up)
	}
	for i, word := range o.at(x.head[a]) {
		if free != nil {
			word &= free[i]
		}
		gained, here[i] = gained || word&^here[i] != 0, here[i]|word
	}
	if gained && (node.ConvertsWavelength || len(node.Adaptations) > 0 && x.d.Transport.Crossing == ServerLayers) {
		here.Fill()
	}
	return gained
}
