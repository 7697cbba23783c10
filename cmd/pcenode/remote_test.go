package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
)

func writeCertificate(t *testing.T, ip net.IP, certFile, keyFile string) {
	t.Helper()
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{IPAddresses: []net.IP{ip}, NotAfter: time.Now().Add(24 * time.Hour)}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certErr, keyErr,
		os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600),
		os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600),
	); err != nil {
		t.Fatal(err)
	}
}

func TestCommandsSpeakHTTPSAndSayWhatATokenMayNotDo(t *testing.T) {
	t.Parallel()
	c := startProcesses(t)
	file := func(name string) string { return filepath.Join(c.dir, name) }
	writeCertificate(t, c.addrs[0].AsSlice(), file("cert"), file("key"))
	wantCommand(t, 0, "new secret", "keygen", file("admin"), file("reader"))
	c.procs[0].Kill()
	c.start(0, "--http-cert", file("cert"), "--http-key", file("key"), "--token-file", file("admin"), "--read-token-file", file("reader"))

	o := shell{t, c, string(c.api(0))}
	trusting := "|--api-ca|" + file("cert")
	reader, admin := trusting+"|--token-file|"+file("reader"), trusting+"|--token-file|"+file("admin")
	o.until(0, `^Healthy`, "status"+reader)
	o.want(0, `Total te cost 3`, "path|A|D"+reader)
	o.want(exitDenied, `is read-only, and this needs an admin's`, "link|down|A-B"+reader)
	o.want(exitDenied, `needs its token`, "status"+trusting)
	o.want(0, `is down`, "link|down|A-B"+admin)
	o.want(0, `A-B.*\(by admin at `, "events"+reader)
	o.want(exitFailed, `speaks HTTPS`, "status")
	o.want(exitUnavailable, `not trusted \(see --api-ca\)`, "status --api https://"+o.api)
	o.want(exitFailed, `is not https`, "status|--api|http://"+o.api+admin)
	o.want(exitFailed, `has no certificate`, "status|--api-ca|"+file("key"))
}

func TestTheCommandsInTheHelpAndTheManualParse(t *testing.T) {
	manual, err := os.ReadFile("../../docs/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	text := string(manual)
	for queue := []*cobra.Command{newRootCommand()}; len(queue) > 0; queue = queue[1:] {
		text += "\n" + queue[0].Example
		queue = append(queue, queue[0].Commands()...)
	}
	for line := range strings.Lines(text) {
		line, ours := strings.CutPrefix(strings.TrimLeft(line, " $"), "pcenode ")
		if !ours {
			continue
		}
		if end := strings.IndexAny(line, "|>#"); end >= 0 {
			line = line[:end]
		}
		cmd, args, err := newRootCommand().Find(strings.Fields(line))
		if err == nil {
			err = errors.Join(cmd.ParseFlags(args), cmd.ValidateArgs(cmd.Flags().Args()), cmd.ValidateRequiredFlags())
		}
		if err != nil || cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
			t.Errorf("%s: %v", line, err)
		}
	}
}
