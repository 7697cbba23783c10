package sessions

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/pcep"
)

// TLSMode says whether a peer uses PCEPS (RFC 8253).
type TLSMode string

// The modes. The zero value is [TLSRequired] if the server has a certificate,
// as RFC 8253 section 3.2 advises, and otherwise [TLSOff].
const (
	TLSOff      TLSMode = "off"
	TLSOptional TLSMode = "optional"
	TLSRequired TLSMode = "required"
)

// Fingerprint is the SHA-256 of a certificate's DER form.
type Fingerprint [sha256.Size]byte

// ParseFingerprint reads hex, with or without colons.
func ParseFingerprint(text string) (Fingerprint, error) {
	sum, err := hex.DecodeString(strings.ReplaceAll(text, ":", ""))
	if err != nil || len(sum) != sha256.Size {
		return Fingerprint{}, fmt.Errorf("%q is not a SHA-256 fingerprint of 64 hex digits", text)
	}
	return Fingerprint(sum), nil
}

func (f Fingerprint) String() string { return hex.EncodeToString(f[:]) }

// TLSFor returns the mode that p's comes to on this server.
func (c *Config) TLSFor(p *Params) TLSMode {
	switch {
	case p.TLS != "":
		return p.TLS
	case c.Certificate != nil:
		return TLSRequired
	}
	return TLSOff
}

var startTLS, _ = pcep.NewMessage(pcep.MsgStartTLS).MarshalBinary()

// secure runs the exchange of RFC 8253 section 3.2, before the writer starts,
// and reports whether PCEP can begin. Only the first header is read here, since
// what follows it may be TLS.
func (s *session) secure() bool {
	mode := s.srv.cfg.TLSFor(s.params)
	if mode == TLSOff {
		return true
	}
	// Having opened the connection, we cannot wait for the peer to speak first.
	offered := mode == TLSRequired || s.outbound
	_ = s.raw.SetWriteDeadline(time.Now().Add(openWait))
	if offered && !s.sendStartTLS() || !s.readBy(time.Now().Add(openWait)) {
		return false
	}
	header := make([]byte, len(startTLS))
	if _, err := io.ReadFull(s.raw, header); timedOut(err) {
		s.fail(&pcep.Error{Code: pcep.CodeStartTLSWaitExpired})
		return false
	} else if err != nil {
		s.connectionLost(err)
		return false
	}

	s.in = pcep.NewReader(io.MultiReader(bytes.NewReader(header), pacedReader{s.raw, s.srv.admission}))
	switch t, err := s.in.Peek(); {
	case err == nil && t == pcep.MsgOpen && !offered:
		return true
	case err == nil && t == pcep.MsgOpen:
		s.fail(&pcep.Error{Code: pcep.CodeInvalidOpen, Detail: "the peer does not use TLS, which is required"})
	case err == nil && t == pcep.MsgError:
		s.end("the peer refused TLS")
	case err != nil || !bytes.Equal(header[1:], startTLS[1:]):
		s.fail(&pcep.Error{Code: pcep.CodeNotStartTLS})
	case offered || s.sendStartTLS():
		return s.handshake()
	}
	return false
}

func (s *session) sendStartTLS() bool {
	_, err := s.raw.Write(startTLS)
	if err != nil {
		s.connectionLost(err)
	}
	return err == nil
}

// handshake makes the PCE the TLS server, whichever side connected. Go's server
// prefers the newest version and takes no early data, as RFC 9916 demands.
func (s *session) handshake() bool {
	conn := tls.Server(s.raw, &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{*s.srv.cfg.Certificate},
		ClientAuth:   tls.RequireAnyClientCert,
		ClientCAs:    s.srv.cfg.CAs, // named to the peer; verifyPeer is what checks
		// A resumed session would skip the peer's proof of its key.
		SessionTicketsDisabled: true,
		VerifyConnection:       func(state tls.ConnectionState) error { return s.verifyPeer(state.PeerCertificates) },
	})
	if !s.readBy(time.Now().Add(openWait)) {
		return false
	}
	if err := conn.Handshake(); err != nil {
		s.out.mute()
		s.end("TLS failed: " + err.Error())
		return false
	}
	s.conn, s.in, s.certificate = conn, pcep.NewReader(pacedReader{conn, s.srv.admission}), conn.ConnectionState().PeerCertificates[0]
	return true
}

// verifyPeer applies the two trust models of RFC 8253 section 3.4.
func (s *session) verifyPeer(chain []*x509.Certificate) error {
	leaf, p := chain[0], s.params
	switch sum := Fingerprint(sha256.Sum256(leaf.Raw)); {
	case len(p.TLSFingerprints) > 0:
		if !slices.Contains(p.TLSFingerprints, sum) {
			return fmt.Errorf("the certificate's fingerprint, %v, is not listed", sum)
		}
	case s.srv.cfg.CAs == nil:
		return errors.New("neither a CA nor a fingerprint is set for the peer")
	default:
		opts := x509.VerifyOptions{Roots: s.srv.cfg.CAs, Intermediates: x509.NewCertPool(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}}
		for _, c := range chain[1:] {
			opts.Intermediates.AddCert(c)
		}
		if _, err := leaf.Verify(opts); err != nil {
			return err
		}
	}
	if p.TLSName == "" {
		return nil
	}
	// The common name counts only if there is no alternative name of that kind.
	alternatives := len(leaf.DNSNames)
	if _, err := netip.ParseAddr(p.TLSName); err == nil {
		alternatives = len(leaf.IPAddresses)
	}
	if alternatives == 0 && strings.EqualFold(leaf.Subject.CommonName, p.TLSName) {
		return nil
	}
	return leaf.VerifyHostname(p.TLSName)
}
