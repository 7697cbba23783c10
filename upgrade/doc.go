// Package upgrade tests the present code against the first release, whose rules
// are those of level 1. It has no code but its tests.
//
// The tests with the build tag "upgrade" take that release from git's history,
// and "make upgrade" runs them. One records logs with it and replays them under
// the present code. The others upgrade a cluster of its processes.
//
// Without the tag, a sample of such logs is replayed. This made the sample:
//
//	go test -tags upgrade ./upgrade -run TestFreshLogs -write-sample
//
// Only the first release's code goes into it, so writing it again never mends a
// failure. That is needed when the recorder, or what is observed, has changed.
package upgrade
