//go:build !linux

package tcpmd5

import (
	"errors"
	"net/netip"
)

func setKey(int, bool, netip.Prefix, []byte) error {
	return errors.New("TCP-MD5 needs Linux")
}
