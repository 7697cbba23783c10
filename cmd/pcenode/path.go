package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/batch"
	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

const exitNoPath exitError = 2

type pathCommand struct {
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
		Use:   "path --topology FILE (FROM TO | --batch QUERIES)",
		Short: "Compute paths on a topology file, without a node",
		Long: `Compute the cheapest path, or set of paths, that meets the constraints.
FROM and TO are names or addresses of nodes.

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
		Example: `  pcenode path --topology net.yaml Berlin Koeln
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
		RunE: c.run,
	}
	q := pflag.NewFlagSet("query", pflag.ContinueOnError)
	q.SortFlags = false
	q.StringVar(&c.request.Metric, "metric", "te", "what to minimise: te, igp, hops or delay")
	q.StringVar(&c.objective, "objective", "mcp", "what comes before the metric: see above")
	q.Func("bandwidth", "the `rate` that each path needs, in bits a second, such as 10G", setBandwidth(&c.request.Bandwidth))
	q.Func("max-te", "the greatest TE `cost` that a path may have", setBound(&c.request.MaxTE))
	q.Func("max-igp", "the greatest IGP `cost` that a path may have", setBound(&c.request.MaxIGP))
	q.Func("max-delay-us", "the most `microseconds` of delay that a path may have", setBound(&c.request.MaxDelayUS))
	q.Func("max-hops", "the most `links` that a path may have", setBound(&c.request.MaxHops))
	q.Uint32Var((*uint32)(&c.request.ExcludeAny), "exclude-any", 0, "use no link with an admin group in this `mask`, such as 0x6")
	q.Uint32Var((*uint32)(&c.request.IncludeAny), "include-any", 0, "use only links with some admin group in this `mask`")
	q.Uint32Var((*uint32)(&c.request.IncludeAll), "include-all", 0, "use only links with every admin group in this `mask`")
	q.BoolVar(&c.request.Protected, "protected", false, "use only links that fast reroute protects")
	q.BoolVar(&c.request.Bidirectional, "bidirectional", false, "meet the constraints in both directions")
	q.StringSliceVar(&c.request.Via, "via", nil, "`nodes` to pass, in order")
	q.StringSliceVar(&c.request.Avoid, "avoid", nil, "`places` to keep off: nodes, links, prefixes, or SRLGs as srlg:7")
	q.StringSliceVar(&c.request.PreferAvoid, "prefer-avoid", nil, "`places` to keep off where that is possible")
	q.IntVar(&c.request.MaxPaths, "max-paths", 0, "split the bandwidth over at most so many paths")
	q.Func("min-bandwidth", "the least `rate` on each path, with --max-paths", setBandwidth(&c.request.MinBandwidth))
	q.StringVar(&c.request.Setup, "setup", "rsvp", "rsvp, sr for a list of SIDs, or gmpls for a circuit")
	q.IntVar(&c.request.MaxSIDs, "max-sids", 0, "the most SIDs that the head end can push, with --setup sr")
	q.StringSliceVar(&c.diverse, "diverse", nil, "the `kinds` of thing that the paths must not share: link, node, srlg")
	q.IntVar(&c.count, "count", 0, "how many paths to find (default 1, or 2 with --diverse, msl, mss or msn)")
	declareTransport(q, &c.request.QueryTransport)
	q.StringSliceVar(&c.layerObjectives, "layer-objectives", nil, "`objectives` of server layers, such as lsc:mlp; each is mcp, mlp or mbp")
	c.queryFlags = q

	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&c.topology, "topology", "", "the topology `file`")
	f.AddFlagSet(q)
	f.StringVar(&c.batch, "batch", "", "answer the queries in this `file`, one a line; - is standard input")
	f.DurationVar(&c.budget, "budget", pathcomp.DefaultBudget, "how long to search for each answer")
	f.StringVarP(&c.output, "output", "o", "text", "text or json; a batch is always json")
	return cmd
}

func declareTransport(q *pflag.FlagSet, t *pathcomp.QueryTransport) {
	q.StringVar(&t.Layer, "layer", "", "the path's own `layer` (default the signal's; with --setup gmpls or labels, the lowest at both ends; else psc)")
	q.StringVar(&t.Signal, "signal", "", "the `signal` to carry, such as VC-4, VC-4-10v, VC-4-4c, ODU2, or ODUflex with --bandwidth")
	q.StringVar(&t.MinSignal, "min-signal", "", "the least `signal` on each path, with --max-paths")
	q.Func("reverse-bandwidth", "the `rate` of the way back, with --bidirectional", func(text string) error {
		t.ReverseBandwidth = new(ted.Bandwidth)
		return setBandwidth(t.ReverseBandwidth)(text)
	})
	q.StringVar(&t.ReverseSignal, "reverse-signal", "", "the `signal` of the way back, with --bidirectional")
	// A default of "none" here would make every request one that speaks of layers.
	q.StringVar(&t.InterLayer, "inter-layer", "", "the `reach` beyond real links of one layer: none (default), virtual links, or multi for server layers too")
	q.StringSliceVar(&t.IncludeLayers, "include-layers", nil, "`layers` that the path must enter")
	q.StringSliceVar(&t.ExcludeLayers, "exclude-layers", nil, "`layers` to keep out of")
	q.Func("max-adaptations", "the most `changes` of layer, down or up, that a path may have", setBound(&t.MaxAdaptations))
	q.Func("max-layers", "the most `layers` that a path may have, with its own", setBound(&t.MaxLayers))
	q.StringVar(&t.Client, "client", "", "a `layer` that both ends must adapt to the path's own")
	q.StringSliceVar(&t.LinkProtection, "link-protection", nil, "use only links with one of these `kinds` of protection, such as dedicated-1+1")
	q.StringSliceVar(&t.Labels, "labels", nil, "the only `labels` to use: see above")
	q.StringSliceVar(&t.AvoidLabels, "avoid-labels", nil, "`labels` to keep off")
	q.StringSliceVar(&t.PreferLabels, "prefer-labels", nil, "`labels` to try first, in order")
}

func (c *pathCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.check(args); err != nil {
		return err
	}
	g, err := readTopology(cmd, c.topology)
	if err != nil {
		return err
	}
	if c.batch != "" {
		return c.runBatch(cmd, pathcomp.New(g))
	}
	query, err := c.query(args[0], args[1])
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), c.budget)
	defer cancel()
	answer, err := pathcomp.New(g).Answer(ctx, query, nil)
	if err != nil {
		return flagError(err)
	}
	if c.output == "json" {
		enc := json.NewEncoder(cmd.OutOrStdout())
		enc.SetEscapeHTML(false)
		err = enc.Encode(answer)
	} else {
		err = printAnswer(cmd.OutOrStdout(), g, query, answer, ctx.Err() != nil)
	}
	if err == nil && len(answer.Paths) == 0 {
		return exitNoPath
	}
	return err
}

func (c *pathCommand) check(args []string) (err error) {
	switch {
	case c.topology == "":
		return errors.New("--topology FILE is required")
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

func (c *pathCommand) query(from, to string) (q pathcomp.Query, err error) {
	r := c.request
	r.From, r.To = from, to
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

func setBandwidth(into *ted.Bandwidth) func(string) error {
	return func(text string) (err error) {
		*into, err = ted.ParseBandwidth(text)
		return err
	}
}

func setBound(into **uint64) func(string) error {
	return func(text string) error {
		most, err := strconv.ParseUint(text, 0, 64)
		if err != nil {
			return errors.New("it is not a whole number")
		}
		*into = &most
		return nil
	}
}

// flagError renames the place in a query's error to the flag that filled it.
func flagError(err error) error {
	place, cause, _ := strings.Cut(strings.TrimPrefix(err.Error(), "requests[0]."), ": ")
	field, _, _ := strings.Cut(place, "[")
	if field == "from" || field == "to" {
		return fmt.Errorf("%s: %s", strings.ToUpper(field), cause)
	}
	return fmt.Errorf("--%s: %s", strings.ReplaceAll(field, "_", "-"), cause)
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
