//go:build interop

package interop

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/pccsim"
	"github.com/pcenode/pcenode/internal/test/testnet"
	"github.com/pcenode/pcenode/internal/test/wiretext"
	"github.com/pcenode/pcenode/pcep"
)

func TestFRRInstallsAPathAndMovesToItsBackup(t *testing.T) {
	wire := startCapture(t)
	nodes := startCluster(t)
	router := startFRR(t, "testdata/frr.conf")

	const lsp = "A/to-d-computed A-B-C-D"
	testnet.UntilEqual(t, "A@n1; A@n2", nodeAPI(3).Sessions)
	testnet.UntilEqual(t, lsp+" n1", nodeAPI(3).LSPs)
	if policy := router.show("sr-te policy detail"); !strings.Contains(policy, "(created by PCE)") {
		t.Errorf("FRR has no path from the PCE:\n%s", policy)
	}

	nodes[1].Kill()
	testnet.UntilEqual(t, "A@n2", nodeAPI(3).Sessions)
	testnet.UntilEqual(t, lsp+" n2", nodeAPI(3).LSPs)
	// FRR now asks its backup for the path that it has. The LSP fills its first
	// link, so if it were counted against itself the answer would be another.
	testnet.UntilEqual(t, "24001 16003 16004", func() (string, error) {
		return strings.Join(wire.field("ip.src == 127.0.0.12 && pcep.msg == 4", "pcep.subobj.sr.sid.label"), " "), nil
	})
	testnet.UntilEqual(t, lsp+" n2", nodeAPI(3).LSPs)
	page, err := testnet.Get[api.EventPage](nodeAPI(3), "/v1/events")
	if err != nil || slices.ContainsFunc(page.Events, func(e events.Published) bool { return e.Type == events.TypeSessionDown && e.Node == "n2" }) {
		t.Errorf("the backup's session did not last: %+v, %v", page, err)
	}
	if errors := wire.field("pcep.msg == 6", "pcep.error.type"); len(errors) > 0 {
		t.Errorf("FRR was sent the errors %v", errors)
	}

	drawOtherMessages(t, nodes[2])
	testnet.UntilEqual(t, "1 2 4 5 6 7", func() (string, error) {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(wire.field("pcep", "pcep.msg")))), " "), nil
	})
	wire.wantNoFault("pcep")
}

// drawOtherMessages has the nodes send what FRR gives them no cause to.
func drawOtherMessages(t *testing.T, n2 *testnet.Process) {
	c := pccsim.Start(pccsim.Config{RouterID: netip.MustParseAddr("10.0.0.3"), PCEs: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.13:4189")}})
	t.Cleanup(c.Close)
	toD := pccsim.Request{To: netip.MustParseAddr("10.0.0.4")}
	for _, requests := range [][]pccsim.Request{{toD, toD}, {{To: netip.MustParseAddr("10.9.9.9")}}} {
		if _, err := c.Ask(testnet.Context(t), pcep.SVECNodeDiverse, requests...); err != nil {
			t.Fatal(err)
		}
	}

	conn, err := net.Dial("tcp", "127.0.0.12:4189")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "%s", wiretext.Must(`{1 [1/1 201e7800]} {2} {3 [2/1P #0 #1]} ffffffff`))
	_, _ = io.Copy(io.Discard, conn)

	// The last node is cut off, and tells its router.
	n2.Kill()
}
