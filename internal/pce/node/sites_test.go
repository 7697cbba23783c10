package node_test

import (
	"fmt"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/base/timing"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// oneWay is the delay between any two sites.
const oneWay = 100 * time.Millisecond

// distant returns an address whose TCP, and with datagrams its UDP too, leads to target with a delay each way.
func distant(t testing.TB, target netip.AddrPort, datagrams bool) netip.AddrPort {
	for {
		listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(netip.AddrPortFrom(target.Addr(), 0)))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { listener.Close() })
		addr := listener.Addr().(*net.TCPAddr).AddrPort()
		if datagrams {
			socket, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(addr))
			if err != nil {
				continue // that port is free only for TCP
			}
			t.Cleanup(func() { socket.Close() })
			go delayDatagrams(socket, target)
		}
		go delayConnections(listener, target)
		return addr
	}
}

// Gossip answers to the address that a node advertises, so nothing comes back this way.
func delayDatagrams(socket *net.UDPConn, target netip.AddrPort) {
	for {
		datagram := make([]byte, 2048)
		n, err := socket.Read(datagram)
		if err != nil {
			return
		}
		time.AfterFunc(oneWay, func() { _, _ = socket.WriteToUDPAddrPort(datagram[:n], target) })
	}
}

func delayConnections(listener net.Listener, target netip.AddrPort) {
	for {
		near, err := listener.Accept()
		if err != nil {
			return
		}
		time.AfterFunc(2*oneWay, func() { // TCP's handshake
			far, err := net.Dial("tcp", target.String())
			if err != nil {
				near.Close()
				return
			}
			go delayBytes(near, far)
			go delayBytes(far, near)
		})
	}
}

func delayBytes(from, to net.Conn) {
	type segment struct {
		data []byte
		due  time.Time
	}
	line := make(chan segment, 4096)
	go func() {
		defer close(line)
		for buf := make([]byte, 32<<10); ; {
			n, err := from.Read(buf)
			if err != nil {
				return
			}
			line <- segment{append([]byte(nil), buf[:n]...), time.Now().Add(oneWay)}
		}
	}()
	for s := range line {
		time.Sleep(time.Until(s.due))
		_, _ = to.Write(s.data)
	}
	to.Close()
}

// startSites returns five nodes that know each other only by the addresses that they advertise, which are those of delay lines.
func startSites(t testing.TB) *harness {
	h := prepare(t, 5, keyed, func(c *node.Config) {
		c.HeartbeatTimeout, c.IsolationGrace, c.SnapshotEntries = time.Second, timing.Of(time.Second).IsolationGrace, 128
	})
	var join []string
	for i := range h.Configs {
		c := &h.Configs[i]
		c.Advertised = node.Listeners{Raft: distant(t, c.Raft, false), Routes: distant(t, c.Routes, false), Gossip: distant(t, c.Gossip, true)}
		join = append(join, c.Advertised.Gossip.String())
	}
	for i := range h.Configs {
		h.Configs[i].Join = join
	}
	h.start()
	h.leader()
	h.awaitRoutes()
	return h
}

func TestFiveNodesInDistantSitesHoldNoElectionUnderLoadAndFailOver(t *testing.T) {
	t.Parallel()
	h := startSites(t)
	leader := h.leader()
	before := h.Nodes[leader].Cluster().Status()
	if got, want := before.Nodes[0].Raft, h.Configs[0].Advertised.Raft.String(); got != want {
		t.Fatalf("n1 is known by %s, not %s", got, want)
	}

	const rounds, reports = 15, 40
	var load sync.WaitGroup
	var routers []*pccsim.Router
	for i, path := range []string{"AB", "BD", "CD", "DB"} {
		r, on := h.router(path[:1], (leader+1+i)%5), (leader+1+i)%5
		routers = append(routers, r)
		load.Go(func() {
			for round := range rounds {
				for n := range reports {
					r.Set(h.lsp(fmt.Sprint(round, "-", n), path))
				}
				replies, err := r.Ask(testnet.Context(t), 0, pccsim.Request{To: h.node(path[1:]).RouterID, Bandwidth: 1e6})
				if _, readErr := h.Nodes[on].Cluster().Read(testnet.Context(t)); err != nil || readErr != nil || replies[0].NoPath != nil {
					t.Errorf("got %+v, %v, %v", replies, err, readErr)
				}
			}
		})
	}
	load.Wait()
	for i, n := range h.Nodes {
		if now := n.Cluster().Status(); now.Term != before.Term || now.Leader != before.Leader {
			t.Errorf("%s has seen an election: %s leads term %d", h.id(i), now.Leader, now.Term)
		}
	}

	h.Crash(leader)
	h.wantDiversePair(routers[0])
	h.leader()
	for i := range routers {
		h.wantMetrics((leader+1+i)%5, `pce_session_events_total{event="down"} = 0`, fmt.Sprint(`pce_lsps{state="up"} = `, 4*rounds*reports))
	}
	h.agree()
}
