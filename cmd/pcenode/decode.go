package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/dump"
)

const exitMalformed exitError = 1

func newDecodeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "decode FILE",
		Short: "Print raw or hex PCEP bytes as a line of JSON for each message",
		Long: fmt.Sprintf(`Print each PCEP message in FILE as a line of JSON. - is standard input.

FILE holds up to %d MiB: raw bytes, plain hex, hex after the prefix of a log, or
the output of xxd, hexdump -C, od -Ax -tx1, tcpdump -X or Wireshark.

The exit code is 1 if a message is malformed or cut off, or if FILE is none of these.`, dump.MaxInput>>20),
		Example: `  pcenode decode session.bin
  echo 20 02 00 04 | pcenode decode -
  grep 'PCEP RX' router.log | pcenode decode - | jq 'select(.problems or .error)'`,
		RunE: runDecode,
	}
}

func runDecode(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return errors.New("expected one FILE, or - for standard input")
	}
	name, in := "standard input", cmd.InOrStdin()
	if args[0] != "-" {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		name, in = args[0], file
	}
	malformed, err := dump.Run(cmd.OutOrStdout(), in)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if malformed > 0 {
		return exitMalformed
	}
	return nil
}
