package main

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
)

// list is a flag that takes values separated by commas, and may be repeated.
type list[T netip.Prefix | ~string | sessions.Fingerprint | pcep.SpecType] struct {
	values *[]T
	kind   string
	parse  func(string) (T, error)
}

func (l list[T]) Type() string { return l.kind + "Slice" }

func (l list[T]) String() string { return strings.Trim(fmt.Sprint(*l.values), "[]") }

// The next three make it a [pflag.SliceValue], which a config file can fill.

func (l list[T]) GetSlice() []string       { return strings.Fields(l.String()) }
func (l list[T]) Append(text string) error { return l.Set(text) }

func (l list[T]) Replace(texts []string) error {
	*l.values = nil
	return l.Set(strings.Join(texts, ","))
}

func (l list[T]) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		if item == "" {
			continue
		}
		value, err := l.parse(item)
		if err != nil {
			return err
		}
		*l.values = append(*l.values, value)
	}
	return nil
}

func prefixList(values *[]netip.Prefix) list[netip.Prefix] {
	return list[netip.Prefix]{values, "prefix", parsePrefix}
}

func parsePrefix(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return addr.Unmap().Prefix(addr.Unmap().BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%q is not an address or a prefix such as 192.0.2.0/24", text)
	}
	return prefix.Masked(), nil
}

var hostName = regexp.MustCompile(`^[A-Za-z0-9_.-]*[A-Za-z_][A-Za-z0-9_.-]*$`)

func hostList(values *[]string) list[string] {
	return list[string]{values, "host", func(text string) (string, error) {
		host, _, err := splitAddress(text)
		if _, notIP := netip.ParseAddr(host); err != nil || notIP != nil && !hostName.MatchString(host) {
			return "", fmt.Errorf("%q is not a host's name or address, with or without a port", text)
		}
		return text, nil
	}}
}

// splitAddress reads "host", "host:port", ":port" or "port". What is absent is zero.
func splitAddress(text string) (host string, port uint16, err error) {
	host, portText, err := net.SplitHostPort(text)
	if err != nil {
		if text == "" || strings.Trim(text, "0123456789") != "" {
			return strings.Trim(text, "[]"), 0, nil
		}
		host, portText = "", text
	}
	n, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || n == 0 {
		return "", 0, fmt.Errorf("%q is not a port from 1 to 65535", portText)
	}
	return host, uint16(n), nil
}

// address is a flag for where to listen, of which either part may be left out.
type address struct {
	ip     netip.Addr
	port   uint16
	noPort bool
}

func (*address) Type() string { return "address" }

func (a *address) String() string {
	if !a.ip.IsValid() {
		return ""
	}
	return a.ip.String()
}

func (a *address) Set(text string) error {
	host, port, err := splitAddress(text)
	if err != nil {
		return err
	}
	if a.noPort && (port != 0 || host == "") {
		return errors.New("give an IP address alone: each listener has its own flag for a port")
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(host)
	if err != nil && host != "" {
		return fmt.Errorf("%q is not an IP address", host)
	}
	a.ip, a.port = ip.Unmap(), port
	return nil
}
