package main

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/pce/node"
)

// addressOptions holds the flags for where a node listens, and where others reach it.
type addressOptions struct {
	bind, advertise address
	// Both are by the name of the setting.
	listeners, advertised map[string]*address
}

func (o *addressOptions) declare(f *pflag.FlagSet) {
	o.bind, o.advertise = address{ip: netip.MustParseAddr("127.0.0.1"), noPort: true}, address{noPort: true}
	o.listeners, o.advertised = map[string]*address{}, map[string]*address{}
	f.Var(&o.bind, "bind", "IP address of all listeners")
	f.Var(&o.advertise, "advertise", "IP address at which others reach those listeners, if it differs, as behind NAT")
	all := new(node.Listeners)
	for _, l := range all.All() {
		o.listeners[l.Setting] = new(address)
		f.Var(o.listeners[l.Setting], l.Setting, fmt.Sprintf("`[ip][:port]` for %s (default port %d)", l.Purpose, l.DefaultPort))
	}
	for _, l := range all.All() {
		if l.Addr != &all.NATS { // no node is told of that
			o.advertised[l.AdvertiseSetting()] = new(address)
			f.Var(o.advertised[l.AdvertiseSetting()], l.AdvertiseSetting(), "`[ip][:port]` at which others reach --"+l.Setting)
		}
	}
}

func (o *addressOptions) resolve(c *node.Config) {
	for i, l := range c.All() {
		given := o.listeners[l.Setting]
		*l.Addr = netip.AddrPortFrom(cmp.Or(given.ip, o.bind.ip), cmp.Or(given.port, l.DefaultPort))
		told := o.advertised[l.AdvertiseSetting()]
		if told == nil {
			continue
		}
		ip := told.ip
		// A listener that has been given an address of its own is not behind that of --advertise.
		if l.Addr.Addr() == o.bind.ip || l.Addr.Addr().IsUnspecified() {
			ip = cmp.Or(ip, o.advertise.ip)
		}
		if ip.IsValid() || told.port != 0 {
			*c.Advertised.All()[i].Addr = netip.AddrPortFrom(cmp.Or(ip, l.Addr.Addr()), cmp.Or(told.port, l.Addr.Port()))
		}
	}
}

// blame returns the setting that a bad one has its value from.
func (o *addressOptions) blame(flags *pflag.FlagSet, setting string) string {
	switch {
	case flags.Changed(setting):
	case o.listeners[setting] != nil:
		return "bind"
	case o.advertised[setting] != nil:
		return "advertise"
	}
	return setting
}
