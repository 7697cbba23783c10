package secret_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/base/secret"
)

const word = "0123456789abcdef-+/="

func read(t *testing.T, text string) (string, error) {
	path := filepath.Join(t.TempDir(), "secret")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return secret.Read(path)
}

func TestASecretIsReadHoweverAnEditorSavedIt(t *testing.T) {
	utf16 := "\xff\xfe" + strings.Join(strings.Split(word+"\r\n", ""), "\x00") + "\x00"
	for _, text := range []string{word, word + "\n", word + "\r\n", "\uFEFF" + word, "\n \t" + word + " \n\n", utf16} {
		if got, err := read(t, text); got != word {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}

func TestAnErrorNeverQuotesASecret(t *testing.T) {
	for _, text := range []string{"", word[:15], word + "\n" + word, "key: " + word, word + "é", strings.Repeat(word, 300)} {
		if _, err := read(t, text); err == nil || strings.Contains(err.Error(), word[:15]) {
			t.Errorf("%.50q: got %v", text, err)
		}
	}
	inPlaceOfPath := secret.New()
	if _, err := secret.Read(inPlaceOfPath); err == nil || strings.Contains(err.Error(), inPlaceOfPath) {
		t.Errorf("got %v", err)
	}
}

func TestANewSecretIsPrivateAndReplacesNone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "secret")
	var secrets [2]string
	for i := range secrets {
		if created, err := secret.Create(path); err != nil || created != (i == 0) {
			t.Fatalf("created %t, %v", created, err)
		}
		secrets[i], _ = secret.Read(path)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 || len(secrets[0]) != 64 || secrets[0] != secrets[1] {
		t.Errorf("got %v, %v, with %q", info, err, secrets)
	}
}
