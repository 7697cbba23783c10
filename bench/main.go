// Command bench times the path solver beside LEMON, the C++ graph library, on
// the same pairs of nodes. It is run from the module root, by "make bench", and
// fails if the two disagree about costs.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/pcenode/pcenode/pathcomp"
	"github.com/pcenode/pcenode/ted"
)

const shared = "../shared"

var baseline = filepath.Join(shared, "baseline", "run")

// kind is a problem to pose for each pair, under the name that the baseline prints.
type kind struct {
	name    string
	paths   int
	diverse []string
	// target is the most of LEMON's time that ours should take.
	target float64
}

var kinds = []kind{{"single", 1, nil, 0.33}, {"pair-link", 2, []string{"link"}, 0.5}}

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer) error {
	if _, err := os.Stat(baseline); errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(out, "Skipping the comparison with LEMON: %s is absent.\n", baseline)
		return nil
	}
	fmt.Fprintf(out, "Microseconds a query, in the best of %d rounds. \"batch\" is the micros of pcenode path --batch.\n", rounds)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "graph\tproblem\tLEMON\tSolve\tratio\tbatch\tratio\ttarget\tLEMON's costs\tour costs\tpreprocessing")
	var faults error
	for _, name := range []string{"world", "as7018"} {
		if err := compare(ctx, table, name); err != nil {
			faults = errors.Join(faults, fmt.Errorf("%s: %w", name, err))
		}
	}
	return errors.Join(faults, table.Flush())
}

func compare(ctx context.Context, table io.Writer, name string) error {
	g, err := ted.ReadFile(filepath.Join(shared, "topologies", name+".json"))
	if err != nil {
		return err
	}
	pairs, err := readPairs(filepath.Join(shared, "baseline", name+".pairs.tsv"))
	if err != nil {
		return err
	}
	lemon, err := runBaseline(ctx, name)
	if err != nil {
		return err
	}
	engine, start := pathcomp.New(g), time.Now()
	engine.Prepare()
	preprocessing := time.Since(start)

	var faults error
	for _, k := range kinds {
		queries := k.queries(pairs)
		solve, err := timeSolve(ctx, engine, g, queries)
		if err != nil {
			return err
		}
		batch, err := timeBatch(ctx, engine, queries)
		if err != nil {
			return err
		}
		theirs := lemon[k.name]
		fmt.Fprintf(table, "%s\t%s\t%.1f\t%.1f\t%.3f\t%.1f\t%.3f\t%.2f\t%d\t%d\t%.1f ms\n", name, k.name, theirs.micros,
			solve.micros, solve.micros/theirs.micros, batch.micros, batch.micros/theirs.micros, k.target,
			theirs.costs, solve.costs, 1e3*preprocessing.Seconds())
		if solve.costs != theirs.costs || batch.costs != theirs.costs {
			faults = errors.Join(faults, fmt.Errorf("%s: the costs add up to %d for LEMON, %d for Solve and %d in a batch",
				k.name, theirs.costs, solve.costs, batch.costs))
		}
	}
	return faults
}

func readPairs(path string) (pairs []pathcomp.QueryRequest, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(text)) {
		from, to, ok := strings.Cut(strings.TrimRight(line, "\r\n"), "\t")
		if !ok {
			return nil, fmt.Errorf("%s:%d: expected two names and a tab between them", path, len(pairs)+1)
		}
		pairs = append(pairs, pathcomp.QueryRequest{From: from, To: to})
	}
	return pairs, nil
}

func runBaseline(ctx context.Context, name string) (map[string]timing, error) {
	cmd := exec.CommandContext(ctx, baseline, name)
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s, which needs python3, g++ and liblemon-dev: %w", baseline, err)
	}
	timings := map[string]timing{}
	for line := range strings.Lines(string(text)) {
		var kind string
		var t timing
		if _, err := fmt.Sscanf(line, "%s %f us/query cost-sum %d", &kind, &t.micros, &t.costs); err != nil {
			return nil, fmt.Errorf("%s printed %q: %w", baseline, line, err)
		}
		timings[kind] = t
	}
	return timings, nil
}
