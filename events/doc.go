// Package events is what pcenode's nodes say to each other and to subscribers.
//
// An [Entry] is one entry of the Raft log; events.proto defines them. A node's
// sessions append what their routers report to its [Stream], which carries it
// to the log exactly once and in order. The [Bus] underneath is an embedded
// NATS server, meshed with those of the other nodes, that may lose any message.
//
// What the log's entries do to the state comes out as [Committed] events. A
// [Feed] keeps the recent ones, and the bus publishes them as JSON under
// "pce.events.>".
package events
