package main

import (
	"fmt"
	"io"
	"log/slog"
	"strings"
	"syscall"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/pce/node"
	"github.com/pcenode/pcenode/internal/sim/local"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/ted"
)

const backboneFile = "../../examples/backbone.yaml"

func TestSimulatedRoutersWaitForTheClusterAndSpreadOverIt(t *testing.T) {
	graph, err := ted.ReadFile(backboneFile)
	if err != nil {
		t.Fatal(err)
	}
	template := node.Defaults()
	template.DataDir, template.Topology, template.Log = t.TempDir(), graph, slog.New(slog.DiscardHandler)
	c, err := local.New(template, 3, 100)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	routers := testnet.Start(t, binary(t), "simulate", "--topology", backboneFile, "--routers", "3",
		"--pce", fmt.Sprintf("%v,%v,%v", c.Configs[0].PCEP, c.Configs[1].PCEP, c.Configs[2].PCEP))
	testnet.Until(t, routers.Prints("started"))
	if err := c.Start(); err != nil {
		t.Fatal(err)
	}

	n1 := testnet.API(c.Configs[0].HTTP.String())
	testnet.UntilEqual(t, "Barcelona@n1; Barcelona@n3; Lisbon@n1; Lisbon@n2; Madrid@n1; Madrid@n2; Madrid@n3", n1.Sessions)
	testnet.UntilEqual(t, "n3 rsvp", describeLSP(n1, "Barcelona/to-bordeaux"))
	testnet.UntilEqual(t, "n1 sr", describeLSP(n1, "Lisbon/to-barcelona"))
	testnet.UntilEqual(t, "n2 rsvp", describeLSP(n1, "Madrid/to-barcelona"))
	if err := routers.Signal(syscall.SIGTERM); err != nil {
		t.Errorf("after SIGTERM: %v", err)
	}
}

func describeLSP(from testnet.API, name string) func() (string, error) {
	return func() (string, error) {
		lsp, err := testnet.Get[api.LSP](from, "/v1/lsps/"+name)
		return fmt.Sprintf("%s %s", lsp.Owner, lsp.Setup), err
	}
}

func TestSimulateRefusesBadFlags(t *testing.T) {
	for flag, want := range map[string]string{
		"--pce=":                         "an address is required",
		"--pce=n1":                       "is not an IP address",
		"--pce=127.0.0.1,127.0.0.1:4189": "is given twice",
		"--routers=0":                    "at least 1",
		"--lsps=-1":                      "cannot be negative",
	} {
		cmd := newRootCommand()
		cmd.SetArgs([]string{"simulate", "--topology", backboneFile, flag})
		cmd.SetErr(io.Discard)
		if err := cmd.ExecuteContext(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, not %q", flag, err, want)
		}
	}
}
