// Package node wires the parts of pcenode into one running node.
package node

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/base/level"
	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/metrics"
	"github.com/pcenode/pcenode/internal/pce/reconcile"
	"github.com/pcenode/pcenode/internal/pce/request"
	"github.com/pcenode/pcenode/internal/pce/route"
	"github.com/pcenode/pcenode/internal/topo/bgpls"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/sessions"
)

const maxHTTPConnections = 1024

// Node is a running node.
type Node struct {
	cfg      Config
	timing   timing.Timing
	cluster  *cluster.Cluster
	sessions *sessions.Server
	bgp      *bgpls.Speaker
	http     *http.Server
	metrics  *metrics.Metrics

	cancel context.CancelFunc
	wg     sync.WaitGroup
	once   sync.Once
	// accepting is the stream that sessions go to, while they are accepted.
	accepting atomic.Pointer[events.Stream]
}

// Start opens a node's listeners and data. It becomes ready in the background.
func Start(cfg Config) (*Node, error) {
	if err := cfg.err(); err != nil {
		return nil, err
	}
	if cfg.Expect == 0 && len(cfg.Join) == 0 {
		cfg.Expect = 1
	}
	cfg.Log = cfg.Log.With("node", cfg.ID)

	cfg.Sessions.Log, cfg.Sessions.MaxSetSize = cfg.Log, pathcomp.MaxRequests

	pcepListener, err := cfg.Sessions.Listen(cfg.PCEP)
	if err != nil {
		return nil, fmt.Errorf("the PCEP listener: %w", err)
	}
	httpListener, err := net.Listen("tcp", cfg.HTTP.String())
	if err != nil {
		return nil, errors.Join(fmt.Errorf("the HTTP listener: %w", err), pcepListener.Close())
	}
	n := &Node{cfg: cfg, timing: timing.Of(cfg.HeartbeatTimeout), bgp: bgpls.New(cfg.BGPPeers, cfg.Log), metrics: metrics.New()}
	cfg.Sessions.Meter = n.metrics
	n.cluster, err = cluster.Start(cluster.Config{
		ID: cfg.ID, Dir: cfg.DataDir, Expect: cfg.Expect, Join: cfg.Join, SnapshotEntries: cfg.SnapshotEntries, Log: cfg.Log,
		Gossip: cfg.Gossip, Raft: cfg.Raft, Routes: cfg.Routes, NATS: cfg.NATS, PCEP: cmp.Or(cfg.Advertised.PCEP, cfg.PCEP), HTTP: cmp.Or(cfg.Advertised.HTTP, cfg.HTTP),
		Advertised:       cluster.Advertised{Gossip: cfg.Advertised.Gossip, Raft: cfg.Advertised.Raft, Routes: cfg.Advertised.Routes},
		HeartbeatTimeout: cfg.HeartbeatTimeout, HoldLevel: level.Level(cfg.HoldLevel),
		Key: cfg.ClusterKey, SubscriberToken: cfg.SubscriberToken, ExternalNATS: cfg.ExternalNATS, Faults: cfg.Faults,
		HistoryAge: cfg.HistoryAge, HistoryBytes: cfg.HistoryMiB << 20, Meter: n.metrics,
	})
	if err != nil {
		return nil, errors.Join(err, pcepListener.Close(), httpListener.Close())
	}

	networks := new(route.Cache)
	requests := request.New(request.Config{
		HoldTime: cfg.HoldTime, LabelHoldTime: cfg.LabelHoldTime, Budget: cfg.Budget, Log: cfg.Log, Meter: n.metrics, Processors: cfg.Processors,
	}, n.cluster, networks)
	reconciler := reconcile.New(reconcile.Config{Budget: cfg.Budget, UpdateTimeout: cfg.UpdateTimeout, Log: cfg.Log, Meter: n.metrics}, n.cluster, networks)
	n.sessions = sessions.NewServer(cfg.Sessions, pcepListener, requests)
	var ctx context.Context
	ctx, n.cancel = context.WithCancel(context.Background())
	n.http = &http.Server{
		Handler: api.New(api.Config{
			Cluster: n.cluster, Requests: requests, Reconciler: reconciler, PCEP: n.sessions, BGP: n.bgp, Ready: n.Ready, Tokens: cfg.Tokens, Stopping: ctx.Done(), Log: cfg.Log,
			QuorumTime: n.timing.Quorum,
			Metrics:    n.metrics.Handler(metrics.Node{Cluster: n.cluster, BGP: n.bgp, Ready: n.Ready}, cfg.Log),
		}),
		ReadHeaderTimeout: 10 * time.Second, WriteTimeout: 3 * time.Minute, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(cfg.Log.With("lib", "http").Handler(), slog.LevelWarn),
	}

	n.wg.Go(func() { _ = n.http.Serve(cfg.protect(httpListener)) }) // it ends when it is closed
	n.wg.Go(func() { n.bgp.Run(ctx) })
	n.wg.Go(func() { n.supervise(ctx) })
	n.wg.Go(func() { n.cluster.WhileLeading(ctx, reconciler.Lead) })
	cfg.Log.Info("started", "pcep", cfg.PCEP, "http", cfg.HTTP, "nats", cfg.NATS, "data", cfg.DataDir)
	return n, nil
}

func (c *Config) protect(l net.Listener) net.Listener {
	l = netutil.LimitListener(l, maxHTTPConnections)
	if c.HTTPCertificate != nil {
		return tls.NewListener(l, &tls.Config{Certificates: []tls.Certificate{*c.HTTPCertificate}, MinVersion: tls.VersionTLS12})
	}
	if !c.HTTP.Addr().IsLoopback() {
		c.Log.Warn("the API's tokens cross the network in the clear; set --http-cert and --http-key")
	}
	return l
}

// Cluster returns the node's part in the cluster.
func (n *Node) Cluster() *cluster.Cluster { return n.cluster }

// Ready returns nil if the node can commit, has caught up and accepts routers.
func (n *Node) Ready() error {
	if err := n.cluster.Ready(); err != nil {
		return err
	}
	if n.accepting.Load() == nil {
		return errors.New("this node does not accept routers yet")
	}
	return nil
}

// Run serves until ctx ends, or the node meets something that it cannot go on
// from, and then stops the node.
func (n *Node) Run(ctx context.Context) error {
	defer n.Stop()
	err := n.cluster.Wait(ctx)
	if errors.Is(err, cluster.ErrRemoved) { // no failure, for a supervisor to start it again after
		n.cfg.Log.Warn(err.Error())
		return nil
	}
	return err
}

// Stop ends the node in good order: it closes its sessions, commits what they
// reported, and hands on the leadership.
func (n *Node) Stop() {
	n.once.Do(func() {
		n.sessions.Close()
		if stream := n.accepting.Load(); stream != nil {
			n.flush(context.Background(), stream)
		}
		n.cancel()
		ctx, cancel := context.WithTimeout(context.Background(), n.timing.Farewell)
		defer cancel()
		_ = n.http.Shutdown(ctx) // Close, below, ends what has not finished
		n.http.Close()
		n.wg.Wait()

		ctx, cancel = context.WithTimeout(context.Background(), n.timing.Farewell)
		defer cancel()
		n.cluster.Leave(ctx)
		n.cluster.Close()
		n.cfg.Log.Info("stopped")
	})
}

// Crash ends the node without a word to the others, and commits nothing more.
func (n *Node) Crash() {
	n.once.Do(func() {
		n.cancel()
		n.http.Close()
		n.wg.Wait()
		n.cluster.Close()
		n.sessions.Close()
	})
}
