package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func decodeWith(t *testing.T, stdin string, args ...string) (string, error) {
	t.Helper()
	var out strings.Builder
	cmd := newRootCommand()
	cmd.SetArgs(append([]string{"decode"}, args...))
	cmd.SetIn(strings.NewReader(stdin))
	cmd.SetOut(&out)
	err := cmd.ExecuteContext(t.Context())
	return out.String(), err
}

func TestDecodeReadsAFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "session.bin")
	if _, err := decodeWith(t, "", file); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(file, []byte{0x20, 2, 0, 4}, 0o600); err != nil {
		t.Fatal(err)
	}
	const want = `{"offset":0,"type":"Keepalive","type_code":2,"length":4,"objects":[]}` + "\n"
	if got, err := decodeWith(t, "", file); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestDecodeFailsOnlyOnWhatItCannotTakeApart(t *testing.T) {
	if got, err := decodeWith(t, "20 03 00 04", "-"); err != nil || !strings.Contains(got, `"problems"`) {
		t.Errorf("a refused request gave %s, %v", got, err)
	}
	if got, err := decodeWith(t, "20 02 00 04 20 0a", "-"); !errors.Is(err, exitMalformed) || strings.Count(got, "\n") != 2 {
		t.Errorf("a cut-off message gave %s, %v", got, err)
	}
	if _, err := decodeWith(t, "20 02\nhello", "-"); err == nil || !strings.HasPrefix(err.Error(), "standard input: line 2: ") {
		t.Errorf("text gave %v", err)
	}
	if _, err := decodeWith(t, ""); err == nil {
		t.Error("no FILE is no error")
	}
}
