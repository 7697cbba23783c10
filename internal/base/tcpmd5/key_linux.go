package tcpmd5

import (
	"net/netip"

	"golang.org/x/sys/unix"
)

func setKey(fd int, ipv6Socket bool, peers netip.Prefix, key []byte) error {
	sig := unix.TCPMD5Sig{Flags: unix.TCP_MD5SIG_FLAG_PREFIX, Prefixlen: uint8(peers.Bits()), Keylen: uint16(len(key))}
	copy(sig.Key[:], key)
	// Data is a sockaddr after its family: a port, for IPv6 a flow label, and
	// the address. On an IPv6 socket an IPv4 peer is mapped, with its own length.
	if addr := peers.Masked().Addr(); ipv6Socket {
		wide := addr.As16()
		sig.Addr.Family = unix.AF_INET6
		copy(sig.Addr.Data[6:], wide[:])
	} else {
		sig.Addr.Family = unix.AF_INET
		copy(sig.Addr.Data[2:], addr.AsSlice())
	}
	return unix.SetsockoptTCPMD5Sig(fd, unix.IPPROTO_TCP, unix.TCP_MD5SIG_EXT, &sig)
}
