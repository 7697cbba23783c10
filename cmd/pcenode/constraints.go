package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

// declareConstraints has the flags that a path and an intent have in common.
func declareConstraints(q *pflag.FlagSet, r *pathcomp.QueryRequest) {
	q.StringVar(&r.Metric, "metric", "te", "what to minimise: te, igp, hops or delay")
	q.Func("bandwidth", "the `rate` that each path needs, in bits a second, such as 10G", setBandwidth(&r.Bandwidth))
	q.Func("max-te", "the greatest TE `cost` that a path may have", setBound(&r.MaxTE))
	q.Func("max-igp", "the greatest IGP `cost` that a path may have", setBound(&r.MaxIGP))
	q.Func("max-delay-us", "the most `microseconds` of delay that a path may have", setBound(&r.MaxDelayUS))
	q.Func("max-hops", "the most `links` that a path may have", setBound(&r.MaxHops))
	q.Uint32Var((*uint32)(&r.ExcludeAny), "exclude-any", 0, "use no link with an admin group in this `mask`, such as 0x6")
	q.Uint32Var((*uint32)(&r.IncludeAny), "include-any", 0, "use only links with some admin group in this `mask`")
	q.Uint32Var((*uint32)(&r.IncludeAll), "include-all", 0, "use only links with every admin group in this `mask`")
	q.BoolVar(&r.Protected, "protected", false, "use only links that fast reroute protects")
	q.BoolVar(&r.Bidirectional, "bidirectional", false, "meet the constraints in both directions")
	q.StringSliceVar(&r.Via, "via", nil, "`nodes` to pass, in order")
	q.StringSliceVar(&r.Avoid, "avoid", nil, "`places` to keep off: nodes, links, prefixes, or SRLGs as srlg:7")
	q.StringSliceVar(&r.PreferAvoid, "prefer-avoid", nil, "`places` to keep off where that is possible")
	q.IntVar(&r.MaxSIDs, "max-sids", 0, "the most SIDs that the head end can push, with --setup sr")
}

func declareTransport(q *pflag.FlagSet, t *pathcomp.QueryTransport) {
	q.StringVar(&t.Layer, "layer", "", "the path's own `layer` (default the signal's; with --setup gmpls or labels, the lowest at both ends; else psc)")
	q.StringVar(&t.Signal, "signal", "", "the `signal` to carry, such as VC-4, VC-4-10v, VC-4-4c, ODU2, or ODUflex with --bandwidth")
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
	q.StringSliceVar(&t.Labels, "labels", nil, "the only `labels` to use, such as -3..4")
	q.StringSliceVar(&t.AvoidLabels, "avoid-labels", nil, "`labels` to keep off")
	q.StringSliceVar(&t.PreferLabels, "prefer-labels", nil, "`labels` to try first, in order")
}

func completeConstraints(cmd *cobra.Command, nodes cobra.CompletionFunc) {
	for _, flag := range []string{"via", "avoid", "prefer-avoid"} {
		completeFlag(cmd, flag, nodes)
	}
	completeFlag(cmd, "metric", words("te", "igp", "hops", "delay"))
	completeFlag(cmd, "setup", words("rsvp", "sr", "gmpls"))
	completeFlag(cmd, "diverse", words("link", "node", "srlg"))
	completeFlag(cmd, "layer", words("psc", "l2sc", "tdm", "otn", "lsc"))
}

func unescapePlaces(r *pathcomp.QueryRequest) {
	r.Via, r.Avoid, r.PreferAvoid = names(r.Via), names(r.Avoid), names(r.PreferAvoid)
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

// flagError renames the place in the error of a query or an intent to the flag or argument that filled it.
func flagError(cmd *cobra.Command, err error) error {
	place, cause, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(err.Error(), "requests[0]."), "groups[0]."), ": ")
	field, _, _ := strings.Cut(place, "[")
	switch flag := strings.ReplaceAll(field, "_", "-"); {
	case cmd.Flag(flag) != nil:
		return fmt.Errorf("--%s: %s", flag, cause)
	case field == "id":
		return fmt.Errorf("--group: %s", cause)
	case field == "from" || field == "to" || field == "name":
		return fmt.Errorf("%s: %s", strings.ToUpper(field), cause)
	}
	return err
}
