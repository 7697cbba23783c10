//go:build !linux

package sessions

import (
	"errors"
	"net/netip"
)

func setMD5Key(int, bool, netip.Prefix, []byte) error {
	return errors.New("TCP-MD5 needs Linux")
}
