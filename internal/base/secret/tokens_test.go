package secret_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/base/secret"
)

func readTokens(t *testing.T, text string, readOnly bool) ([]secret.Token, error) {
	path := filepath.Join(t.TempDir(), "tokens")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return secret.ReadTokens(path, readOnly)
}

func TestTokensAreReadHoweverAnEditorSavedThem(t *testing.T) {
	file := fmt.Sprintf("# on call\n%[1]s1\n%[1]s2\n\n  ana@example.com\t%[1]s3  # until May\n", word)
	windows := strings.ReplaceAll(file, "\n", "\r\n")
	utf16 := "\xff\xfe" + strings.Join(strings.Split(windows, ""), "\x00") + "\x00"
	for readOnly, name := range map[bool]string{false: "admin", true: "reader"} {
		want := []secret.Token{
			{Name: name, Secret: word + "1", ReadOnly: readOnly}, {Name: name, Secret: word + "2", ReadOnly: readOnly},
			{Name: "ana@example.com", Secret: word + "3", ReadOnly: readOnly},
		}
		for _, text := range []string{"# Z\xa8\xb9rich\n" + file, file, windows, "\uFEFF" + file, utf16, strings.ReplaceAll(file, "\n", "\r"), strings.TrimSpace(file)} {
			if got, err := readTokens(t, text, readOnly); !slices.Equal(got, want) {
				t.Errorf("%q: got %v, %v", text, got, err)
			}
		}
	}
}

func TestAFaultInATokensFileNamesItsLineAndQuotesNothing(t *testing.T) {
	token := secret.New()
	for text, want := range map[string]string{
		"# none\n":                          "must hold from 1",
		strings.Repeat(word+"\n", 257):      "must hold from 1",
		word + "\r\nana short":              ":2: expected",
		token + " " + token:                 ":1: expected",
		token + " ana":                      ":1: expected",
		"ana lima " + token:                 ":1: expected",
		"\x1b[31m " + token:                 ":1: expected",
		word + "\nana.lima@example.com":     ":2: the last word",
		word[:16] + " ana.lima@example.com": ":1: the last word",
	} {
		_, err := readTokens(t, text, false)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), token) || strings.Contains(err.Error(), word[:16]) {
			t.Errorf("%.80q: got %v", text, err)
		}
	}
}
