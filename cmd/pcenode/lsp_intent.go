package main

import (
	"errors"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/wire/intent"
)

type createCommand struct {
	intent                      intent.Intent
	group                       intent.Group
	setupPriority, holdPriority uint32
	replace                     bool
	wait                        time.Duration
}

func newLSPCreateCommand(r *remote) *cobra.Command {
	var c createCommand
	cmd := &cobra.Command{
		Use:   "create ROUTER NAME --to NODE",
		Short: "Store an intent, which the cluster sets up as an LSP from ROUTER",
		Long: `Store an intent, which the cluster sets up as an LSP from ROUTER, and keeps so.
Storing the same again changes nothing. "pcenode path --help" explains layers and labels.

The exit code is 2 if the intent is stored, but its LSP is not up when --wait ends.`,
		Example: `  pcenode lsp create Paris gold --to Rome --setup sr --bandwidth 10G --wait 30s
  pcenode lsp create Paris east --to Rome --group 7 --diverse node
  pcenode lsp create Paris west --to Rome --group 7 --diverse node
  pcenode lsp create Paris gold --to Rome --setup sr --bandwidth 20G --replace`,
		Args:              takes(2),
		ValidArgsFunction: r.complete(listRouters),
		RunE:              r.talk(c.run),
	}
	f, in := cmd.Flags(), &c.intent
	f.SortFlags = false
	f.StringVar(&in.To, "to", "", "the tail end, by `name` or address")
	f.StringVar(&in.Setup, "setup", "", "rsvp, sr or gmpls (default gmpls with a signal or a layer below psc, else rsvp)")
	f.BoolVar(&c.replace, "replace", false, "replace a different intent of this name")
	f.DurationVar(&c.wait, "wait", 0, "wait so long for the LSP to be up")
	declareConstraints(f, &in.QueryRequest)
	f.StringSliceVar(&in.Path, "path", nil, "an explicit path: all its `hops`, as nodes or as links")
	f.StringSliceVar(&in.AvoidLSPs, "avoid-lsps", nil, "`LSPs` of the same router to keep clear of")
	f.Uint32Var(&c.setupPriority, "setup-priority", 7, "the `priority` at which it preempts, from 0, the highest")
	f.Uint32Var(&c.holdPriority, "hold-priority", 0, "the `priority` at which it holds (default the setup priority)")
	f.Uint32Var(&in.Color, "color", 0, "the `color` of an SR policy")
	f.Uint16Var(&c.group.ID, "group", 0, "the `ID` of a disjoint group to be in; apply -f can give others")
	f.StringSliceVar(&c.group.Diverse, "diverse", []string{"link"}, "the `kinds` of thing that the group's paths must not share: link, node, srlg")
	f.BoolVar(&c.group.Strict, "strict", false, "have no path rather than one that is not diverse")
	f.BoolVar(&c.group.Shortest, "shortest", false, "take the best path, and have the group's others keep clear")
	declareTransport(f, &in.QueryTransport)
	f.StringVar(&in.Granularity, "granularity", "", "how much a GMPLS LSP's ERO says: each `node`, link or label (default label)")
	f.Uint16Var(&in.Payload, "payload", 0, "the `G-PID` of a GMPLS LSP")
	declareOutput(cmd)
	_ = cmd.MarkFlagRequired("to") // it has just been declared
	completeConstraints(cmd, r.completeAny(listNodes))
	completeFlag(cmd, "to", r.completeAny(listNodes))
	return cmd
}

func (c *createCommand) build(f *pflag.FlagSet, args []string) (intent.Intent, error) {
	in := c.intent
	in.From, in.Name, in.To = args[0], args[1], terminal.Unescape(in.To)
	in.Path, in.AvoidLSPs = names(in.Path), names(in.AvoidLSPs)
	unescapePlaces(&in.QueryRequest)
	if f.Changed("setup-priority") {
		in.SetupPriority = &c.setupPriority
	}
	if f.Changed("hold-priority") {
		in.HoldPriority = &c.holdPriority
	}
	if f.Changed("group") {
		in.Groups = []intent.Group{c.group}
	} else if f.Changed("diverse") || c.group.Strict || c.group.Shortest {
		return in, errors.New("--diverse, --strict and --shortest need --group")
	}
	return in, nil
}

func (c *createCommand) run(cmd *cobra.Command, cluster *client.Client, args []string) error {
	ctx := cmd.Context()
	in, err := c.build(cmd.Flags(), names(args))
	if err != nil {
		return err
	}
	up := true
	_, err = report(cmd, "Setting up "+in.Name, (*console.Page).LSP, func() (api.LSP, error) {
		l, err := cluster.Store(ctx, in, c.replace)
		if client.Status(err) == http.StatusUnprocessableEntity {
			return l, flagError(cmd, err)
		} else if err != nil || c.wait <= 0 {
			return l, err
		}
		up, err = client.Await(ctx, c.wait, func() (bool, error) {
			now, err := cluster.LSP(ctx, l.PCC, l.Name)
			if err == nil {
				l = now
			}
			return l.Status == "up" && l.Order == nil && l.Trouble == "", err
		})
		afterWrite(cmd, err)
		return l, nil
	})
	return unless(up, err)
}

func newLSPDeleteCommand(r *remote) *cobra.Command {
	var wait time.Duration
	cmd := &cobra.Command{
		Use:   "delete ROUTER NAME",
		Short: "Delete an intent, and have its router remove the LSP",
		Long: `Delete an intent, and have its router remove the LSP. One that a router has of
itself cannot be deleted from here.

The exit code is 2 if the intent is deleted, but its LSP is not gone when --wait ends.`,
		Example:           "  pcenode lsp delete Paris gold --wait 30s",
		Args:              takes(2),
		ValidArgsFunction: r.complete(listRouters, listLSPs),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			ctx, d := cmd.Context(), console.Deleted{PCC: terminal.Unescape(args[0]), Name: terminal.Unescape(args[1])}
			d, err := report(cmd, "Removing "+d.Name, (*console.Page).Deleted, func() (_ console.Deleted, err error) {
				if err := c.Delete(ctx, d.PCC, d.Name); err != nil {
					return d, err
				}
				d.Gone, err = client.Await(ctx, wait, func() (bool, error) {
					if _, err := c.LSP(ctx, d.PCC, d.Name); client.Status(err) != http.StatusNotFound {
						return false, err
					}
					return true, nil
				})
				afterWrite(cmd, err)
				return d, nil
			})
			return unless(d.Gone || wait <= 0, err)
		}),
	}
	cmd.Flags().DurationVar(&wait, "wait", 0, "wait so long for the LSP to be gone")
	declareOutput(cmd)
	return cmd
}
