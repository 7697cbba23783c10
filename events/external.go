package events

import (
	"log/slog"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"
)

// ExternalNATS is a NATS system that is run apart from the nodes.
type ExternalNATS struct {
	URLs []string
	// CredentialsFile holds a user's JWT and seed. Token is a token or, with
	// User, that user's password. Each may be empty.
	CredentialsFile, User, Token string
	// CAFile, if it is set, vouches for the servers in place of the system's CAs.
	CAFile string
}

func (x ExternalNATS) urls() string { return strings.Join(x.URLs, ",") }

func (x ExternalNATS) options(log *slog.Logger) []nats.Option {
	failures := rate.Sometimes{Interval: 10 * time.Second}
	complain := func(_ *nats.Conn, err error) {
		if err != nil {
			failures.Do(func() { log.Warn("the external NATS cannot be reached", "error", err) })
		}
	}
	connected := func(conn *nats.Conn) {
		if conn.MaxPayload() < maxPayload {
			log.Warn("the external NATS has a max_payload below 8MB, so the largest synchronized sets will be refused", "max_payload", conn.MaxPayload())
		}
	}
	options := []nats.Option{
		nats.RetryOnFailedConnect(true), nats.IgnoreAuthErrorAbort(), nats.ReconnectWait(250 * time.Millisecond), nats.ReconnectJitter(50*time.Millisecond, 50*time.Millisecond),
		// What cannot be sent now is a lost message, and must not arrive much later.
		nats.ReconnectBufSize(-1), nats.PingInterval(time.Second), nats.MaxPingsOutstanding(3), nats.FlusherTimeout(3 * time.Second),
		nats.DisconnectErrHandler(complain), nats.ReconnectErrHandler(complain), nats.ConnectHandler(connected),
	}
	if x.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(x.CredentialsFile))
	}
	if x.User != "" {
		options = append(options, nats.UserInfo(x.User, x.Token))
	} else if x.Token != "" {
		options = append(options, nats.Token(x.Token))
	}
	if x.CAFile != "" {
		options = append(options, nats.RootCAs(x.CAFile))
	}
	return options
}
