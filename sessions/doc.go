// Package sessions terminates PCEP: it accepts routers' connections, secures
// them, and runs the state machine of RFC 5440 and the state synchronization of
// RFC 8231 and RFC 8232.
//
// It keeps only counters beyond a session's life. What a router reports goes to
// a [Journal], which also has the updates to send, and what it asks goes to a
// [Computer].
//
// A session is a reader, a writer, a sender of updates, and a goroutine for each
// computation in progress. The reader owns the protocol state, and its timers
// are read deadlines. When the
// journal or a queue is full the reader waits, so TCP pushes back on the
// router and the dead timer does not run. The writer sends keepalives meanwhile.
package sessions
