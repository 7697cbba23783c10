package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
)

var eventFamilies = []string{
	"feed", "hold", "intent", "link", "node", "order", "paused", "pcerr", "pcinitiate", "pcrpt", "pcupd",
	"purge", "resumed", "session", "topology", "trouble",
}

type eventsCommand struct {
	after, last uint64
	follow      bool
	router      string
	types       []string
}

func newEventsCommand() *cobra.Command {
	var r remote
	var e eventsCommand
	cmd := &cobra.Command{
		Use:   "events",
		Short: "Show the latest events, or follow them",
		Long: `Show the latest committed events, in order; with -o json, one a line.

With --follow, go on until Ctrl-C. When a node goes or loses its quorum, the stream
goes on from another of --api, with no event missed or repeated.

The exit code is 2 if some of the events that --after asks for are no longer kept.`,
		Example: "  pcenode events --last 100\n  pcenode events --follow --type link,trouble,session.down\n  pcenode events --after 0 --router Paris -o json",
		Args:    takes(0),
		RunE:    r.talk(e.run),
	}
	f := cmd.Flags()
	f.BoolVarP(&e.follow, "follow", "f", false, "show new events as they come")
	f.Uint64VarP(&e.last, "last", "n", 20, "begin this `number` of events back, of whatever router and type")
	f.Uint64Var(&e.after, "after", 0, "begin after the event with this `index`")
	f.StringVar(&e.router, "router", "", "only the events of the router of this `name`")
	f.StringSliceVar(&e.types, "type", nil, "only events of these `types`, such as pcupd, session or session.down")
	cmd.MarkFlagsMutuallyExclusive("last", "after")
	r.declare(cmd)
	r.declareRead(cmd)
	completeFlag(cmd, "router", r.completeAny(listRouters))
	completeFlag(cmd, "type", words(eventFamilies...))
	return cmd
}

func (e *eventsCommand) picks(event *events.Published) bool {
	kind, _, _ := strings.Cut(string(event.Type), ".")
	return (e.router == "" || e.router == event.PCC) &&
		(len(e.types) == 0 || slices.Contains(e.types, kind) || slices.Contains(e.types, string(event.Type)))
}

func (e *eventsCommand) run(cmd *cobra.Command, c *client.Client, _ []string) error {
	for _, t := range e.types {
		if kind, _, _ := strings.Cut(t, "."); !slices.Contains(eventFamilies, kind) {
			return fmt.Errorf("--type: %q is not known: use %s", t, strings.Join(eventFamilies, ", "))
		}
	}
	e.router = terminal.Unescape(e.router)
	newest, err := c.LastEvent(cmd.Context())
	if err != nil {
		return err
	}
	exact, whole := cmd.Flags().Changed("after"), true
	if !exact {
		e.after = newest - min(e.last, newest)
	} else if e.after > newest && !cmd.Flags().Changed("stale") {
		return fmt.Errorf("--after: the newest event is %d", newest)
	}
	notice := func(text string) { printError(cmd.ErrOrStderr(), errors.New(text)) }
	reader := &client.Reader{
		After: e.after, Notice: notice,
		Event: func(event events.Published) error {
			if !e.picks(&event) {
				return nil
			}
			return show(cmd, event, (*console.Page).Event)
		},
		Gap: func(first, last uint64) {
			whole = false
			notice(fmt.Sprintf("events %d to %d are no longer kept", first, last))
		},
	}
	if e.follow {
		err = c.Follow(cmd.Context(), reader)
	} else {
		err = c.Events(cmd.Context(), reader, newest)
	}
	if e.follow && errors.Is(err, context.Canceled) {
		err = nil // that is how it is meant to end
	}
	return unless(whole || !exact, err)
}
