//go:build unix

package demo

import (
	ossignal "os/signal"
	"syscall"
)

// readInBackground keeps "pcenode demo &" running. Its read from the terminal
// then fails, where it would stop the process.
func readInBackground() { ossignal.Ignore(syscall.SIGTTIN) }
