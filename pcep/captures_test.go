package pcep

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/pcenode/pcenode/internal/shareddata"
)

func TestCapturedMessagesSurviveARoundTrip(t *testing.T) {
	for _, dir := range []string{"captures/frr-8.4.4", "captures/opendaylight"} {
		files, _ := filepath.Glob(filepath.Join(shareddata.Path(t, dir), "*.bin"))
		if len(files) == 0 {
			t.Fatalf("%s has no captures", dir)
		}
		for _, file := range files {
			t.Run(filepath.Base(file), func(t *testing.T) {
				wire, err := os.ReadFile(file)
				if err != nil {
					t.Fatal(err)
				}
				var again []byte
				for r := NewReader(bytes.NewReader(wire)); ; {
					m, err := r.Read()
					if errors.Is(err, io.EOF) {
						break
					} else if err != nil {
						t.Fatal(err)
					}
					if again, err = m.AppendBinary(again); err != nil {
						t.Fatal(err)
					}
				}
				if !bytes.Equal(again, wire) {
					t.Errorf("got  %x\nwant %x", again, wire)
				}
			})
		}
	}
}
