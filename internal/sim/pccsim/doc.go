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
// A router acts on PCUpd (RFC 8231), PCInitiate (RFC 8281), control requests
// (RFC 8741) and associations (RFC 8697). Signalling always succeeds, and takes no
// time. [Router.Orders] lists what the PCEs sent. [Router.Hold] and [Router.Refuse]
// make the router slow or unwilling.
//
// With [Config.GMPLS] a router is a GMPLS PCC (RFC 8779, RFC 9504), and an LSP or a
// request with a [GMPLS] is a GMPLS one. Such an LSP is reported only to the PCEs that
// have the R flag, with its labels in the RRO. A router assigns no labels of its own.
//
// An LSP that a PCE created, adopted or asked for stays with that PCE, whatever its
// precedence. When that PCE is lost, a configured LSP is again delegated as it was
// configured. An initiated LSP goes to another PCE, but under the zero Profile it
// waits as an orphan to be adopted. The state timeout deletes orphans. It does not
// undo the updates of a configured LSP.
package pccsim
