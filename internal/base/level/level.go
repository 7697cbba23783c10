// Package level names all that differs between the levels of a cluster.
//
// The state is a function of the log and of the code. So a release that changes what an entry
// does, even to correct it, does so only from its own level on, and keeps the old rule for the
// levels before. The level is stored in the log. Each release adds at most one.
package level

// Level is a set of rules for applying the log. It never goes down.
type Level uint32

const (
	// First is the level of the first release, and of a log until its first raise.
	First Level = 1
	// Newest is the highest level that this build can run.
	Newest Level = 2
)

// Feature is a rule that holds from some level on. Code asks for one with [Level.Has], and never
// compares a level with a number.
type Feature Level

const (
	// LogTime has deadlines run on the log's own time, which only the leader's monotonic clock
	// advances. Before, they run on the wall clock of whichever node leads.
	LogTime Feature = 2
	// HashedReservations has the state hash cover the reservation tables too, and has each
	// snapshot carry the hash.
	HashedReservations Feature = 2
	// StoredLevel has each snapshot and each data directory state its level, so that a release
	// which cannot run that level refuses to open them.
	StoredLevel Feature = 2
	// UnknownHops has any hop that no data plane can follow, such as a path key, leave its path
	// unresolved. Before, only an AS number does, and the others are skipped.
	UnknownHops Feature = 2
)

// Has reports whether a feature is in force at the level.
func (l Level) Has(f Feature) bool { return l >= Level(f) }
