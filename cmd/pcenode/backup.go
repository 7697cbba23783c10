package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/client"
	"github.com/pcenode/pcenode/internal/node"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/snapshots"
)

func newBackupCommand() *cobra.Command {
	var r remote
	var stale bool
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a running cluster's whole state",
		Long: `Save a running cluster's whole state: its topology, intents and LSP-DB.
FILE is replaced only once the new backup is whole. "-" is standard output.`,
		Example: "  pcenode backup /var/backups/pcenode.backup --api http://10.0.0.11:8189 --token-file /etc/pcenode/token",
		Args:    cobra.ExactArgs(1),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			src, err := c.Open(cmd.Context(), http.MethodGet, fmt.Sprintf("/v1/backup?stale=%t", stale), nil)
			if err != nil {
				return err
			}
			defer src.Close()
			if args[0] == "-" {
				return snapshots.Verify(io.TeeReader(src, cmd.OutOrStdout()))
			}
			if err := saveBackup(args[0], src); err != nil {
				return err
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "The state is saved in", args[0])
			return err
		}),
	}
	r.declare(cmd.Flags())
	cmd.Flags().BoolVar(&stale, "stale", false, "save the node's own state, which needs no quorum and may be behind")
	return cmd
}

func saveBackup(path string, src io.Reader) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a plain file", path)
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".pcenode-backup-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	if err := errors.Join(snapshots.Verify(io.TeeReader(src, f)), f.Sync(), f.Close()); err != nil {
		return fmt.Errorf("nothing was saved: %w", err)
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func newInspectCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "inspect BACKUP|DIRECTORY",
		Aliases: []string{"verify"},
		Short:   "Verify a backup or a stopped node's data directory, and say what it holds",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			archive, err := cluster.ReadArchive(args[0])
			if err != nil {
				return err
			}
			return printArchive(cmd.OutOrStdout(), args[0], archive)
		},
	}
}

func printArchive(out io.Writer, path string, a *cluster.Archive) error {
	state, intents := a.State(), 0
	for l := range state.LSPs(raftfsm.Key{}) {
		if l.Intent() != nil && !l.Deleted() {
			intents++
		}
	}
	fmt.Fprintf(out, "%s is whole.\n\n", path)
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if a.Node != "" {
		fmt.Fprintf(table, "node\t%s\ncluster\t%s\nmembers\t%s\n", a.Node, a.ClusterID, strings.Join(a.Members, ", "))
		fmt.Fprintf(table, "last entry\tterm %d, index %d\n", a.LastTerm, a.LastIndex)
	}
	fmt.Fprintf(table, "applied index\t%d\nstate hash\t%s\n", state.Index(), state.Hash())
	fmt.Fprintf(table, "topology\t%d nodes, %d links\n", state.Graph().NumNodes(), state.Graph().NumLinks())
	fmt.Fprintf(table, "LSPs\t%d\nintents\t%d\npaused\t%t\n", state.NumLSPs(), intents, state.Paused())
	return table.Flush()
}

// refounding holds the flags of the commands that begin a new cluster from an old one's state.
type refounding struct {
	dir   string
	pause bool
}

func (o *refounding) declare(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.dir, "data", "", "the node's data `directory`")
	cmd.Flags().BoolVar(&o.pause, "pause", false, "begin with all updates stopped, so that the state can be looked at first")
	_ = cmd.MarkFlagRequired("data") // it has just been declared
}

func (o *refounding) read(path string) (*cluster.Archive, error) {
	archive, err := cluster.ReadArchive(path)
	if err == nil && o.pause {
		err = archive.Pause()
	}
	return archive, err
}

func (o *refounding) done(out io.Writer, id string) error {
	_, err := fmt.Fprintf(out, "%s is now the only node of a new cluster. Start it on %s, and then the others with empty data directories and --join.\n", id, o.dir)
	return err
}

func newRestoreCommand() *cobra.Command {
	var o refounding
	var id string
	cmd := &cobra.Command{
		Use:     "restore BACKUP",
		Short:   "Make the first node of a new cluster from a backup",
		Example: "  pcenode restore pcenode.backup --id n1 --data /var/lib/pcenode",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := node.CheckID(id); err != nil {
				return fmt.Errorf("--id: %w", err)
			}
			archive, err := o.read(args[0])
			if err == nil {
				err = archive.Restore(o.dir, id)
			}
			if err != nil {
				return err
			}
			return o.done(cmd.OutOrStdout(), id)
		},
	}
	o.declare(cmd)
	cmd.Flags().StringVar(&id, "id", node.Defaults().ID, "the node's `name`")
	return cmd
}

func newRecoverCommand() *cobra.Command {
	var o refounding
	cmd := &cobra.Command{
		Use:   "recover",
		Short: "Make a new cluster of a node that has outlived its majority",
		Long: `Make a stopped node the first of a new cluster, with all that its log has. This is
for a cluster that has lost most of its nodes for good. Of several that are left,
take the one whose last entry, as "pcenode inspect" shows it, is the greatest.
What only the lost nodes had is gone. The old data is kept, within the directory.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			archive, err := o.read(o.dir)
			if err != nil {
				return err
			}
			old, err := archive.Recover(o.dir)
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "The old data is kept in", old)
			return o.done(cmd.OutOrStdout(), archive.Node)
		},
	}
	o.declare(cmd)
	return cmd
}
