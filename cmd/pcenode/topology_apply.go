package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/url"
	"os"
	"reflect"
	"strings"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/api"
	"github.com/pcenode/pcenode/internal/client"
	"github.com/pcenode/pcenode/internal/topodiff"
)

func newDiffCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "diff [OLD] NEW",
		Short: "Show how a topology differs from another, or from the cluster's",
		Long: `Show how NEW differs from OLD. With one file, show what applying it would do to
the cluster's topology and LSPs. Nodes and links are matched by name.

The exit code is 0 if they are the same, 1 if they differ, and 2 for trouble.`,
		Args: cobra.RangeArgs(1, 2),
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
	r.declare(cmd.Flags())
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
	if d.Empty() {
		return nil
	}
	var out page
	out.difference(d)
	out.totals(d)
	if err := out.flush(cmd.OutOrStdout()); err != nil {
		return err
	}
	return exitFinding
}

func newApplyCommand() *cobra.Command {
	var r remote
	var dryRun, diff bool
	cmd := &cobra.Command{
		Use:   "apply FILE",
		Short: "Replace the cluster's topology, atomically, and say which LSPs that affects",
		Long: `Replace the cluster's topology, atomically, and say which LSPs that affects.
What has been set on single links with PATCH is replaced too.

The exit code is 0 once it is applied, 1 if --dry-run finds a difference or the
answer to --diff is no, and 2 for trouble.`,
		Args: cobra.ExactArgs(1),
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
	r.declare(cmd.Flags())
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
	c.AllowTime(api.LoadTime)
	g, err := readTopology(cmd, path)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(g.Topology())
	return &upload{cmd, c, body}, err
}

func (u *upload) put(query url.Values) (api.TopologySummary, error) {
	return client.Call[api.TopologySummary](u.cmd.Context(), u.client, http.MethodPut, "/v1/topology?"+query.Encode(), u.body)
}

// show prints what applying would do, which may be nothing.
func (u *upload) show() (api.TopologySummary, error) {
	s, err := u.put(url.Values{"dry_run": {"true"}})
	if err != nil || s.Difference.Empty() {
		return s, err
	}
	var out page
	out.difference(s.Difference)
	out.effects(s)
	return s, out.flush(u.cmd.OutOrStdout())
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
	applied, err := u.put(url.Values{"if_base": {s.Base}})
	if err != nil {
		return err
	}
	var out page
	// LSPs come and go while an operator reads.
	if !reflect.DeepEqual(applied.Affected, s.Affected) {
		out.affected(applied.Affected)
	}
	out.applied(applied)
	return out.flush(u.cmd.OutOrStdout())
}

func (u *upload) apply() error {
	s, err := u.put(nil)
	if err != nil {
		return err
	}
	var out page
	out.effects(s)
	out.applied(s)
	return out.flush(u.cmd.OutOrStdout())
}

func isTerminal(in io.Reader) bool {
	file, ok := in.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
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
