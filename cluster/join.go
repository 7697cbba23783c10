package cluster

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

const (
	// joinInterval is the pause between tries to reach missing nodes.
	joinInterval = 500 * time.Millisecond
	// maxAddresses of one name are tried.
	maxAddresses = 32
)

// Why a node that has answered cannot be joined.
var (
	errOtherCluster = errors.New("the node belongs to another cluster than this one; to join that, start with an empty data directory")
	errOtherKey     = errors.New("the node has another cluster key than this one, or only one of the two has one")
)

// joinError is why one address, or one name, could not be joined.
type joinError struct {
	// place is the address, after the name that stands for it.
	place string
	cause error
}

func (e joinError) Error() string { return e.place + ": " + e.cause.Error() }

// misfit reports whether a node is there, but of another cluster or with another key.
func (e joinError) misfit() bool {
	return errors.Is(e.cause, errOtherCluster) || errors.Is(e.cause, errOtherKey)
}

// seek keeps contacting the nodes that were named at start, and those met in
// earlier runs, for as long as any are missing.
func (c *Cluster) seek() {
	for {
		members, servers := c.gossip.members(), c.servers()
		var hosts []string
		if len(servers) == 0 || slices.ContainsFunc(servers, func(s raft.Server) bool { return !alive(members, s.ID) }) {
			hosts = slices.Compact(slices.Sorted(slices.Values(slices.Concat(c.cfg.Join, c.remembered()))))
		}
		var wg sync.WaitGroup
		failures := make([][]joinError, len(hosts))
		for i, host := range hosts {
			wg.Go(func() { failures[i] = c.joinHost(host, members) })
		}
		// If this node has moved, the others ignore it until they have given up its old address.
		others := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return m.identity == c.disk.self })
		if len(servers) > 0 && len(others) > 0 && c.leader.Load().who == "" {
			wg.Go(func() { _ = c.join(others[rand.IntN(len(others))].gossip) }) // another is tried next
		}
		wg.Wait()
		c.unjoined.Store(new(slices.Concat(failures...)))
		if !c.pause(joinInterval, nil) {
			return
		}
	}
}

// joinHost tries each address of a host that is not a member's. Memberlist could
// resolve the name too, but tells of no failure if one address answers, even this node's own.
func (c *Cluster) joinHost(host string, members []member) []joinError {
	addrs, err := c.resolve(host)
	if err != nil {
		return []joinError{{host, err}}
	}
	var wg sync.WaitGroup
	failures := make([]joinError, len(addrs))
	for i, addr := range addrs {
		if slices.ContainsFunc(members, func(m member) bool { return m.gossip == addr.String() }) {
			continue
		}
		failures[i].place = addr.String()
		if !strings.Contains(host, addr.Addr().String()) {
			failures[i].place = fmt.Sprintf("%s (%v)", host, addr)
		}
		wg.Go(func() { failures[i].cause = c.join(addr.String()) })
	}
	wg.Wait()
	return slices.DeleteFunc(failures, func(e joinError) bool { return e.cause == nil })
}

// resolve takes a name or an address, with a port or with that of this node's own gossip.
func (c *Cluster) resolve(host string) (addrs []netip.AddrPort, err error) {
	port := c.cfg.Advertised.Gossip.Port()
	if name, portText, err := net.SplitHostPort(host); err == nil {
		n, err := strconv.ParseUint(portText, 10, 16)
		if err != nil {
			return nil, fmt.Errorf("%q is not a port", portText)
		}
		host, port = name, uint16(n)
	}
	ctx, cancel := context.WithTimeout(c.ctx, 5*c.timing.Call)
	defer cancel()
	lookup := net.DefaultResolver.LookupNetIP
	if c.cfg.Faults.Lookup != nil {
		lookup = c.cfg.Faults.Lookup
	}
	ips, err := lookup(ctx, "ip", strings.Trim(host, "[]"))
	for _, ip := range ips[:min(len(ips), maxAddresses)] {
		addrs = append(addrs, netip.AddrPortFrom(ip.Unmap(), port))
	}
	slices.SortFunc(addrs, netip.AddrPort.Compare)
	return addrs, err
}

// join reads memberlist's words, since it has no error values.
func (c *Cluster) join(addr string) error {
	_, err := c.gossip.list.Join([]string{addr})
	switch {
	case err == nil:
		return nil
	case strings.Contains(err.Error(), otherCluster):
		return errOtherCluster
	case strings.Contains(strings.ToLower(err.Error()), "crypt"):
		return errOtherKey
	}
	_, cause, found := strings.Cut(err.Error(), "failed to join "+addr+": ")
	if !found {
		cause = err.Error()
	}
	return errors.New(strings.Join(strings.Fields(cause), " "))
}

// whyWaiting completes the reason that a node is in no cluster yet, with the error of each address that it has tried.
func (c *Cluster) whyWaiting(reason error) error {
	var failures []string
	if unjoined := c.unjoined.Load(); unjoined != nil {
		for _, e := range *unjoined {
			failures = append(failures, e.Error())
		}
	}
	if len(failures) == 0 {
		return reason
	}
	return fmt.Errorf("%w; it cannot join %s", reason, strings.Join(failures, "; nor "))
}

// misfits returns the nodes that have answered in the last round, but cannot be joined.
func (c *Cluster) misfits() []joinError {
	unjoined := c.unjoined.Load()
	if unjoined == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(*unjoined), func(e joinError) bool { return !e.misfit() })
}

// remembered returns the gossip addresses that the cluster's nodes last had.
func (c *Cluster) remembered() []string {
	stored, _ := c.disk.store.Get(peersKey) // without them there is still --join
	return strings.Fields(string(stored))
}
