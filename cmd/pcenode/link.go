package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
)

var linkStates = []string{"up", "down", "drained"}

func newLinkCommand() *cobra.Command {
	r := new(remote)
	cmd := &cobra.Command{
		Use:     "link",
		Aliases: []string{"links"},
		Short:   "List links, and take them out of service or back into it",
		Example: "  pcenode link list --state down\n  pcenode link drain Lyon-Paris --wait 1m",
	}
	r.declare(cmd)
	return parentCommand(cmd, newLinkListCommand(r),
		newLinkStateCommand(r, "drain", "drained", "Move delegated LSPs off a link that the IGP still uses"),
		newLinkStateCommand(r, "down", "down", "Tell the cluster that a link has failed"),
		newLinkStateCommand(r, "up", "up", "Take a link back into service; LSPs with good paths stay where they are"))
}

func newLinkListCommand(r *remote) *cobra.Command {
	var state string
	cmd := &cobra.Command{
		Use:               "list [TEXT]",
		Aliases:           []string{"ls"},
		Short:             "List links with their load, or those with TEXT in their name or an end's",
		Example:           "  pcenode link list Paris\n  pcenode link list --state drained",
		Args:              takes(0, 1),
		ValidArgsFunction: r.complete(listNodes),
		RunE: ask(r, (*console.Page).Links, func(ctx context.Context, c *client.Client, args []string) (api.LinkPage, error) {
			page, text := api.LinkPage{Links: []api.LinkUse{}}, strings.ToLower(cmp.Or(args...))
			if state != "" && !slices.Contains(linkStates, state) {
				return page, fmt.Errorf("--state: %q is not known: use up, down or drained", state)
			}
			has := func(name string) bool { return strings.Contains(strings.ToLower(name), text) }
			for l, err := range c.Links(ctx) {
				if err != nil {
					return page, err
				}
				if l.State == cmp.Or(state, l.State) && (has(l.Name) || has(l.From) || has(l.To)) {
					page.Links, page.Total = append(page.Links, l), page.Total+1
				}
			}
			return page, nil
		}),
	}
	cmd.Flags().StringVar(&state, "state", "", "only those in this `state`: up, down or drained")
	r.declareRead(cmd)
	completeFlag(cmd, "state", words(linkStates...))
	return cmd
}

func newLinkStateCommand(r *remote, verb, state, short string) *cobra.Command {
	var wait time.Duration
	cmd := &cobra.Command{
		Use:               verb + " LINK",
		Short:             short,
		Example:           "  pcenode link " + verb + " Lyon-Paris",
		Args:              takes(1),
		ValidArgsFunction: r.complete(listLinks),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			asText := func(p *console.Page, l api.LinkUse) { p.LinkSet(l, state) }
			link, err := report(cmd, waiting, asText, func() (api.LinkUse, error) {
				return c.SetLink(cmd.Context(), terminal.Unescape(args[0]), state)
			})
			if err != nil || wait <= 0 {
				return err
			}
			return awaitClear(cmd, c, link.Name, wait)
		}),
	}
	declareOutput(cmd)
	if state != "up" {
		cmd.Long = short + ".\n\nThe exit code is 2 if LSPs are still on it when --wait ends."
		cmd.Flags().DurationVar(&wait, "wait", 0, "wait so long for all LSPs to be off the link")
	}
	return cmd
}

// awaitClear lists the LSPs that stay. With JSON it uses standard error, since the link has been printed.
func awaitClear(cmd *cobra.Command, c *client.Client, link string, wait time.Duration) error {
	const listed = 20
	var on api.LSPPage
	progress := working(cmd, waiting)
	empty, err := client.Await(cmd.Context(), wait, func() (_ bool, err error) {
		on, err = c.LSPs(cmd.Context(), client.LSPFilter{Link: link}, listed)
		progress.Set(terminal.Counted(on.Total, "LSP") + " still on " + link)
		return on.Total == 0, err
	})
	progress.Stop()
	if err != nil {
		afterWrite(cmd, err)
		return exitNo
	}
	var page console.Page
	page.StillOn(on)
	if wantsJSON(cmd) {
		return unless(empty, page.Flush(cmd.ErrOrStderr()))
	}
	return unless(empty, page.Flush(cmd.OutOrStdout()))
}
