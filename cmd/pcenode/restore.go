package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/pce/node"
)

// refounding holds the flags of the commands that begin a new cluster from an old one's state.
type refounding struct {
	dir   string
	pause bool
	// until is the last log entry to apply, or zero for all.
	until uint64
}

func (o *refounding) declare(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.dir, "data", "", "the node's data `directory`")
	cmd.Flags().BoolVar(&o.pause, "pause", false, "begin with all updates stopped, so that the state can be looked at first")
	_ = cmd.MarkFlagRequired("data") // it has just been declared
}

func (o *refounding) read(path string) (*cluster.Archive, error) {
	archive, err := cluster.ReadArchiveUntil(path, o.until)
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
		Args:    takes(1),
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
What only the lost nodes had is gone. The old data is kept, within the directory.

With --until it is also the way out when a log entry stops every node.`,
		Example: "  pcenode recover --data /var/lib/pcenode --pause\n  pcenode recover --data /var/lib/pcenode --pause --until 4710",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkUntil(cmd, o.until); err != nil {
				return err
			}
			archive, err := o.read(o.dir)
			if err != nil {
				return err
			}
			old, err := archive.Recover(o.dir)
			if err != nil {
				return err
			}
			if archive.LeftOut > 0 {
				fmt.Fprintf(cmd.OutOrStdout(), "Log entries %d to %d have been left out.\n", archive.LastIndex-archive.LeftOut+1, archive.LastIndex)
			}
			fmt.Fprintln(cmd.OutOrStdout(), "The old data is kept in", old)
			return o.done(cmd.OutOrStdout(), archive.Node)
		},
	}
	o.declare(cmd)
	declareUntil(cmd, &o.until)
	return cmd
}

func declareUntil(cmd *cobra.Command, until *uint64) {
	cmd.Flags().Uint64Var(until, "until", 0, "apply the log only up to this `index`; if that entry cannot be applied, stop before it")
}

// checkUntil keeps a zero from being taken for the whole log.
func checkUntil(cmd *cobra.Command, until uint64) error {
	if cmd.Flags().Changed("until") && until == 0 {
		return errors.New("--until: the first entry of a log is 1")
	}
	return nil
}
