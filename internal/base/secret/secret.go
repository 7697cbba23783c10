// Package secret reads and makes keys and tokens, and derives from a cluster's one
// key all that its nodes need to trust each other.
package secret

import (
	"cmp"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/big"
	"os"
	"strings"
	"time"

	"github.com/pcenode/pcenode/internal/base/document"
)

const (
	// A secret is one line of so many characters.
	minLength, maxLength = 16, 1024
	// serverName is the name in every node's certificate, which thus holds at any address.
	serverName = "node.pcenode.invalid"
)

// New returns a random secret of 256 bits, as text.
func New() string {
	var random [32]byte
	rand.Read(random[:])
	return hex.EncodeToString(random[:])
}

// Create writes a new secret to a file that only its owner can read, unless the file exists.
func Create(path string) (created bool, err error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	_, err = fmt.Fprintln(f, New())
	err = errors.Join(err, f.Sync(), f.Close())
	if err != nil {
		return false, errors.Join(err, os.Remove(path))
	}
	return true, nil
}

// Read returns the secret in a file, without what an editor adds around it. An error never quotes the file.
func Read(path string) (string, error) {
	text, err := readText(path, 4*maxLength)
	text = strings.TrimSpace(text)
	if err == nil && !valid(text) {
		return "", fmt.Errorf("%s must hold one word of %d to %d ASCII characters, as pcenode keygen writes", path, minLength, maxLength)
	}
	return text, err
}

func valid(secret string) bool {
	return minLength <= len(secret) && len(secret) <= maxLength && !strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' })
}

func readText(path string, maxBytes int) (string, error) {
	f, err := os.Open(path)
	if _, notHex := hex.DecodeString(path); err != nil && notHex == nil && len(path) >= minLength {
		return "", errors.New("this looks like a secret: name the file that holds it")
	} else if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, int64(maxBytes)+1))
	if err == nil && len(data) > maxBytes {
		return "", fmt.Errorf("%s is too long to be a file of secrets", path)
	}
	// Secrets are ASCII, so the code page of a comment does not matter.
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(cmp.Or(document.Text(data), string(data))), err
}

// Derive returns 32 bytes for one purpose, which tell nothing of the key or of those for another.
func Derive(key, purpose string) []byte {
	derived, err := hkdf.Key(sha256.New, []byte(key), []byte("pcenode/1"), purpose, 32)
	if err != nil {
		panic(err) // the length is valid
	}
	return derived
}

// TLS returns the settings, for both ends, of connections between nodes. All have the
// same certificate, whose key is derived, and trust it alone. It never expires, so no clock matters.
func TLS(key, purpose string) (*tls.Config, error) {
	private := ed25519.NewKeyFromSeed(Derive(key, purpose))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), DNSNames: []string{serverName},
		NotBefore: time.Unix(0, 0), NotAfter: time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	roots.AddCert(leaf)
	return &tls.Config{
		MinVersion: tls.VersionTLS13, ServerName: serverName, SessionTicketsDisabled: true,
		Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: private, Leaf: leaf}},
		RootCAs:      roots, ClientCAs: roots, ClientAuth: tls.RequireAndVerifyClientCert,
	}, nil
}
