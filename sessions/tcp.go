package sessions

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"github.com/pcenode/pcenode/internal/base/tcpmd5"
)

// MaxMD5KeyBytes is the longest key that Linux takes.
const MaxMD5KeyBytes = 80

const (
	// connectTime is the Connect timer of RFC 5440 appendix A.
	connectTime = time.Minute
	// The pause between tries to open a session doubles, within these.
	firstRetry, lastRetry = time.Second, time.Minute
)

// Listen opens the listener for a server with these settings.
func (c *Config) Listen(addr netip.AddrPort) (net.Listener, error) {
	config := net.ListenConfig{Control: c.sign}
	config.SetMultipathTCP(false) // which cannot be signed
	return config.Listen(context.Background(), "tcp", addr.String())
}

func (c *Config) sign(network, _ string, socket syscall.RawConn) error {
	for _, p := range c.Peers {
		if err := tcpmd5.Sign(socket, network, p.Prefix, p.MD5Key); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) signs(addr netip.Addr) bool {
	return slices.ContainsFunc(c.Peers, func(p Peer) bool { return len(p.MD5Key) > 0 && p.Prefix.Contains(addr) })
}

func addrOf(a net.Addr) netip.Addr {
	parsed, _ := netip.ParseAddrPort(a.String())
	return parsed.Addr().Unmap().WithZone("")
}

// dial connects from the listener's address, which is what the router knows us by.
func (srv *Server) dial(ctx context.Context, to netip.AddrPort) (net.Conn, error) {
	if srv.cfg.Dial != nil {
		return srv.cfg.Dial(ctx, to)
	}
	dialer := net.Dialer{Timeout: connectTime, Control: srv.cfg.sign}
	if own := addrOf(srv.listener.Addr()); !own.IsUnspecified() {
		dialer.LocalAddr = net.TCPAddrFromAddrPort(netip.AddrPortFrom(own, 0))
	}
	return dialer.DialContext(ctx, "tcp", to.String())
}

// keepConnected opens a session to a peer whenever it has none.
func (srv *Server) keepConnected(to netip.AddrPort) {
	for pause := firstRetry; ; pause = min(2*pause, lastRetry) {
		if !srv.wantsSession(to.Addr()) {
			pause = firstRetry
		} else if conn, err := srv.dial(srv.ctx, to); err != nil {
			srv.countersOf(router{addr: to.Addr()}).failed("it cannot be reached: " + err.Error())
		} else if s := srv.admit(conn, true); s != nil {
			// A session that ends at once is no success, and must not be retried at once.
			began := time.Now()
			<-s.released
			if s.up.Load() && time.Since(began) > lastRetry {
				pause = firstRetry
			}
		}
		select {
		case <-time.After(pause):
		case <-srv.ctx.Done():
			return
		}
	}
}

func (srv *Server) wantsSession(addr netip.Addr) bool {
	srv.mu.Lock()
	defer srv.mu.Unlock()
	return srv.journal != nil && srv.perAddr[addr] == 0
}
