// Package pccsim simulates routers. Each speaks real PCEP over TCP to several
// PCEs: it reports its LSPs to all, delegates them to one by precedence, and
// delegates them again when that one is lost.
//
// A [Profile] makes a router behave as one family does. FRR's follows what its
// pathd 8.4.4 sent. The others are modelled on published behaviour, and have not
// been compared with real routers. What is published gives each family's way of
// delegating, but lists quirks on the wire without saying who has which. Their
// assignment to families is ours, made so that each is in at least one profile.
// So is a family's choice to revert or to move at once, where none is published.
//
// A router does not act on PCUpd or PCInitiate. It therefore has no state that a
// PCE has set, and no state timeout to flush that.
package pccsim
