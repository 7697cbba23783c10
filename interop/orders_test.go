//go:build interop

package interop

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/test/testnet"
)

// The labels of A-B-C-D and of A-B-D.
const best, detour = "24001,16003,16004", "24001,16004"

func TestFRRTakesOrdersAndKeepsItsPathsOnItsBackup(t *testing.T) {
	wire := startCapture(t)
	nodes := startCluster(t)
	router := startFRR(t, runbookConfig(t))
	const computed = "10.0.0.4 7 computed Local"
	testnet.UntilEqual(t, "A@n1; A@n2", nodeAPI(3).Sessions)
	testnet.UntilEqual(t, "A/to-d-computed A-B-C-D n1", nodeAPI(3).LSPs)

	t.Log("FRR accepts initiated policies, each with its color.")
	call(t, http.StatusCreated, http.MethodPost, "/v1/lsps", `{"name": "gold", "from": "A", "to": "D", "setup": "sr", "color": 8}`)
	call(t, http.StatusCreated, http.MethodPost, "/v1/lsps", `{"name": "brief", "from": "A", "to": "C", "setup": "sr", "color": 9}`)
	testnet.UntilEqual(t, "A/brief A-B-C n1; A/gold A-B-C-D n1; A/to-d-computed A-B-C-D n1", nodeAPI(3).LSPs)
	testnet.UntilEqual(t, "10.0.0.3 9 brief PCEP; "+computed+"; 10.0.0.4 8 gold PCEP", router.policies)
	testnet.UntilEqual(t, best, wire.reported("127.0.0.11", "gold"))
	wantSettled(t, "gold")

	t.Log("FRR deletes one.")
	call(t, http.StatusNoContent, http.MethodDelete, "/v1/lsps/A/brief", "")
	testnet.UntilEqual(t, "A/gold A-B-C-D n1; A/to-d-computed A-B-C-D n1", nodeAPI(3).LSPs)
	testnet.UntilEqual(t, computed+"; 10.0.0.4 8 gold PCEP", router.policies)

	t.Log("FRR moves both paths off a drained link.")
	call(t, http.StatusOK, http.MethodPatch, "/v1/links/B-C", `{"state": "drained"}`)
	testnet.UntilEqual(t, "A/gold A-B-D n1; A/to-d-computed A-B-D n1", nodeAPI(3).LSPs)
	for _, name := range []string{"gold", "to-d-computed"} {
		testnet.UntilEqual(t, detour, wire.reported("127.0.0.11", name))
		testnet.UntilEqual(t, detour, wire.reported("127.0.0.12", name))
	}
	router.wantMessages("primary", "Update", "0 sent, 2 received")
	router.wantMessages("primary", "Initiate", "0 sent, 3 received")
	router.wantMessages("primary", "Error", "0 sent, 0 received")

	t.Log("FRR keeps both on its backup, though there are better ones.")
	call(t, http.StatusOK, http.MethodPatch, "/v1/links/B-C", `{"state": "up"}`)
	nodes[1].Kill()
	testnet.UntilEqual(t, "A/gold A-B-D n2; A/to-d-computed A-B-D n2", nodeAPI(3).LSPs)
	// FRR asks again for its dynamic path, and installs the reply.
	testnet.UntilEqual(t, detour, func() (string, error) {
		return strings.Join(wire.field("ip.src == 127.0.0.12 && pcep.msg == 4", "pcep.subobj.sr.sid.label"), ","), nil
	})
	wantSettled(t, "gold")
	testnet.UntilEqual(t, computed+"; 10.0.0.4 8 gold PCEP", router.policies)
	if better, err := testnet.Call[api.Reoptimized](nodeAPI(3), http.MethodPost, "/v1/reoptimize?dry_run=true", ""); err != nil || better.Moved != 2 {
		t.Errorf("both should have a better path: %+v, %v", better, err)
	}

	t.Log("The backup deletes what the primary initiated.")
	call(t, http.StatusNoContent, http.MethodDelete, "/v1/lsps/A/gold", "")
	testnet.UntilEqual(t, "A/to-d-computed A-B-D n2", nodeAPI(3).LSPs)
	testnet.UntilEqual(t, computed, router.policies)
	router.wantMessages("backup", "Update", "0 sent, 0 received")
	router.wantMessages("backup", "Error", "sent, 0 received")

	// The report of the removal shows that the capture has every order.
	testnet.Until(t, func() error {
		if wire.read("-Y", `ip.dst == 127.0.0.12 && pcep.obj.lsp.flags.remove == 1 && pcep.tlv.symbolic-path-name == "gold"`) == "" {
			return fmt.Errorf("%s lacks the removal", wire.file)
		}
		return nil
	})
	if sent := wire.field("pcep", "pcep.msg"); !slices.Contains(sent, "11") || !slices.Contains(sent, "12") {
		t.Errorf("tshark has not seen both a PCUpd and a PCInitiate: %v", sent)
	}
	wire.wantNoFault("pcep.msg == 11 || pcep.msg == 12")
}

// runbookConfig writes the runbook's configuration of FRR to a file, with the lab's addresses.
func runbookConfig(t *testing.T) string {
	t.Helper()
	runbook, err := os.ReadFile("../docs/operations.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, found := strings.Cut(string(runbook), "```frr\n")
	if !found {
		t.Fatal("the runbook has no configuration for FRR")
	}
	config, _, _ := strings.Cut(rest, "```")
	config = strings.NewReplacer("192.0.2.", "127.0.0.", "198.51.100.1", "10.0.0.1").Replace(config)
	path := filepath.Join(t.TempDir(), "frr.conf")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func call(t *testing.T, want int, method, path, body string) {
	t.Helper()
	if status, answer, err := nodeAPI(3).Do(method, path, body); err != nil || status != want {
		t.Fatalf("%s %s: got %d, not %d: %s %v", method, path, status, want, answer, err)
	}
}

// wantSettled waits until an intent has no order and no error. Without MPLS in the kernel it never comes up.
func wantSettled(t *testing.T, name string) {
	t.Helper()
	testnet.Until(t, func() error {
		l, err := testnet.Get[api.LSP](nodeAPI(3), "/v1/lsps/A/"+name)
		if err == nil && (l.Status != "signalled" && l.Status != "up" || l.Order != nil || l.Error+l.Trouble != "") {
			err = fmt.Errorf("the intent is %+v", l)
		}
		return err
	})
}

var policyText = regexp.MustCompile(`Endpoint: (\S+) +Color: (\d+) .*\n.* Name: (\S+) .*\(created by PCE\) +Protocol-Origin: (\S+)`)

// policies lists FRR's policies as "endpoint color name origin". Each must have a path from a PCE.
func (f frr) policies() (string, error) {
	shown := f.show("sr-te policy detail")
	var lines []string
	for _, m := range policyText.FindAllStringSubmatch(shown, -1) {
		lines = append(lines, strings.Join(m[1:], " "))
	}
	if len(lines) != strings.Count(shown, "Endpoint:") {
		return "", fmt.Errorf("a policy has no path from a PCE:\n%s", shown)
	}
	return strings.Join(lines, "; "), nil
}

// wantMessages checks the end of FRR's own count of one type of message.
func (f frr) wantMessages(pce, kind, want string) {
	f.t.Helper()
	shown := f.show("sr-te pcep session " + pce)
	m := regexp.MustCompile(`Message ` + kind + `: +(\d+) +(\d+)`).FindStringSubmatch(shown)
	if m == nil || !strings.HasSuffix(m[1]+" sent, "+m[2]+" received", want) {
		f.t.Errorf("%s: want %s:\n%s", kind, want, shown)
	}
}

// reported gives the labels of FRR's last report of an LSP to a PCE. No show command has them.
func (c capture) reported(pce, name string) func() (string, error) {
	return func() (string, error) {
		// A packet may have several reports, so each is taken from the text.
		filter := fmt.Sprintf("ip.dst == %s && pcep.tlv.symbolic-path-name == %q", pce, name)
		var last []string
		for _, report := range strings.Split(c.read("-Y", filter, "-O", "pcep"), "SYMBOLIC-PATH-NAME: ")[1:] {
			if strings.HasPrefix(report, name+"\n") {
				last = nil
				for _, m := range labelText.FindAllStringSubmatch(report, -1) {
					last = append(last, m[1])
				}
			}
		}
		return strings.Join(last, ","), nil
	}
}

var labelText = regexp.MustCompile(`= SID/Label: (\d+)`)
