// Package pathcomp computes constrained and diverse paths over a [ted.Graph].
// It is pure: a graph and a problem go in, and paths or a reason come out.
//
// Make one [Engine] for a graph, and share it. Give it a [Problem], which
// speaks in the graph's IDs, or a [Query], which is the same in JSON with names.
//
// A problem is a set of requests that are solved together, for the least sum of
// costs. That is not the same as solving them in turn. On the links
//
//	A-B 1, B-C 1, C-D 1, A-C 3, B-D 3
//
// the shortest path from A to D is ABCD, and it leaves no second path. The
// link-diverse pair is ABD and ACD, and that is what the engine returns.
//
// # Honest answers
//
// A returned path always meets every constraint. Most kinds of set are NP-hard,
// so a search has a budget: the deadline of its context, and a fixed bound on
// memory. [Result.Optimal] says whether the search got as far as a proof:
//
//	Paths    Optimal   meaning
//	some     true      no cheaper answer exists
//	some     false     the best answer found
//	none     true      no answer exists, and Reason says why
//	none     false     none was found, but one may exist
//
// # Memory
//
// A search keeps at most 128 MiB of tables and search tree, and at most 2^20
// partial paths (80 MiB), beside scratch arrays in proportion to the graph.
// To break ties or to check a proof about SR it may run one more search at a
// time, which shares the first bound but not the second.
package pathcomp
