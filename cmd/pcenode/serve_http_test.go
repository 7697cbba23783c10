package main

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/base/secret"
)

func TestTheFlagsThatProtectTheAPI(t *testing.T) {
	own, err := secret.TLS(secret.New(), "test")
	if err != nil {
		t.Fatal(err)
	}
	private, err := x509.MarshalPKCS8PrivateKey(own.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	file := func(name, text string) string {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return filepath.Join(dir, name)
	}
	writing, reading := secret.New(), secret.New()
	admins, readers := file("admins", "ana "+writing), file("readers", reading)
	cert := file("cert", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: own.Certificates[0].Certificate[0]})))
	key := file("key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))

	c, err := resolveServe(t, "", "--token-file", admins, "--read-token-file", readers, "--http-cert", cert, "--http-key", key)
	want := []secret.Token{{Name: "ana", Secret: writing}, {Name: "reader", Secret: reading, ReadOnly: true}}
	if err != nil || !slices.Equal(c.Tokens, want) || c.HTTPCertificate == nil {
		t.Errorf("got %v, %v", c.Tokens, err)
	}

	// The settings are only checked: nothing listens.
	for want, args := range map[string][]string{
		"protect the API with --token-file":       {"--http-addr", "192.0.2.1"},
		"--read-token-file: the token of ana is":  {"--token-file", admins, "--read-token-file", admins},
		"--read-token-file: this looks like a":    {"--read-token-file", reading},
		"--token-file: " + key + ":1: expected a": {"--token-file", key},
		"go together":                      {"--http-cert", cert},
		"--http-cert: tls:":                {"--http-cert", key, "--http-key", cert},
		"--history-mib: it must be from 1": {"--history-mib", "0"},
	} {
		_, err := resolveServe(t, "", args...)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), writing) || strings.Contains(err.Error(), reading) {
			t.Errorf("%v: got %v, want %s", args, err, want)
		}
	}
}
