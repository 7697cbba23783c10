package events

import (
	"cmp"
	"crypto/rand"
	"crypto/tls"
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

	"github.com/pcenode/pcenode/internal/base/secret"
)

const (
	// A subscriber that is maxPending bytes behind is dropped.
	maxSubscribers, maxPending = 128, 32 << 20

	nodeUser       = "node"
	publisherUser  = "publisher"
	subscriberUser = "subscriber"
	ownConnections = 2
)

// embedded is a node's own NATS server.
type embedded struct {
	*server.Server
	cfg      BusConfig
	password string
	routeTLS *tls.Config

	mu        sync.Mutex
	clusterID string
	peers     []netip.AddrPort
}

func startEmbedded(cfg BusConfig) (_ *embedded, err error) {
	e := &embedded{cfg: cfg, password: rand.Text()}
	if cfg.Key != "" {
		e.routeTLS, err = secret.TLS(cfg.Key, "nats")
		if err != nil {
			return nil, err
		}
	}
	e.Server, err = server.NewServer(e.options())
	if err != nil {
		return nil, err
	}
	log := &natsLog{log: cfg.Log, fatal: make(chan error, 1)}
	e.SetLogger(log, false, false)
	e.Start()
	// The server tells of a port that it cannot bind only through its logger.
	for deadline := time.Now().Add(startTimeout); err == nil && !e.ReadyForConnections(25*time.Millisecond); {
		select {
		case err = <-log.fatal:
		default:
			if time.Now().After(deadline) {
				err = fmt.Errorf("it did not start within %v", startTimeout)
			}
		}
	}
	return e, err
}

func (e *embedded) options() *server.Options {
	// Every node derives the same committed events and publishes them to its
	// own subscribers alone. They then get each once, whoever leads.
	local := &server.SubjectPermission{Deny: []string{SubjectPrefix + ">"}}
	// Subscribers have an account apart from the calls. A permission alone would not do: the
	// server drops the filter of a wildcard for a moment whenever it loads its settings again.
	public := server.NewAccount("events")
	opts := &server.Options{
		ServerName:      e.cfg.Name,
		Host:            e.cfg.Clients.Addr().String(),
		Port:            int(e.cfg.Clients.Port()),
		NoSigs:          true,
		NoLog:           true,
		NoSystemAccount: true,
		MaxPayload:      maxPayload,
		MaxConn:         maxSubscribers + ownConnections,
		MaxPending:      maxPending,
		MaxSubs:         256,
		Accounts:        []*server.Account{public},
		Users: []*server.User{
			{Username: nodeUser, Password: e.password},
			{Username: publisherUser, Password: e.password, Account: public},
			{Username: subscriberUser, Password: e.cfg.SubscriberToken, Account: public, Permissions: &server.Permissions{
				Publish:   &server.SubjectPermission{Deny: []string{">"}},
				Subscribe: &server.SubjectPermission{Deny: []string{privatePrefix + ">"}},
			}},
		},
		Cluster: server.ClusterOpts{
			// Servers refuse a route of another name, and so one from another cluster.
			Name:        "pcenode-" + cmp.Or(e.clusterID, e.cfg.Name),
			Host:        e.cfg.Routes.Addr().String(),
			Port:        int(e.cfg.Routes.Port()),
			TLSConfig:   e.routeTLS,
			PoolSize:    -1, // one connection to each node
			Compression: server.CompressionOpts{Mode: server.CompressionOff},
			Permissions: &server.RoutePermissions{Import: local, Export: local},
			// By default a silent partition goes unnoticed for over a minute.
			PingInterval: time.Second,
			MaxPingsOut:  3,
		},
	}
	// The servers tell each other of the routes that they have.
	if addr := e.cfg.AdvertisedRoutes; addr.IsValid() && addr != e.cfg.Routes {
		opts.Cluster.Advertise = addr.String()
	}
	if e.cfg.SubscriberToken == "" {
		opts.NoAuthUser = subscriberUser
	}
	for _, peer := range e.peers {
		opts.Routes = append(opts.Routes, &url.URL{Scheme: "nats-route", Host: peer.String()})
	}
	return opts
}

func (e *embedded) clientOptions(user string) []nats.Option {
	return []nats.Option{nats.InProcessServer(e.Server), nats.UserInfo(user, e.password), nats.Timeout(startTimeout), nats.IgnoreDiscoveredServers()}
}

func (e *embedded) mesh(clusterID string, peers []netip.AddrPort) error {
	peers = slices.SortedFunc(slices.Values(peers), netip.AddrPort.Compare)
	e.mu.Lock()
	defer e.mu.Unlock()
	// The name goes first, since a reload may open the new routes before it has taken effect.
	if clusterID != e.clusterID {
		e.clusterID = clusterID
		if err := e.ReloadOptions(e.options()); err != nil {
			e.clusterID = ""
			return fmt.Errorf("naming the NATS cluster: %w", err)
		}
	}
	if slices.Equal(peers, e.peers) {
		return nil
	}
	previous := e.peers
	e.peers = peers
	if err := e.ReloadOptions(e.options()); err != nil {
		e.peers = previous
		return fmt.Errorf("changing the NATS routes: %w", err)
	}
	return nil
}

// natsLog sends the server's log to ours. Its signatures are the server's.
type natsLog struct {
	log   *slog.Logger
	fatal chan error
}

func (l *natsLog) Tracef(string, ...any) {}
func (l *natsLog) Debugf(string, ...any) {}

func (l *natsLog) Noticef(format string, v ...any) {
	if text := fmt.Sprintf(format, v...); strings.Contains(text, "Slow Consumer") {
		l.log.Warn(text)
	} else {
		l.log.Debug(text)
	}
}

// The warning about plain passwords is for those in a server's config file.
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
