package main

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
)

func newLSPCommand() *cobra.Command {
	r := new(remote)
	cmd := &cobra.Command{
		Use:     "lsp",
		Aliases: []string{"lsps"},
		Short:   "List, show, create, delete and reoptimize LSPs, and tell their history",
		Long: `List, show, create, delete and reoptimize LSPs, and tell their history.

An LSP is named by its head end, as a name or an address, and its symbolic name.
Give a name as it is printed: \u001b stands for that character.`,
		Example: "  pcenode lsp list --trouble\n  pcenode lsp history Paris gold",
	}
	r.declare(cmd)
	return parentCommand(cmd, newLSPListCommand(r), newLSPShowCommand(r), newLSPHistoryCommand(r),
		newLSPCreateCommand(r), newLSPDeleteCommand(r), newReoptimizeCommand(r))
}

// limited turns the flag's zero into no limit.
func limited(limit uint) int { return int(min(cmp.Or(limit, math.MaxInt32), math.MaxInt32)) }

func newLSPListCommand(r *remote) *cobra.Command {
	var filter client.LSPFilter
	var limit uint
	cmd := &cobra.Command{
		Use:               "list [TEXT]",
		Aliases:           []string{"ls"},
		Short:             "List LSPs, or those with TEXT in their name or their router's",
		Example:           "  pcenode lsp list gold\n  pcenode lsp list --router Paris\n  pcenode lsp list --link Lyon-Paris --limit 0 -o json",
		Args:              takes(0, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: ask(r, (*console.Page).LSPs, func(ctx context.Context, c *client.Client, args []string) (api.LSPPage, error) {
			filter.Search, filter.PCC, filter.Link = cmp.Or(args...), terminal.Unescape(filter.PCC), terminal.Unescape(filter.Link)
			// A misspelt link must not pass for one that is free of LSPs.
			if filter.Link != "" {
				if _, err := c.Link(ctx, filter.Link); err != nil {
					return api.LSPPage{}, err
				}
			}
			return c.LSPs(ctx, filter, limited(limit))
		}),
	}
	f := cmd.Flags()
	f.StringVar(&filter.PCC, "router", "", "only those of this head end, by `name` or address")
	f.StringVar(&filter.Link, "link", "", "only those on the link of this `name`")
	f.BoolVar(&filter.Trouble, "trouble", false, "only those that the cluster cannot make as they should be")
	f.UintVar(&limit, "limit", 1000, "list at most this `number`; 0 is all")
	r.declareRead(cmd)
	completeFlag(cmd, "router", r.completeAny(listRouters))
	completeFlag(cmd, "link", r.completeAny(listLinks))
	return cmd
}

func newLSPShowCommand(r *remote) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "show ROUTER NAME",
		Short:             "Show an LSP's state, path, intent and alarm",
		Example:           "  pcenode lsp show Paris gold",
		Args:              takes(2),
		ValidArgsFunction: r.complete(listRouters, listLSPs),
		RunE: ask(r, (*console.Page).LSP, func(ctx context.Context, c *client.Client, args []string) (api.LSP, error) {
			return c.LSP(ctx, args[0], args[1])
		}),
	}
	r.declareRead(cmd)
	return cmd
}

func newLSPHistoryCommand(r *remote) *cobra.Command {
	var limit uint
	cmd := &cobra.Command{
		Use:               "history ROUTER NAME",
		Short:             "Tell an LSP's reports, changes of owner and moves, with their causes",
		Example:           "  pcenode lsp history Paris gold",
		Args:              takes(2),
		ValidArgsFunction: r.complete(listRouters, listLSPs),
		RunE: ask(r, (*console.Page).History, func(ctx context.Context, c *client.Client, args []string) (api.History, error) {
			return c.History(ctx, args[0], args[1], limited(limit))
		}),
	}
	cmd.Flags().UintVar(&limit, "limit", 50, "show this `number` of the latest events; 0 is all")
	r.declareRead(cmd)
	return cmd
}

func newReoptimizeCommand(r *remote) *cobra.Command {
	var all, dryRun bool
	var scope client.Scope
	cmd := &cobra.Command{
		Use:   "reoptimize (ROUTER NAME | --group NAME | --all)",
		Short: "Move delegated LSPs to their best paths",
		Long: `Move delegated LSPs to their best paths. It stops after a minute.

The exit code is 2 if --dry-run finds a better path, or the time ran out.`,
		Example:           "  pcenode lsp reoptimize --all --dry-run\n  pcenode lsp reoptimize Paris gold",
		Args:              takes(0, 2),
		ValidArgsFunction: r.complete(listRouters, listLSPs),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			args = names(args)
			if len(args) > 0 {
				scope.PCC, scope.Name = args[0], args[1]
			}
			if all != (scope == client.Scope{}) || scope.Group != "" && len(args) > 0 {
				return errors.New("give one of ROUTER NAME, --group and --all")
			}
			r, err := report(cmd, "Reoptimizing", (*console.Page).Reoptimized, func() (api.Reoptimized, error) {
				return c.Reoptimize(cmd.Context(), scope, dryRun)
			})
			return unless(r.Unfinished == 0 && (!dryRun || r.Moved == 0), err)
		}),
	}
	cmd.Flags().BoolVar(&all, "all", false, "every delegated LSP")
	cmd.Flags().StringVar(&scope.Group, "group", "", "the group of this `name`, which lsp show gives")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "say what would move, and move nothing")
	declareOutput(cmd)
	completeFlag(cmd, "group", r.completeAny(listGroups))
	return cmd
}
