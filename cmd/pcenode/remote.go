package main

import (
	"cmp"
	"context"
	"crypto/x509"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/base/secret"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
)

const (
	waiting    = "Waiting for the cluster"
	staleUsage = "use the node's own state, which needs no quorum and may be behind"
)

// remote holds the flags of a command that talks to a running cluster.
type remote struct {
	urls              []string
	tokenFile, caFile string
	stale             bool
}

// declare adds the flags. They are inherited, so that they may come before a subcommand.
func (r *remote) declare(cmd *cobra.Command) {
	f, urls := cmd.PersistentFlags(), strings.Split(cmp.Or(os.Getenv("PCENODE_API"), "http://127.0.0.1:8189"), ",")
	f.StringSliceVar(&r.urls, "api", urls, "`URLs` of nodes, tried in order; or set PCENODE_API")
	f.StringVar(&r.tokenFile, "token-file", os.Getenv("PCENODE_TOKEN_FILE"), "`file` of the API's token; or set PCENODE_TOKEN_FILE")
	f.StringVar(&r.caFile, "api-ca", os.Getenv("PCENODE_API_CA"), "PEM `file` of the authorities to trust for HTTPS; or set PCENODE_API_CA")
}

// declareRead adds the flags of a command that changes nothing.
func (r *remote) declareRead(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&r.stale, "stale", false, staleUsage)
	declareOutput(cmd)
}

func (r *remote) client() (*client.Client, error) {
	cfg := client.Config{URLs: r.urls, Stale: r.stale}
	if r.tokenFile != "" {
		tokens, err := secret.ReadTokens(r.tokenFile, false)
		if err != nil {
			return nil, fmt.Errorf("--token-file: %w", err)
		}
		cfg.Token = tokens[0].Secret
	}
	if r.caFile != "" {
		pem, err := document.ReadFile(r.caFile)
		if err != nil {
			return nil, fmt.Errorf("--api-ca: %w", err)
		}
		cfg.Roots = x509.NewCertPool()
		if !cfg.Roots.AppendCertsFromPEM([]byte(document.Text(pem))) {
			return nil, fmt.Errorf("--api-ca: %s has no certificate in PEM", r.caFile)
		}
	}
	c, err := client.New(cfg)
	if err != nil {
		return nil, fmt.Errorf("--api: %w", err)
	}
	return c, nil
}

// talk returns the body of a command that needs a client.
func (r *remote) talk(run func(*cobra.Command, *client.Client, []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := r.client()
		if err != nil {
			return err
		}
		err = run(cmd, c, args)
		if exitCode(err) == exitUnavailable && cmd.Flag("stale") != nil && !r.stale {
			return fmt.Errorf("%w\nwith --stale, a node that has no quorum answers from its own state", err)
		}
		return err
	}
}

// ask returns the body of a command that shows one result, and whose arguments are names.
func ask[T console.Result](r *remote, asText func(*console.Page, T), work func(context.Context, *client.Client, []string) (T, error)) func(*cobra.Command, []string) error {
	return r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
		_, err := report(cmd, waiting, asText, func() (T, error) { return work(cmd.Context(), c, names(args)) })
		return err
	})
}

// afterWrite reports the failure of a read that follows a write, which must not pass for the write's.
func afterWrite(cmd *cobra.Command, err error) {
	if err != nil {
		printError(cmd.ErrOrStderr(), fmt.Errorf("the change is made, but what has come of it is not known: %w", err))
	}
}
