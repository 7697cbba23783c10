package events

import (
	"crypto/tls"
	"encoding/pem"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"
)

func identity(t *testing.T, kind nkeys.PrefixByte) (pair nkeys.KeyPair, public string) {
	pair, err := nkeys.CreatePair(kind)
	check(t, err)
	public, err = pair.PublicKey()
	check(t, err)
	return pair, public
}

// startSecured starts a server that wants TLS and a user's JWT, and returns the settings that it takes.
func startSecured(t *testing.T) ExternalNATS {
	operator, operatorKey := identity(t, nkeys.PrefixByteOperator)
	account, accountKey := identity(t, nkeys.PrefixByteAccount)
	user, userKey := identity(t, nkeys.PrefixByteUser)
	accountJWT, errAccount := jwt.NewAccountClaims(accountKey).Encode(operator)
	userJWT, errUser := jwt.NewUserClaims(userKey).Encode(account)
	seed, errSeed := user.Seed()
	credentials, err := jwt.FormatUserConfig(userJWT, seed)
	accounts := new(server.MemAccResolver)
	check(t, errAccount, errUser, errSeed, err, accounts.Store(accountKey, accountJWT))

	lender := httptest.NewTLSServer(nil) // of a certificate for 127.0.0.1
	lender.Close()
	s, err := server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoLog: true, NoSigs: true, TrustedKeys: []string{operatorKey}, AccountResolver: accounts,
		TLSConfig: &tls.Config{Certificates: lender.TLS.Certificates}, TLSTimeout: 60, AuthTimeout: 60,
	})
	check(t, err)
	s.Start()
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server has not started")
	}
	x := ExternalNATS{URLs: []string{s.ClientURL()}, CredentialsFile: filepath.Join(t.TempDir(), "creds"), CAFile: filepath.Join(t.TempDir(), "ca")}
	check(t, os.WriteFile(x.CredentialsFile, credentials, 0o600),
		os.WriteFile(x.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600))
	return x
}

func TestAnExternalNATSIsReachedWithCredentialsAndACA(t *testing.T) {
	x := startSecured(t)
	a := startTestBus(t, BusConfig{Name: "a", Key: testKey, External: x}, "one")
	startTestBus(t, BusConfig{Name: "b", Key: testKey, External: x}, "one")
	check(t, a.echo(t, "b", []byte("hello")))
}

func TestARefusalByAnExternalNATSIsLoggedWithItsCause(t *testing.T) {
	x := startSecured(t)
	for cause, lacking := range map[string]ExternalNATS{
		"unknown authority":       {URLs: x.URLs, CredentialsFile: x.CredentialsFile},
		"Authorization Violation": {URLs: x.URLs, CAFile: x.CAFile},
	} {
		b := new(testBus)
		bus, err := StartBus(BusConfig{Name: "a", Key: testKey, External: lacking, Log: slog.New(slog.NewTextHandler(b, nil))})
		check(t, err)
		t.Cleanup(bus.Close)
		check(t, bus.Mesh("one", nil))
		eventually(t, cause, func() bool { return b.logs(cause) })
	}
}
