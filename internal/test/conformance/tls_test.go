package conformance

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"io"
	"net"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/sessions"
)

// issue makes a certificate, which signs itself if there is no issuer.
func issue(t *testing.T, issuer *tls.Certificate, template x509.Certificate) *tls.Certificate {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	if template.NotAfter.IsZero() {
		template.NotAfter = time.Now().Add(time.Hour)
	}
	if issuer == nil {
		template.IsCA, template.BasicConstraintsValid = true, true
		issuer = &tls.Certificate{Leaf: &template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, &template, issuer.Leaf, key.Public(), issuer.PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	leaf, _ := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}
}

func named(name string) x509.Certificate {
	return x509.Certificate{Subject: pkix.Name{CommonName: name}}
}

// pceps is a PCE with a certificate, and a router that is about to connect.
type pceps struct {
	*pce
	ca, router *tls.Certificate
	client     *tls.Config
}

func newPCEPS(t *testing.T) *pceps {
	p := &pceps{pce: newPCE(t, t.Output()), ca: issue(t, nil, named("ca"))}
	p.router = issue(t, p.ca, x509.Certificate{Subject: pkix.Name{CommonName: "common"}, DNSNames: []string{"a.example"}})
	p.sessions.CAs = x509.NewCertPool()
	p.sessions.CAs.AddCert(p.ca.Leaf)
	p.sessions.Certificate = issue(t, p.ca, x509.Certificate{DNSNames: []string{"pce.example"}})
	p.client = &tls.Config{
		ServerName: "pce.example", RootCAs: p.sessions.CAs,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return p.router, nil },
	}
	return p
}

func (p *pceps) dial() net.Conn {
	conn := p.node("n1").dial(netip.MustParseAddr("10.0.0.1"))
	p.t.Cleanup(func() { conn.Close() })
	return conn
}

func (p *pceps) expect(conn net.Conn, text string) {
	p.t.Helper()
	want := wiretext.Must(expand(text))
	got := make([]byte, len(want))
	if _, err := io.ReadFull(conn, got); err != nil || !bytes.Equal(got, want) {
		p.t.Fatalf("got %x, %v; want %x", got, err, want)
	}
}

// send does not wait, since on a pipe both sides may be writing.
func send(conn net.Conn, text string) { go conn.Write(wiretext.Must(expand(text))) } //nolint:errcheck // the reply shows

// RFC 8253 sections 3.4 to 3.6, and RFC 9916 section 3.
func TestPCEPSAdmitsOnlyAPeerThatItCanIdentify(t *testing.T) {
	fingerprint := func(p *pceps) {
		p.sessions.TLSFingerprints = []sessions.Fingerprint{sha256.Sum256(p.router.Leaf.Raw)}
	}
	for name, c := range map[string]struct {
		adjust  func(*pceps)
		refusal string
	}{
		"a certificate from the CA": {func(*pceps) {}, ""},
		"where TLS is optional":     {func(p *pceps) { p.sessions.TLS = sessions.TLSOptional }, ""},
		"TLS 1.2 with the mandatory suite": {func(p *pceps) {
			p.client.MaxVersion, p.client.CipherSuites = tls.VersionTLS12, []uint16{tls.TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256}
		}, ""},
		"TLS 1.1":                          {func(p *pceps) { p.client.MinVersion, p.client.MaxVersion = tls.VersionTLS10, tls.VersionTLS11 }, "unsupported versions"},
		"no certificate":                   {func(p *pceps) { p.router = new(tls.Certificate) }, "didn't provide a certificate"},
		"another CA":                       {func(p *pceps) { p.router = issue(t, issue(t, nil, named("other")), named("a")) }, "unknown authority"},
		"an expired one":                   {func(p *pceps) { p.router = issue(t, p.ca, x509.Certificate{NotAfter: time.Now().Add(-time.Second)}) }, "expired"},
		"a listed fingerprint, with no CA": {func(p *pceps) { p.router, p.sessions.CAs = issue(t, nil, named("self")), nil; fingerprint(p) }, ""},
		"another fingerprint":              {func(p *pceps) { fingerprint(p); p.router = issue(t, p.ca, named("a")) }, "is not listed"},
		"the expected name":                {func(p *pceps) { p.sessions.TLSName = "a.example" }, ""},
		"a common name beside a DNS name":  {func(p *pceps) { p.sessions.TLSName = "common" }, "not common"},
		"a common name alone":              {func(p *pceps) { p.router, p.sessions.TLSName = issue(t, p.ca, named("10.0.0.1")), "10.0.0.1" }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := newPCEPS(t)
				c.adjust(p)
				raw := p.dial()
				send(raw, `{13}`)
				p.expect(raw, `{13}`)
				synctest.Wait() // or the hello could overtake our StartTLS
				conn := tls.Client(raw, p.client)
				if c.refusal != "" {
					got, _ := io.ReadAll(conn)
					raw.Close()
					synctest.Wait()
					if end := p.node("n1").server.Peers()[0].LastEnd; len(got) > 0 || !strings.Contains(end, c.refusal) {
						t.Errorf("got %x, and the session ended with %q", got, end)
					}
					return
				}
				p.expect(conn, `{1 [1/1 201e7800 $OURTLVS]}`)
				send(conn, `$OPEN {2} {3 [2/1P #0 #1] $AD}`)
				p.expect(conn, `{2} {4 [2/1P #0 #1] [3/1 #0 (1 #6)]}`)
				if version := conn.ConnectionState().Version; p.client.MaxVersion == 0 && version != tls.VersionTLS13 {
					t.Errorf("the version is %x", version)
				}
				if shown := p.node("n1").server.Peers()[0].Certificate; !shown.Equal(p.router.Leaf) {
					t.Errorf("the certificate shown is %v", shown)
				}
			})
		})
	}
}

// RFC 8253 sections 3.2 and 3.3.
func TestTheFirstMessageDecidesAboutTLS(t *testing.T) {
	for name, c := range map[string]struct {
		mode       sessions.TLSMode
		send, want string
	}{
		"an Open where TLS is required is error 1/1": {"", `$OPEN`, `{13} {6 [13/1 0000 0101]}`},
		"an Open where TLS is optional is answered":  {sessions.TLSOptional, `$OPEN`, `{1 [1/1 201e7800 $OURTLVS]} {2}`},
		"another message is error 25/2":              {sessions.TLSOptional, `{2}`, `{6 [13/1 0000 1902]}`},
		"a StartTLS with a body is error 25/2":       {sessions.TLSOptional, `{13 [1/1 #0]}`, `{6 [13/1 0000 1902]}`},
		"a minute's silence is error 25/5":           {sessions.TLSOptional, ``, `{6 [13/1 0000 1905]}`},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				p := newPCEPS(t)
				p.sessions.TLS = c.mode
				conn := p.dial()
				send(conn, c.send)
				p.expect(conn, c.want)
			})
		})
	}
}
