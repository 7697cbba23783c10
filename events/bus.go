package events

import (
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

const (
	// privatePrefix begins the subjects that only nodes may use.
	privatePrefix = "pce.cluster."
	// maxPayload holds the replies to the largest synchronized set.
	maxPayload     = 8 << 20
	maxSubscribers = 1024
	startTimeout   = 30 * time.Second

	nodeUser       = "node"
	subscriberUser = "subscriber"
	// ownConnections is one for calls and one for publishing, so that a slow
	// subscriber cannot hold up a commit.
	ownConnections = 2
)

// BusConfig describes one node's NATS server.
type BusConfig struct {
	// Name is what other nodes call this one by. It is unique in the mesh.
	Name string
	// Clients is where subscribers connect, and Routes where other nodes do.
	Clients, Routes netip.AddrPort
	Log             *slog.Logger
}

// Bus is a node's embedded NATS server, with the node's connections to it.
type Bus struct {
	cfg      BusConfig
	password string
	server   *server.Server
	calls    *nats.Conn
	events   *nats.Conn
	callee   callee

	meshMu sync.Mutex
	peers  []netip.AddrPort
}

// StartBus starts the server. It has no routes until [Bus.Mesh] is called.
func StartBus(cfg BusConfig) (_ *Bus, err error) {
	b := &Bus{cfg: cfg, password: rand.Text()}
	if b.server, err = server.NewServer(b.options()); err != nil {
		return nil, fmt.Errorf("NATS: %w", err)
	}
	defer func() {
		if err != nil {
			b.Close()
		}
	}()
	log := &natsLog{log: cfg.Log, fatal: make(chan error, 1)}
	b.server.SetLogger(log, false, false)
	b.server.Start()
	// The server tells of a port that it cannot bind only through its logger.
	for deadline := time.Now().Add(startTimeout); !b.server.ReadyForConnections(25 * time.Millisecond); {
		select {
		case err := <-log.fatal:
			return nil, fmt.Errorf("NATS: %w", err)
		default:
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("NATS did not start within %v", startTimeout)
		}
	}
	if b.calls, err = b.connect(); err != nil {
		return nil, err
	}
	if b.events, err = b.connect(); err != nil {
		return nil, err
	}
	return b, b.listen()
}

func (b *Bus) options() *server.Options {
	// Every node derives the same committed events and publishes them to its
	// own subscribers alone. They then get each once, whoever leads.
	local := &server.SubjectPermission{Deny: []string{SubjectPrefix + ">"}}
	opts := &server.Options{
		ServerName:      b.cfg.Name,
		Host:            b.cfg.Clients.Addr().String(),
		Port:            int(b.cfg.Clients.Port()),
		NoSigs:          true,
		NoLog:           true,
		NoSystemAccount: true,
		MaxPayload:      maxPayload,
		MaxConn:         maxSubscribers + ownConnections,
		MaxSubs:         256,
		NoAuthUser:      subscriberUser,
		Users: []*server.User{
			{Username: nodeUser, Password: b.password},
			{Username: subscriberUser, Permissions: &server.Permissions{
				Publish:   &server.SubjectPermission{Deny: []string{">"}},
				Subscribe: &server.SubjectPermission{Deny: []string{privatePrefix + ">"}},
			}},
		},
		Cluster: server.ClusterOpts{
			Name:        "pcenode",
			Host:        b.cfg.Routes.Addr().String(),
			Port:        int(b.cfg.Routes.Port()),
			PoolSize:    -1, // one connection to each node
			Compression: server.CompressionOpts{Mode: server.CompressionOff},
			Permissions: &server.RoutePermissions{Import: local, Export: local},
			// By default a silent partition goes unnoticed for over a minute.
			PingInterval: time.Second,
			MaxPingsOut:  3,
		},
	}
	for _, peer := range b.peers {
		opts.Routes = append(opts.Routes, &url.URL{Scheme: "nats-route", Host: peer.String()})
	}
	return opts
}

func (b *Bus) connect() (*nats.Conn, error) {
	conn, err := nats.Connect("",
		nats.InProcessServer(b.server),
		nats.UserInfo(nodeUser, b.password),
		nats.CustomInboxPrefix(privatePrefix+"reply"),
		nats.Timeout(startTimeout),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(50*time.Millisecond),
		nats.IgnoreDiscoveredServers(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			b.cfg.Log.Warn("NATS connection", "error", err)
		}),
	)
	if err != nil {
		return nil, fmt.Errorf("connecting to the embedded NATS server: %w", err)
	}
	return conn, nil
}

// Mesh keeps a route open to each of the given addresses. Routes forward one
// hop only, so every node must be given every other.
func (b *Bus) Mesh(peers []netip.AddrPort) error {
	peers = slices.SortedFunc(slices.Values(peers), netip.AddrPort.Compare)
	b.meshMu.Lock()
	defer b.meshMu.Unlock()
	if slices.Equal(peers, b.peers) {
		return nil
	}
	previous := b.peers
	b.peers = peers
	if err := b.server.ReloadOptions(b.options()); err != nil {
		b.peers = previous
		return fmt.Errorf("changing the NATS routes: %w", err)
	}
	return nil
}

// Close stops the server, and waits for the calls that it is serving.
func (b *Bus) Close() {
	for _, conn := range []*nats.Conn{b.calls, b.events} {
		if conn != nil {
			conn.Close()
		}
	}
	b.callee.stop()
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// natsLog sends the server's log to ours. Its signatures are the server's.
type natsLog struct {
	log   *slog.Logger
	fatal chan error
}

func (l *natsLog) Tracef(string, ...any)           {}
func (l *natsLog) Debugf(string, ...any)           {}
func (l *natsLog) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }

// The warning about plain passwords is moot: ours never leaves the process.
func (l *natsLog) Warnf(format string, v ...any) {
	if !strings.HasPrefix(format, "Plaintext passwords") {
		l.log.Warn(fmt.Sprintf(format, v...))
	}
}

// A route fails each second while another node is down, which the cluster reports better.
func (l *natsLog) Errorf(format string, v ...any) {
	if strings.HasPrefix(format, "Error trying to connect to route") {
		l.Noticef(format, v...)
	} else {
		l.log.Warn(fmt.Sprintf(format, v...))
	}
}

func (l *natsLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
		l.log.Error(fmt.Sprintf(format, v...))
	}
}
