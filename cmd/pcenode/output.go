package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/pcenode/pcenode/internal/cli/console"
	"github.com/pcenode/pcenode/internal/cli/terminal"
)

// format is the flag --output.
type format string

func (*format) Type() string     { return "format" }
func (f *format) String() string { return string(*f) }

func (f *format) Set(text string) error {
	if text != "text" && text != "json" {
		return errors.New("use text or json")
	}
	*f = format(text)
	return nil
}

func declareOutput(cmd *cobra.Command) {
	cmd.Flags().VarP(new(format("text")), "output", "o", "text or json")
	completeFlag(cmd, "output", words("text", "json"))
}

func wantsJSON(cmd *cobra.Command) bool {
	output := cmd.Flag("output")
	return output != nil && output.Value.String() == "json"
}

// show prints a command's result in the format that was asked for.
func show[T console.Result](cmd *cobra.Command, result T, asText func(*console.Page, T)) error {
	if wantsJSON(cmd) {
		return console.WriteJSON(cmd.OutOrStdout(), result)
	}
	var page console.Page
	asText(&page, result)
	return page.Flush(cmd.OutOrStdout())
}

// working says on a terminal what is being waited for. Stop it before anything is printed.
func working(cmd *cobra.Command, text string) *terminal.Progress {
	return terminal.Start(cmd.ErrOrStderr(), text)
}

// report shows what work returns, and progress until then.
func report[T console.Result](cmd *cobra.Command, doing string, asText func(*console.Page, T), work func() (T, error)) (T, error) {
	progress := working(cmd, doing)
	result, err := work()
	progress.Stop()
	if err != nil {
		return result, err
	}
	return result, show(cmd, result, asText)
}
