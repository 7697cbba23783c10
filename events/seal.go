package events

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/pcenode/pcenode/internal/base/secret"
)

// seal encrypts and authenticates calls, so that NATS and its other users can neither read nor forge them.
type seal struct{ key string }

func newSeal(key, clusterID string) *seal {
	return &seal{string(secret.Derive(key, "calls of "+clusterID))}
}

// A message is the time, and then a nonce and the ciphertext. Each minute has a key of its
// own, since one is good for only so many random nonces. The receiver's clock plays no part.
const stampLen = 8

func (s *seal) cipher(stamp []byte) cipher.AEAD {
	block, _ := aes.NewCipher(secret.Derive(s.key, fmt.Sprint(binary.BigEndian.Uint64(stamp)/60))) // the key has 32 bytes
	aead, _ := cipher.NewGCMWithRandomNonce(block)                                                 // and the block is AES
	return aead
}

// close binds data to what it is about: a call to its subject, and a reply to its call.
func (s *seal) close(data, about []byte) []byte {
	stamp := binary.BigEndian.AppendUint64(nil, uint64(time.Now().Unix()))
	return s.cipher(stamp).Seal(stamp, nil, data, append(stamp[:stampLen:stampLen], about...))
}

func (s *seal) open(message, about []byte) ([]byte, error) {
	if len(message) < stampLen {
		return nil, errors.New("the message is not sealed")
	}
	stamp := message[:stampLen:stampLen]
	data, err := s.cipher(stamp).Open(nil, nil, message[stampLen:], append(stamp, about...))
	if err != nil {
		return nil, errors.New("the message is not sealed with this cluster's key")
	}
	return data, nil
}

var errNoCluster = errors.New("the node is not yet in a cluster")

// sealed and unsealed leave a message as it is on the embedded server, whose routes have TLS.
func (b *Bus) sealed(data, about []byte) ([]byte, error) {
	if s := b.seal.Load(); s != nil {
		return s.close(data, about), nil
	} else if b.server == nil {
		return nil, errNoCluster
	}
	return data, nil
}

func (b *Bus) unsealed(message, about []byte) ([]byte, error) {
	if s := b.seal.Load(); s != nil {
		return s.open(message, about)
	} else if b.server == nil {
		return nil, errNoCluster
	}
	return message, nil
}
