// Package config gives command-line flags their values from the environment
// and from a YAML file, so that a setting is declared once, as a flag.
//
// The command line wins over the environment, and that over the file. The flag
// hold-time is the variable PCENODE_HOLD_TIME and the key hold-time or hold_time.
package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"
)

const (
	envPrefix = "PCENODE_"
	fileFlag  = "config"
	helpFlag  = "help"
	// sourceNote is the annotation in which a flag keeps its [Source].
	sourceNote = "pcenode_source"
)

// Fill sets each flag that the command line left alone, from environ or else
// from the file that the flag "config" names, and marks it as changed. An empty
// variable, or a key with no value, sets nothing. The error lists the faults a
// line each, with their places.
func Fill(flags *pflag.FlagSet, environ []string) error {
	errs := fillFromEnv(flags, environ)
	if f := flags.Lookup(fileFlag); f != nil && f.Value.String() != "" {
		errs = append(errs, fillFromFile(flags, f.Value.String()))
	}
	return errors.Join(errs...)
}

// Source says where a flag's value came from: "PCENODE_BIND", "node.yaml:3:
// bind" or, for the command line and for a default, "--bind".
func Source(flags *pflag.FlagSet, name string) string {
	if f := flags.Lookup(name); f != nil && len(f.Annotations[sourceNote]) > 0 {
		return f.Annotations[sourceNote][0]
	}
	return "--" + name
}

// claim records that source sets f, which keeps weaker sources from doing so.
func claim(f *pflag.Flag, source string) {
	if f.Annotations == nil {
		f.Annotations = map[string][]string{}
	}
	f.Annotations[sourceNote] = []string{source}
	f.Changed = true
}

func fillFromEnv(flags *pflag.FlagSet, environ []string) (errs []error) {
	env := map[string]string{}
	for _, entry := range environ {
		name, value, _ := strings.Cut(entry, "=")
		// An env file saved on Windows leaves a CR on each value.
		env[name] = strings.TrimSuffix(value, "\r")
	}
	flags.VisitAll(func(f *pflag.Flag) {
		name := envPrefix + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if f.Changed || f.Name == helpFlag || env[name] == "" {
			return
		}
		claim(f, name)
		if err := setText(f, env[name]); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", name, err))
		}
	})
	return errs
}
