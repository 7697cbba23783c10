package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/ted"
)

// completionTime is how long a shell may be kept waiting.
const completionTime = 5 * time.Second

// lister returns the names that an argument could be, given those before it and how it begins.
type lister func(ctx context.Context, c *client.Client, args []string, prefix string) ([]string, error)

// complete takes a lister for each argument in turn.
func (r *remote) complete(listers ...lister) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= len(listers) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return r.completeAny(listers[len(args)])(cmd, args, prefix)
	}
}

// completeAny offers nothing if the cluster cannot be asked, since a shell has no place for an error.
func (r *remote) completeAny(list lister) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
		c, err := r.client()
		if err != nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		c.SetStale(true)
		ctx, cancel := context.WithTimeout(cmd.Context(), completionTime)
		defer cancel()
		found, _ := list(ctx, c, names(args), prefix)
		return beginning(prefix, found), cobra.ShellCompDirectiveNoFileComp
	}
}

func beginning(prefix string, all []string) (offers []string) {
	for _, name := range all {
		name = terminal.Escape(name)
		if strings.HasPrefix(name, prefix) {
			offers = append(offers, name)
		}
	}
	slices.Sort(offers)
	return slices.Compact(offers)
}

func words(choices ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
}

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	_ = cmd.RegisterFlagCompletionFunc(name, complete) // the flag has just been declared
}

func nodeNames(g *ted.Graph) (all []string) {
	for n := range ted.NodeID(g.NumNodes()) {
		all = append(all, g.Node(n).Name)
	}
	return all
}

func listNodes(ctx context.Context, c *client.Client, _ []string, _ string) ([]string, error) {
	g, err := c.Graph(ctx)
	if err != nil {
		return nil, err
	}
	return nodeNames(g), nil
}

// listRouters has those too that the topology does not know.
func listRouters(ctx context.Context, c *client.Client, args []string, prefix string) ([]string, error) {
	all, _ := listNodes(ctx, c, args, prefix) // there may be no topology
	list, err := c.Sessions(ctx)
	for _, s := range list.Sessions {
		all = append(all, s.PCC)
	}
	return all, err
}

// listLSPs lists those of the router in the first argument.
func listLSPs(ctx context.Context, c *client.Client, args []string, prefix string) (all []string, err error) {
	const most = 1000
	plain, _, _ := strings.Cut(prefix, `\`)
	page, err := c.LSPs(ctx, client.LSPFilter{PCC: args[0], Search: plain}, most)
	for _, l := range page.LSPs {
		all = append(all, l.Name)
	}
	return all, err
}

func listLinks(ctx context.Context, c *client.Client, _ []string, _ string) (all []string, _ error) {
	for l, err := range c.Links(ctx) {
		if err != nil {
			return all, err
		}
		all = append(all, l.Name)
	}
	return all, nil
}

func listGroups(ctx context.Context, c *client.Client, _ []string, _ string) (all []string, err error) {
	page, err := c.Groups(ctx)
	for _, g := range page.Groups {
		all = append(all, g.Name)
	}
	return all, err
}

func listMembers(ctx context.Context, c *client.Client, _ []string, _ string) (all []string, err error) {
	status, err := c.Cluster(ctx)
	for _, n := range status.Nodes {
		all = append(all, n.ID)
	}
	return all, err
}
