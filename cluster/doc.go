// Package cluster makes nodes one PCE: it finds them by gossip, meshes their
// NATS servers, runs Raft among them, and carries calls to whichever leads.
//
// Gossip only finds nodes and suspects them. Only the leader changes Raft's
// configuration, and it never removes a voter because time has passed.
//
// A node's identity is its ID and a random number kept on its disk. A voter
// that comes back with an empty disk has forgotten its votes, so it is a new
// node with an old name: it does not answer for its old identity, which the
// leader removes before admitting the new one. A removed identity is recorded in
// the state, and never admitted again.
//
// An [Archive] is the state at rest, from which a new cluster can be founded.
package cluster
