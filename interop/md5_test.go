//go:build interop

package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/testnet"
)

func TestFRRConnectsWithTheRightMD5KeyAlone(t *testing.T) {
	config, err := os.ReadFile("testdata/frr.conf")
	if err != nil {
		t.Fatal(err)
	}
	signed := strings.NewReplacer("port 14001\n", "port 14011\n    tcp-md5-auth right\n", "port 14002\n", "port 14012\n    tcp-md5-auth wrong\n")
	dir := t.TempDir()
	for name, text := range map[string]string{"key": "right\n", "frr.conf": signed.Replace(string(config))} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	startCluster(t, "--peers", fmt.Sprintf("{address: 10.0.0.0/24, md5-key-file: %s/key}", dir))
	startFRR(t, filepath.Join(dir, "frr.conf"))

	testnet.UntilEqual(t, "A/to-d-computed A-B-C-D n1", nodeAPI(3).LSPs)
	// The kernel's count shows that the backup has been tried, and turned away.
	testnet.Until(t, func() error {
		if counter := output(t, "nstat", "-asz", "TcpExtTCPMD5Failure"); !regexp.MustCompile(`Failure +[1-9]`).MatchString(counter) {
			return fmt.Errorf("no segment has failed its signature: %s", counter)
		}
		return nil
	})
	if sessions, err := nodeAPI(3).Sessions(); sessions != "A@n1" {
		t.Errorf("the sessions are %s: %v", sessions, err)
	}
}
