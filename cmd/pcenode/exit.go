package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/cli/client"
	"github.com/pcenode/pcenode/internal/cli/terminal"
)

// exitError ends the program with that exit code. The command has said all
// there is to say, so nothing more is printed.
type exitError int

func (e exitError) Error() string { return "exit code " + strconv.Itoa(int(e)) }

const (
	exitFailed      exitError = 1
	exitNo          exitError = 2
	exitUnavailable exitError = 3
	exitUncertain   exitError = 4
	exitDenied      exitError = 5
	exitNotFound    exitError = 6
	exitInterrupted exitError = 130
)

const exitCodes = `The exit codes, where a command's help says nothing else:
  0  it is done, or all is well
  1  the command or its input is wrong, or the cluster refused it
  2  the answer is no: not healthy, no path, a difference, a wait that ran out
  3  no node can be reached or has a quorum
  4  a change was sent, and may or may not have been made
  5  the token is missing, wrong or read-only
  6  there is no such LSP, link, group or member of the cluster`

func exitCode(err error) exitError {
	switch status := client.Status(err); {
	case errors.Is(err, client.ErrUncertain):
		return exitUncertain
	case errors.Is(err, client.ErrUnavailable):
		return exitUnavailable
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		return exitDenied
	case status == http.StatusNotFound:
		return exitNotFound
	}
	return exitFailed
}

// unless returns nil if all is well, and else the error or the answer no.
func unless(well bool, err error) error {
	if err == nil && !well {
		return exitNo
	}
	return err
}

func printError(stderr io.Writer, err error) {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(stderr, "pcenode:", terminal.Printable(line))
	}
}
