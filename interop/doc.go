// Package interop tests pcenode against FRR's pathd, with tshark as a second
// opinion on the wire. "make interop" runs it, as root, in a network namespace
// of its own. It has no code but its tests.
package interop
