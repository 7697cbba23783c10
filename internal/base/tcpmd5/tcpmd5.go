// Package tcpmd5 signs TCP segments as RFC 2385 has it, which only Linux can.
package tcpmd5

import (
	"errors"
	"fmt"
	"net/netip"
	"syscall"
)

// Sign gives a socket of a network, "tcp4" or "tcp6", the key of some peers. The kernel picks the longest prefix.
func Sign(socket syscall.RawConn, network string, peers netip.Prefix, key []byte) (err error) {
	ipv6 := network == "tcp6"
	if len(key) == 0 || !ipv6 && !peers.Addr().Is4() {
		return nil
	}
	controlErr := socket.Control(func(fd uintptr) { err = setKey(int(fd), ipv6, peers, key) })
	err = errors.Join(controlErr, err)
	if err != nil {
		return fmt.Errorf("setting the TCP-MD5 key of %v: %w", peers, err)
	}
	return nil
}
