package events

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// privatePrefix begins the subjects that only nodes may use.
	privatePrefix = "pce.cluster."
	// maxPayload holds the replies to the largest synchronized set.
	maxPayload   = 8 << 20
	startTimeout = 30 * time.Second
)

// BusConfig describes one node's place on NATS.
type BusConfig struct {
	// Name is what other nodes call this one by. It is unique in the mesh.
	Name string
	// Clients is where subscribers connect, and Routes where other nodes do.
	Clients, Routes netip.AddrPort
	// AdvertisedRoutes, unless it is zero, is the address at which the other nodes reach Routes.
	AdvertisedRoutes netip.AddrPort
	// Key is the cluster's secret, if it has one.
	Key string
	// SubscriberToken, unless it is empty, is the password of the user "subscriber",
	// without which no client is let in.
	SubscriberToken string
	// External, if it has URLs, is used in place of a server of the node's own.
	External ExternalNATS
	Log      *slog.Logger
	// Lost, if it is set, is told of a connection that the client has given up for good.
	Lost func(error)
}

// Bus is a node's connections to NATS, with its embedded server if it has one.
type Bus struct {
	cfg BusConfig
	// server is nil with an external NATS. That can be read by others, so calls are then sealed.
	server *embedded
	seal   atomic.Pointer[seal]
	// There is one connection for calls and one for publishing, so that a slow
	// subscriber cannot hold up a commit.
	calls, events *nats.Conn
	callee        callee
	passes        passes
}

// StartBus joins NATS. The node can reach no other until [Bus.Mesh] is called.
func StartBus(cfg BusConfig) (_ *Bus, err error) {
	b := &Bus{cfg: cfg}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	var calling, publishing []nats.Option
	if len(cfg.External.URLs) > 0 {
		calling = cfg.External.options(cfg.Log)
		publishing = calling
	} else {
		b.server, err = startEmbedded(cfg)
		if err != nil {
			return nil, fmt.Errorf("NATS: %w", err)
		}
		calling, publishing = b.server.clientOptions(nodeUser), b.server.clientOptions(publisherUser)
	}
	b.calls, err = b.connect(calling)
	if err != nil {
		return nil, err
	}
	b.events, err = b.connect(publishing)
	if err != nil {
		return nil, err
	}
	return b, b.listen()
}

func (b *Bus) connect(options []nats.Option) (*nats.Conn, error) {
	conn, err := nats.Connect(b.cfg.External.urls(), append([]nats.Option{
		nats.Name("pcenode " + b.cfg.Name),
		nats.CustomInboxPrefix(privatePrefix + "reply"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(50 * time.Millisecond),
		// The client does not reconnect after an error of the server's that it does not know.
		nats.NoCallbacksAfterClientClose(),
		nats.ClosedHandler(func(conn *nats.Conn) {
			if b.cfg.Lost != nil {
				b.cfg.Lost(fmt.Errorf("NATS has closed the connection for good: %w", cmp.Or(conn.LastError(), nats.ErrConnectionClosed)))
			}
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			b.cfg.Log.Warn("NATS connection", "error", err)
		}),
	}, options...)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS: %w", err)
	}
	return conn, nil
}

// Mesh makes the node part of a cluster, and keeps a route open to each of the given
// addresses. Routes forward one hop only, so every node must be given every other.
func (b *Bus) Mesh(clusterID string, peers []netip.AddrPort) error {
	if b.server != nil {
		return b.server.mesh(clusterID, peers)
	}
	if clusterID != "" && b.seal.Load() == nil {
		b.seal.Store(newSeal(b.cfg.Key, clusterID))
	}
	return nil
}

// Close leaves NATS, and waits for the calls that the node is serving.
func (b *Bus) Close() {
	for _, conn := range []*nats.Conn{b.calls, b.events} {
		if conn != nil {
			conn.Close()
		}
	}
	b.callee.stop()
	if b.server != nil {
		b.server.Shutdown()
		b.server.WaitForShutdown()
	}
}
