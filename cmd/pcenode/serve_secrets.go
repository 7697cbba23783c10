package main

import (
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/cli/config"
	"github.com/pcenode/pcenode/internal/pce/node"
)

// secretFile is a flag of serve that names the file of a secret, which no flag or variable holds itself.
type secretFile struct {
	flag, usage string
	into        *string
}

func secretFiles(c *node.Config) []secretFile {
	return []secretFile{
		{"cluster-key-file", "`file` of the key that all nodes share; needed for gossip, Raft and routes off loopback", &c.ClusterKey},
		{"subscriber-token-file", "`file` of the password of the NATS user \"subscriber\"; needed for NATS off loopback", &c.SubscriberToken},
		{"nats-token-file", "`file` of the external NATS's token, or of the password of --nats-user", &c.ExternalNATS.Token},
	}
}

func declareSecrets(f *pflag.FlagSet, c *node.Config) {
	f.Var(list[string]{&c.ExternalNATS.URLs, "url", func(text string) (string, error) { return text, nil }}, "nats-url", "`URLs` of an external NATS, to use in place of the embedded one")
	f.StringVar(&c.ExternalNATS.User, "nats-user", "", "the nodes' user `name` on the external NATS")
	f.StringVar(&c.ExternalNATS.CredentialsFile, "nats-creds-file", "", "`file` of the external NATS's user credentials")
	f.StringVar(&c.ExternalNATS.CAFile, "nats-ca", "", "PEM `file` of the CAs that vouch for the external NATS")
	for _, s := range secretFiles(c) {
		f.String(s.flag, "", s.usage)
	}
}

func readSecrets(f *pflag.FlagSet, c *node.Config) error {
	var errs []error
	for _, s := range secretFiles(c) {
		if path := f.Lookup(s.flag).Value.String(); path != "" {
			var err error
			*s.into, err = secret.Read(path)
			if err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", config.Source(f, s.flag), err))
			}
		}
	}
	return errors.Join(errs...)
}
