// Package raftfsm is the cluster's one truth: the Raft log, stored in pebble,
// and the fold that turns it into a [State].
//
// The fold is deterministic. It reads no clock, no random source and no map
// order, so nodes at the same log index have the same [State.Hash]. Each entry
// gives a new State that shares most of its memory with the last, and no State
// ever changes, so readers and snapshots take no lock and hold nothing up.
//
// What is stored of an LSP is each session's view of it. Which router a view
// belongs to, which view wins, who owns the LSP and what bandwidth it reserves
// are all derived, and are derived again when the topology changes.
//
// Beside the views is an LSP's [Control]: its intent, and the update that the
// leader has decided on. The fold takes an update only if its session may send it
// and its bandwidth is free, and then tracks it to the router's answer. An update is a
// PCUpd, a PCInitiate or a PCErr about an LSP, which exported names call an order.
package raftfsm
