package main

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/test/shareddata"
)

func TestPathFindsALightpathInAGNPyNetworkAndKeepsNotesOffStdout(t *testing.T) {
	file := shareddata.Path(t, "topologies/foreign/CORONET_CONUS_Topology.json")
	var out, notes strings.Builder
	cmd := newPathCommand()
	cmd.SetArgs([]string{"--topology", file, "--budget", "1h", "--layer", "lsc", "--metric", "delay", "Abilene", "Albany"})
	cmd.SetOut(&out)
	cmd.SetErr(&notes)
	err := cmd.ExecuteContext(t.Context())
	if err != nil || !strings.HasPrefix(out.String(), "Path 1") || !strings.Contains(out.String(), "channel -35") ||
		!strings.Contains(notes.String(), file+": each link is given 96 free channels") {
		t.Errorf("got %v, with\n%s\nand on stderr\n%s", err, &out, &notes)
	}
}

func TestServeLogsTheNotesOnItsTopology(t *testing.T) {
	var o serveOptions
	var log strings.Builder
	flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	o.declare(flags)
	if err := flags.Parse([]string{"--topology", "../../examples/links.csv"}); err != nil {
		t.Fatal(err)
	}
	if err := o.resolve(flags, nil, &log); err != nil || !strings.Contains(log.String(), "columns left out") {
		t.Errorf("got %v, and the log %q", err, &log)
	}
}
