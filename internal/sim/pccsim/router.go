package pccsim

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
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
	// Profile is the router's family. Unless it is zero, it takes the place of
	// Redelegation and Revert, and of MaxSIDs if the family has a known depth.
	Profile Profile
	// Redelegation is how long the router waits for a lost PCE before it
	// delegates to another (RFC 8231 section 5.7.2.2).
	Redelegation time.Duration
	// Revert moves the delegation back when a preferred PCE returns.
	Revert bool
	// MaxSIDs is the SID depth. Zero means no limit.
	MaxSIDs uint8
	// NoInitiate leaves the I flag out of the Open, and refuses every PCInitiate.
	NoInitiate bool
	// GMPLS puts GMPLS-CAPABILITY in the Open, with the R, U and I flags but for
	// those in GMPLSWithout.
	GMPLS        bool
	GMPLSWithout pcep.GMPLSCapability
	// StateTimeout is how long an initiated LSP outlives the session of its PCE, or
	// the return of its delegation (RFC 8281 section 6). It does not cut the wait
	// for a lost PCE short. Zero keeps orphans for ever.
	StateTimeout time.Duration
	// Witness, unless it is nil, is called with the PCE's index as each session comes up.
	Witness func(pce int) Witness
}

// Router is a simulated router.
type Router struct {
	cfg     Config
	cancel  context.CancelFunc
	wg      sync.WaitGroup
	crashed atomic.Bool

	mu      sync.Mutex
	tunnels map[string]*tunnel
	serial  uint32
	// members counts the LSPs in each association group.
	members map[pcep.AssociationGroup]int
	// peers has an entry for each PCE, which outlasts its sessions.
	peers []peer
	inbox inbox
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
	cfg = cfg.settled()
	r := &Router{
		cfg: cfg, tunnels: map[string]*tunnel{}, members: map[pcep.AssociationGroup]int{},
		sessions: make([]*session, len(cfg.PCEs)), changed: make(chan struct{}),
	}
	for range cfg.PCEs {
		r.peers = append(r.peers, peer{owned: map[string]*tunnel{}, missed: map[string]path{}})
	}
	r.mu.Lock() // an orphan's state timeout may already fire
	defer r.mu.Unlock()
	for _, lsp := range lsps {
		r.put(lsp)
	}
	var ctx context.Context
	ctx, r.cancel = context.WithCancel(context.Background())
	for pce := range cfg.PCEs {
		r.wg.Go(func() {
			for ctx.Err() == nil && !r.crashed.Load() {
				r.connect(ctx, pce)
				r.down(pce, ctx.Err() != nil)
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
	for pce := range r.peers {
		stop(&r.peers[pce].patience)
	}
	for _, t := range r.tunnels {
		stop(&t.expiry)
	}
}

// Crash leaves the router's sessions looking alive, as a reboot does: it falls
// silent, and resets each connection when the PCE next sends on it. The router
// must still be closed.
func (r *Router) Crash() { r.crashed.Store(true) }

// Reconnect drops the router's sessions without a word. It then opens new ones.
func (r *Router) Reconnect() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.sessions {
		if s != nil {
			s.dropped = true
			s.conn.Close()
		}
	}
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
