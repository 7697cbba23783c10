package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/cli/batch"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

type pathCommand struct {
	remote                  remote
	topology, batch, output string
	budget                  time.Duration

	// queryFlags are those that a batch takes from its lines instead.
	queryFlags *pflag.FlagSet
	request    pathcomp.QueryRequest
	diverse    []string
	objective  string
	count      int

	layerObjectives []string
}

func newPathCommand() *cobra.Command {
	var c pathCommand
	cmd := &cobra.Command{
		Use:   "path [--topology FILE] (FROM TO | --batch QUERIES)",
		Short: "Compute paths in the cluster, or on a topology file without a node",
		Long: `Compute the cheapest path, or set of paths, that meets the constraints.
FROM and TO are names or addresses of nodes.

The cluster computes it from what is free now, and reserves nothing. With
--topology, it is computed here on that file.

The objectives:
  mcp, mcc       the least cost, and nothing before it
  mlp            the least load on the path's most loaded link
  mbp            the most free bandwidth on the path's fullest link
  mbc            the least bandwidth times hops
  mll            the least load on the network's most loaded link
  msl, mss, msn  the fewest links, SRLGs or nodes that the paths share
  sids           the shortest list of SIDs
  adaptations    the fewest changes of layer
  layers         the fewest layers

The layers, from the top down, are psc (packets), l2sc, tdm, otn and lsc
(wavelengths).

A label is a channel by its RFC 6205 number, where 0 is 193.1 THz, or a slot
counted from 1. Separate several with commas:
  -3, -3..4      one, or a range, on every link
  2@from, 2@to   on the first link, or the last
  2@LINK         on the link of that name
  down:2, up:2   in one direction, with --bidirectional

With --batch, read lines of {"id", "query"} and write a line of JSON for each.

The exit code is 2 if no path was found from FROM to TO, and 1 after an error
or a bad line in a batch.`,
		Example: `  pcenode path Paris Rome --diverse node --bandwidth 10G

  pcenode path --topology net.yaml Berlin Koeln
  pcenode path --topology net.yaml Berlin Koeln --bandwidth 40G --max-delay-us 5000 --avoid Hannover
  pcenode path --topology net.yaml Berlin Koeln --diverse node,srlg
  pcenode path --topology net.yaml Berlin Koeln --count 3 --objective msl
  pcenode path --topology net.yaml Berlin Koeln --bandwidth 250G --max-paths 4 --min-bandwidth 10G
  pcenode path --topology net.yaml Berlin Koeln --setup sr --max-sids 4 -o json
  pcenode path --topology net.yaml --batch queries.jsonl

  pcenode path --topology examples/optical.yaml A D --setup gmpls --bidirectional
  pcenode path --topology examples/optical.yaml A D --layer lsc --labels -2..1 --avoid-labels -1
  pcenode path --topology examples/optical.yaml R1 R2 --inter-layer multi --layer-objectives lsc:mlp
  pcenode path --topology examples/optical.yaml S1 S2 --signal VC-4-10v --max-paths 5 --min-signal VC-4-2v`,
		ValidArgsFunction: c.completeNodes,
		RunE:              c.run,
	}
	q := pflag.NewFlagSet("query", pflag.ContinueOnError)
	q.SortFlags = false
	declareConstraints(q, &c.request)
	q.StringVar(&c.objective, "objective", "mcp", "what comes before the metric: see above")
	q.IntVar(&c.request.MaxPaths, "max-paths", 0, "split the bandwidth over at most so many paths")
	q.Func("min-bandwidth", "the least `rate` on each path, with --max-paths", setBandwidth(&c.request.MinBandwidth))
	q.StringVar(&c.request.MinSignal, "min-signal", "", "the least `signal` on each path, with --max-paths")
	q.StringVar(&c.request.Setup, "setup", "rsvp", "rsvp, sr for a list of SIDs, or gmpls for a circuit")
	q.StringSliceVar(&c.diverse, "diverse", nil, "the `kinds` of thing that the paths must not share: link, node, srlg")
	q.IntVar(&c.count, "count", 0, "how many paths to find (default 1, or 2 with --diverse, msl, mss or msn)")
	declareTransport(q, &c.request.QueryTransport)
	q.StringSliceVar(&c.layerObjectives, "layer-objectives", nil, "`objectives` of server layers, such as lsc:mlp; each is mcp, mlp or mbp")
	c.queryFlags = q

	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&c.topology, "topology", "", "a topology `file` to use in place of the cluster")
	f.AddFlagSet(q)
	f.StringVar(&c.batch, "batch", "", "answer the queries in this `file`, one a line; - is standard input")
	f.DurationVar(&c.budget, "budget", pathcomp.DefaultBudget, "how long to search for each answer")
	f.StringVarP(&c.output, "output", "o", "text", "text or json; a batch is always json")
	f.BoolVar(&c.remote.stale, "stale", false, staleUsage)
	c.remote.declare(cmd)
	completeConstraints(cmd, c.completeNodes)
	completeFlag(cmd, "output", words("text", "json"))
	return cmd
}

func (c *pathCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.check(cmd.Flags(), args); err != nil {
		return err
	}
	if c.topology == "" {
		return c.remote.talk(c.askCluster)(cmd, args)
	}
	g, err := readTopology(cmd, c.topology)
	if err != nil {
		return err
	}
	if c.batch != "" {
		return c.runBatch(cmd, pathcomp.New(g))
	}
	query, err := c.query(names(args))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), c.budget)
	defer cancel()
	asText := func(p *console.Page, answer pathcomp.Answer) {
		p.Paths(g, query, answer)
		if ctx.Err() != nil && !answer.Optimal {
			p.Line("A larger --budget may do better.")
		}
	}
	answer, err := report(cmd, "Computing", asText, func() (pathcomp.Answer, error) { return pathcomp.New(g).Answer(ctx, query, nil) })
	if err != nil {
		return flagError(cmd, err)
	}
	return unless(len(answer.Paths) > 0, nil)
}

func (c *pathCommand) askCluster(cmd *cobra.Command, cluster *client.Client, args []string) error {
	query, err := c.query(names(args))
	if err != nil {
		return err
	}
	var g *ted.Graph
	asText := func(p *console.Page, answer pathcomp.Answer) { p.Paths(g, query, answer) }
	answer, err := report(cmd, "Computing", asText, func() (pathcomp.Answer, error) {
		answer, err := cluster.Paths(cmd.Context(), query)
		if client.Status(err) == http.StatusUnprocessableEntity {
			err = flagError(cmd, err)
		} else if len(answer.Paths) > 0 && !wantsJSON(cmd) {
			g, err = cluster.Graph(cmd.Context()) // for the metrics of each hop
		}
		return answer, err
	})
	return unless(len(answer.Paths) > 0, err)
}

// completeNodes takes the names from the file, if there is one.
func (c *pathCommand) completeNodes(cmd *cobra.Command, args []string, prefix string) ([]string, cobra.ShellCompDirective) {
	if c.topology == "" {
		return c.remote.completeAny(listNodes)(cmd, args, prefix)
	}
	g, err := ted.ReadFile(c.topology)
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return beginning(prefix, nodeNames(g)), cobra.ShellCompDirectiveNoFileComp
}

func (c *pathCommand) check(f *pflag.FlagSet, args []string) (err error) {
	switch {
	case c.topology == "" && (f.Changed("topology") || f.Changed("batch") || f.Changed("budget")):
		return errors.New("--topology FILE is required with --batch and --budget, and cannot be empty")
	case c.topology != "" && (f.Changed("api") || f.Changed("stale")):
		return errors.New("--topology computes without a node: leave out --api and --stale")
	case c.output != "text" && c.output != "json":
		return fmt.Errorf("--output: %q is not known: use text or json", c.output)
	case c.budget <= 0:
		return errors.New("--budget: it must be above zero, such as 500ms or 10s")
	case c.batch == "" && len(args) != 2:
		return fmt.Errorf("expected FROM and TO, or --batch, but got %q; quote a name that has a space", args)
	case c.batch == "":
		return nil
	case len(args) > 0:
		return errors.New("--batch takes its nodes from each line: leave out FROM and TO")
	}
	c.queryFlags.VisitAll(func(f *pflag.Flag) {
		if f.Changed {
			err = fmt.Errorf("--batch takes its constraints from each line: leave out --%s", f.Name)
		}
	})
	return err
}

func (c *pathCommand) query(ends []string) (q pathcomp.Query, err error) {
	r := c.request
	r.From, r.To = ends[0], ends[1]
	unescapePlaces(&r)
	count := 1
	if c.queryFlags.Changed("count") {
		count = c.count
	} else if len(c.diverse) > 0 || strings.HasPrefix(strings.ToLower(c.objective), "ms") {
		count = 2
	}
	if count < 1 || count > pathcomp.MaxRequests {
		return q, fmt.Errorf("--count: %d is not from 1 to %d", count, pathcomp.MaxRequests)
	}
	return pathcomp.Query{
		Requests: slices.Repeat([]pathcomp.QueryRequest{r}, count),
		Diverse:  c.diverse, Objective: c.objective, LayerObjectives: c.layerObjectives,
	}, nil
}

func (c *pathCommand) runBatch(cmd *cobra.Command, e *pathcomp.Engine) error {
	in := cmd.InOrStdin()
	if c.batch != "-" {
		file, err := os.Open(c.batch)
		if err != nil {
			return fmt.Errorf("--batch: %w", err)
		}
		defer file.Close()
		in = file
	}
	failed, err := batch.Run(cmd.Context(), e, c.budget, in, cmd.OutOrStdout())
	if err != nil {
		return fmt.Errorf("--batch %s: %w", c.batch, err)
	}
	if failed > 0 {
		return fmt.Errorf(`--batch %s: %d of the lines could not be answered; see "error" in the output`, c.batch, failed)
	}
	return nil
}
