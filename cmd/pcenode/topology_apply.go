package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/topo/topodiff"
)

func newDiffCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "diff [OLD] NEW",
		Short: "Show how a topology differs from another, or from the cluster's",
		Long: `Show how NEW differs from OLD. With one file, show what applying it would do to
the cluster's topology and LSPs. Nodes and links are matched by name.

The exit code is 0 if they are the same, 1 if they differ, and 2 for trouble.`,
		Example: "  pcenode topology diff old.yaml new.yaml\n  pcenode topology diff new.yaml -o json",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				return diffFiles(cmd, args[0], args[1])
			}
			u, err := newUpload(cmd, &r, args[0])
			if err != nil {
				return err
			}
			return u.dryRun()
		},
	}
	r.declare(cmd)
	declareOutput(cmd)
	return cmd
}

func diffFiles(cmd *cobra.Command, oldPath, newPath string) error {
	if oldPath == "-" && newPath == "-" {
		return errors.New("only one of the files can be standard input")
	}
	before, oldErr := readTopology(cmd, oldPath)
	after, newErr := readTopology(cmd, newPath)
	if err := errors.Join(oldErr, newErr); err != nil {
		return err
	}
	d := topodiff.Compare(before, after, math.MaxInt) // the files' own limits bound it
	err := show(cmd, d, func(p *console.Page, d topodiff.Difference) {
		if !d.Empty() {
			p.Difference(d)
			p.Totals(d)
		}
	})
	if err == nil && !d.Empty() {
		return exitFinding
	}
	return err
}

func newTopologyApplyCommand() *cobra.Command {
	var r remote
	var dryRun, diff bool
	cmd := &cobra.Command{
		Use:   "apply FILE",
		Short: "Replace the cluster's topology, atomically, and say which LSPs that affects",
		Long: `Replace the cluster's topology, atomically, and say which LSPs that affects.
What has been set on single links with PATCH is replaced too.

The exit code is 0 once it is applied, 1 if --dry-run finds a difference or the
answer to --diff is no, and 2 for trouble.`,
		Example: "  pcenode topology apply --diff examples/backbone.yaml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			u, err := newUpload(cmd, &r, args[0])
			switch {
			case err != nil:
				return err
			case dryRun:
				return u.dryRun()
			case diff:
				return u.applyShown(args[0] != "-" && isTerminal(cmd.InOrStdin()))
			}
			return u.apply()
		},
	}
	r.declare(cmd)
	declareOutput(cmd)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the difference, and apply nothing")
	cmd.Flags().BoolVar(&diff, "diff", false, "show the difference first and, on a terminal, ask")
	return cmd
}

// upload is a topology on its way to a cluster. It goes in our own format, so
// that a fault is reported with the file's name and before any node is asked.
type upload struct {
	cmd    *cobra.Command
	client *client.Client
	body   []byte
}

func newUpload(cmd *cobra.Command, r *remote, path string) (*upload, error) {
	c, err := r.client()
	if err != nil {
		return nil, err
	}
	g, err := readTopology(cmd, path)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(g.Topology())
	return &upload{cmd, c, body}, err
}

// show prints what applying would do, which may be nothing.
func (u *upload) show() (api.TopologySummary, error) {
	return report(u.cmd, "Comparing", func(p *console.Page, s api.TopologySummary) {
		if !s.Difference.Empty() {
			p.Difference(s.Difference)
			p.Effects(s)
		}
	}, func() (api.TopologySummary, error) { return u.client.TryTopology(u.cmd.Context(), u.body) })
}

func (u *upload) put(base string, asText func(*console.Page, api.TopologySummary)) error {
	_, err := report(u.cmd, "Applying", asText, func() (api.TopologySummary, error) { return u.client.PutTopology(u.cmd.Context(), u.body, base) })
	return err
}

func (u *upload) dryRun() error {
	s, err := u.show()
	if err == nil && !s.Difference.Empty() {
		return exitFinding
	}
	return err
}

func (u *upload) applyShown(ask bool) error {
	s, err := u.show()
	if err != nil {
		return err
	}
	if ask && !s.Difference.Empty() {
		fmt.Fprint(u.cmd.ErrOrStderr(), "Apply? [y/N] ")
		if !agrees(u.cmd.Context(), u.cmd.InOrStdin()) {
			fmt.Fprintln(u.cmd.ErrOrStderr(), "Nothing was applied.")
			return exitFinding
		}
	}
	return u.put(s.Base, func(p *console.Page, applied api.TopologySummary) {
		// LSPs come and go while an operator reads.
		if !reflect.DeepEqual(applied.Affected, s.Affected) {
			p.Affected(applied.Affected)
		}
		p.Applied(applied)
	})
}

func (u *upload) apply() error {
	return u.put("", func(p *console.Page, s api.TopologySummary) {
		p.Effects(s)
		p.Applied(s)
	})
}

func isTerminal(in io.Reader) bool {
	file, ok := in.(*os.File)
	return ok && terminal.Is(file)
}

// agrees takes an interrupt for a no, though that does not end the read.
func agrees(ctx context.Context, in io.Reader) bool {
	const maxAnswerBytes = 4096
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(io.LimitReader(in, maxAnswerBytes)).ReadString('\n') // no answer is no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case a := <-answer:
		return a == "y" || a == "yes"
	case <-ctx.Done():
		return false
	}
}
