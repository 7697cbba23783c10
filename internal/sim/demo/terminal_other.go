//go:build !unix

package demo

// readInBackground has nothing to do where there is no job control.
func readInBackground() {}
