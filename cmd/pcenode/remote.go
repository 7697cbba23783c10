package main

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/client"
	"github.com/pcenode/pcenode/internal/secret"
)

// remote holds the flags of a command that talks to a running cluster.
type remote struct {
	urls      []string
	tokenFile string
}

func (r *remote) declare(f *pflag.FlagSet) {
	urls := strings.Split(cmp.Or(os.Getenv("PCENODE_API"), "http://127.0.0.1:8189"), ",")
	f.StringSliceVar(&r.urls, "api", urls, "`URLs` of nodes, tried in order; or set PCENODE_API")
	f.StringVar(&r.tokenFile, "token-file", os.Getenv("PCENODE_TOKEN_FILE"), "`file` of the API's token; or set PCENODE_TOKEN_FILE")
}

func (r *remote) client() (c *client.Client, err error) {
	var token string
	if r.tokenFile != "" {
		tokens, err := secret.ReadTokens(r.tokenFile, false)
		if err != nil {
			return nil, fmt.Errorf("--token-file: %w", err)
		}
		token = tokens[0].Secret
	}
	if c, err = client.New(r.urls, token); err != nil {
		return nil, fmt.Errorf("--api: %w", err)
	}
	return c, nil
}
