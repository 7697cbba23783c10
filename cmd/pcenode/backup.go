package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/cluster"
	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/snapshots"
)

func newBackupCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a running cluster's whole state",
		Long: `Save a running cluster's whole state: its topology, intents and LSP-DB.
FILE is replaced only once the new backup is whole. "-" is standard output.`,
		Example: "  pcenode backup /var/backups/pcenode.backup --api http://10.0.0.11:8189 --token-file /etc/pcenode/token",
		Args:    takes(1),
		RunE: r.talk(func(cmd *cobra.Command, c *client.Client, args []string) error {
			progress := working(cmd, waiting)
			size, err := fetchBackup(cmd, c, args[0], progress)
			progress.Stop()
			if err != nil || args[0] == "-" {
				return err
			}
			return show(cmd, console.Saved{File: args[0], Bytes: size}, (*console.Page).Saved)
		}),
	}
	r.declare(cmd)
	r.declareRead(cmd)
	return cmd
}

func fetchBackup(cmd *cobra.Command, c *client.Client, path string, progress *terminal.Progress) (size int64, err error) {
	if out, ok := cmd.OutOrStdout().(*os.File); ok && path == "-" && terminal.Is(out) {
		return 0, errors.New("a backup is not text: name a file, or redirect the output")
	}
	body, err := c.Backup(cmd.Context())
	if err != nil {
		return 0, err
	}
	defer body.Close()
	meter := &terminal.Meter{Progress: progress}
	if src := io.TeeReader(body, meter); path == "-" {
		err = snapshots.Verify(io.TeeReader(src, cmd.OutOrStdout()))
	} else {
		err = saveBackup(path, src)
	}
	return meter.Bytes, err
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
	var until uint64
	cmd := &cobra.Command{
		Use:     "inspect BACKUP|DIRECTORY",
		Aliases: []string{"verify"},
		Short:   "Verify a backup or a stopped node's data directory, and say what it holds",
		Example: "  pcenode inspect pcenode.backup",
		Args:    takes(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkUntil(cmd, until); err != nil {
				return err
			}
			_, err := report(cmd, "Reading", (*console.Page).Archive, func() (console.Archive, error) {
				archive, err := cluster.ReadArchiveUntil(args[0], until)
				if err != nil {
					return console.Archive{}, err
				}
				return console.DescribeArchive(args[0], archive), nil
			})
			return err
		},
	}
	declareUntil(cmd, &until)
	declareOutput(cmd)
	return cmd
}
