package main

import "strconv"

// exitError ends the program with that exit code. The command has said all
// there is to say, so nothing more is printed.
type exitError int

func (e exitError) Error() string { return "exit code " + strconv.Itoa(int(e)) }
