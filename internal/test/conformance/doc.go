// Package conformance holds scripted PCEP dialogues, and nothing else. They run
// against the real sessions, solver and fold, on a fake clock, with the Raft log
// replaced by a call to the fold. script_test.go describes the language.
package conformance
