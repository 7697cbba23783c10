// Package ted is the traffic engineering database: the nodes and links of a
// network, with their metrics, bandwidth, shared risks, layers and labels.
//
// A [Topology] is the network as an operator writes it, with names and
// optional fields. A [Graph] is a checked Topology with its defaults applied
// and its indexes built. It never changes, so any number of goroutines can
// share one. [Parse] reads a Graph from YAML or JSON, or from the files of
// spreadsheets and of other tools.
//
// A link has two directions, which may differ. Each is an [Arc], and a path is
// a list of [ArcID]. IDs are positions in one Graph and mean nothing in
// another; names are what lasts.
package ted
