package main

import (
	"crypto/tls"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/cli/config"
	"github.com/pcenode/pcenode/internal/pce/node"
)

// httpOptions are the flags of serve that protect the API.
type httpOptions struct{ tokens, readTokens, cert, key string }

func (o *httpOptions) declare(f *pflag.FlagSet) {
	f.StringVar(&o.tokens, "token-file", "", "`file` of the API's admin tokens, one a line, each with or without a name before it; needed for HTTP off loopback")
	f.StringVar(&o.readTokens, "read-token-file", "", "`file` of its read-only tokens")
	f.StringVar(&o.cert, "http-cert", "", "PEM `file` of this node's certificate, for HTTPS")
	f.StringVar(&o.key, "http-key", "", "PEM `file` of its private key")
}

func (o *httpOptions) read(flags *pflag.FlagSet, c *node.Config) error {
	var errs []error
	fail := func(setting string, err error) {
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", config.Source(flags, setting), err))
		}
	}
	if o.tokens != "" {
		tokens, err := secret.ReadTokens(o.tokens, false)
		c.Tokens = append(c.Tokens, tokens...)
		fail("token-file", err)
	}
	if o.readTokens != "" {
		tokens, err := secret.ReadTokens(o.readTokens, true)
		c.Tokens = append(c.Tokens, tokens...)
		fail("read-token-file", err)
	}
	if (o.cert == "") != (o.key == "") {
		errs = append(errs, errors.New("--http-cert and --http-key go together"))
	} else if o.cert != "" {
		cert, err := tls.LoadX509KeyPair(o.cert, o.key)
		c.HTTPCertificate = &cert
		fail("http-cert", err)
	}
	return errors.Join(errs...)
}
