// Package pccsim simulates routers. Each speaks real PCEP over TCP to several
// PCEs: it reports its LSPs to all, delegates them to one by precedence, and
// delegates them again when that one is lost.
package pccsim

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// reconnectPause is the wait between tries to reach a PCE.
const reconnectPause = 200 * time.Millisecond

// Config describes a router.
type Config struct {
	// RouterID is the head end of the router's LSPs.
	RouterID netip.Addr
	// Source is the address to connect from, or zero to let the system choose.
	Source netip.Addr
	// Speaker is the speaker entity ID, if the router sends one.
	Speaker string
	// PCEs are in order of precedence, the preferred one first.
	PCEs []netip.AddrPort
	// Redelegation is how long the router waits for a lost PCE before it
	// delegates to another (RFC 8231 section 5.7.2.2).
	Redelegation time.Duration
	// Revert moves the delegation back when a preferred PCE returns.
	Revert bool
	// MaxSIDs is the SID depth. Zero means no limit.
	MaxSIDs uint8
}

// LSP is an LSP as its router has it.
type LSP struct {
	Name      string
	To        netip.Addr
	Setup     pcep.SetupType
	Bandwidth uint64
	Route     pcep.Route
	Oper      pcep.OperState
	Delegate  bool
}

// Router is a simulated router.
type Router struct {
	cfg    Config
	cancel context.CancelFunc
	wg     sync.WaitGroup

	mu   sync.Mutex
	lsps map[string]LSP
	// sessions has an entry for each PCE, which is nil while it is down.
	sessions []*session
	// chosen is the PCE that the router delegates to, or waits for.
	chosen int
	// patience runs while the router waits for the chosen PCE, and orphaned is
	// set once it has run out.
	patience *time.Timer
	orphaned bool
	errors   []pcep.ErrorCode
	changed  chan struct{}
}

// Start starts a router with the given LSPs.
func Start(cfg Config, lsps ...LSP) *Router {
	r := &Router{cfg: cfg, lsps: map[string]LSP{}, sessions: make([]*session, len(cfg.PCEs)), changed: make(chan struct{})}
	for _, lsp := range lsps {
		r.lsps[lsp.Name] = lsp
	}
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	for pce := range cfg.PCEs {
		r.wg.Go(func() {
			for ctx.Err() == nil {
				r.connect(ctx, pce)
				r.down(pce)
				select {
				case <-time.After(reconnectPause):
				case <-ctx.Done():
				}
			}
		})
	}
	return r
}

// Close drops the router's connections without a word.
func (r *Router) Close() {
	r.cancel()
	r.wg.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stopWaiting()
}

// Set adds or changes an LSP, and reports it to every PCE.
func (r *Router) Set(lsp LSP) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lsps[lsp.Name] = lsp
	r.tellAll(lsp, 0)
}

// Remove deletes an LSP, and reports that to every PCE.
func (r *Router) Remove(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if lsp, ok := r.lsps[name]; ok {
		delete(r.lsps, name)
		r.tellAll(lsp, pcep.LSPRemove)
	}
}

// LSPs returns the router's own table, in the order of names.
func (r *Router) LSPs() []LSP {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.sorted()
}

func (r *Router) sorted() []LSP {
	lsps := make([]LSP, 0, len(r.lsps))
	for _, name := range slices.Sorted(maps.Keys(r.lsps)) {
		lsps = append(lsps, r.lsps[name])
	}
	return lsps
}

// Errors returns the codes of the first PCErrs that the router has been sent.
func (r *Router) Errors() []pcep.ErrorCode {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.errors)
}

// AwaitSessions waits until the router has a session with every PCE.
func (r *Router) AwaitSessions(ctx context.Context) error {
	return r.await(ctx, func() bool { return !slices.Contains(r.sessions, nil) })
}

// await waits until cond, which runs under the lock, is true.
func (r *Router) await(ctx context.Context, cond func() bool) error {
	for {
		r.mu.Lock()
		done, changed := cond(), r.changed
		r.mu.Unlock()
		if done {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (r *Router) notify() {
	close(r.changed)
	r.changed = make(chan struct{})
}

func (r *Router) tellAll(lsp LSP, flags pcep.LSPFlags) {
	for pce := range r.sessions {
		r.tell(pce, lsp, flags)
	}
}

func (r *Router) tell(pce int, lsp LSP, flags pcep.LSPFlags) {
	if lsp.Delegate && pce == r.chosen {
		flags |= pcep.LSPDelegate
	}
	if s := r.sessions[pce]; s != nil {
		s.report(r.cfg.RouterID, lsp, flags)
	}
}
