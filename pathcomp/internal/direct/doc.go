// Package direct finds a cheapest path, or a cheapest set of disjoint paths
// between two nodes, in a few microseconds.
//
// A [Mesh] is the graph with its dead-end trees peeled off and each chain of
// two-link nodes joined into one edge. A [Search] runs A* over it, once for each
// path, as successive shortest paths do for a minimum-cost flow. [Landmarks]
// aim the search, and outlive the graph that they were measured on.
//
// # Ties
//
// The paths do not depend on the landmarks, or on there being any. A search
// orders routes by cost and then by hops, so every edge strictly raises the key
// of the queue, under any consistent bound. All the best ways into a node are
// therefore seen before the node leaves the queue, and the one over the edge
// with the lowest number wins. Edges are numbered from the graph alone.
package direct
