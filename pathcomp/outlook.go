package pathcomp

import "github.com/pcenode/pcenode/ted"

// maxOutlookWords bounds the size of an [outlook].
const maxOutlookWords = 1 << 20

// outlook has, by node, the channels on which light that arrives there can go
// on to the end. Where channels are scarce, that spares a [beamSearch] the many
// routes that go dark only near the end. It may have too many, but never too few.
type outlook struct {
	words int
	sets  []uint64
}

// at returns all channels if o is nil.
func (o *outlook) at(n ted.NodeID) channelSet {
	if o == nil {
		return nil
	}
	return o.sets[int(n)*o.words:][:o.words]
}

// lookAhead sets x.ahead once the search has done about as much work as that takes.
func (x *beamSearch) lookAhead() {
	nodes, words := x.graph.NumNodes(), x.spectrum().words
	if x.ahead[0] != nil || len(x.beams) <= nodes/2 || x.d.unlit || words == 0 || nodes*words > maxOutlookWords {
		return
	}
	for i, up := range x.d.directions() {
		x.ahead[i] = x.newOutlook(up)
	}
}

// newOutlook spreads channels backwards from the end, until no node gains any.
func (x *beamSearch) newOutlook(up bool) *outlook {
	words := x.spectrum().words
	o := &outlook{words, make([]uint64, words*x.graph.NumNodes())}
	waiting := make([]bool, x.graph.NumNodes())
	o.at(x.d.To).fill()
	for queue := []ted.NodeID{x.d.To}; len(queue) > 0 && x.tick(); queue = queue[1:] {
		waiting[queue[0]] = false
		for _, out := range x.graph.Out(queue[0]) {
			if from := x.head[out]; x.arcs.has(out.Reverse()) && x.lookAcross(o, out.Reverse(), up) && !waiting[from] {
				waiting[from], queue = true, append(queue, from)
			}
		}
	}
	return o
}

// lookAcross gives an arc's tail the channels that go on over the arc, and reports whether any is new there.
func (x *beamSearch) lookAcross(o *outlook, a ted.ArcID, up bool) (gained bool) {
	link, node := x.graph.Link(a.Link()), x.graph.Node(x.tail(a))
	here := o.at(x.tail(a))
	var free channelSet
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
		here.fill()
	}
	return gained
}

func (c channelSet) fill() {
	for i := range c {
		c[i] = ^uint64(0)
	}
}
