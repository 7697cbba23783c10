package secret

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const maxTokens = 256

// Token lets its holder use the API.
type Token struct {
	// Name is what the holder's writes are recorded under.
	Name     string
	Secret   string
	ReadOnly bool
}

// A name is shorter than what keygen writes, so that no token is logged as one.
var tokenName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,62}$`)

// An address is the one kind of name that is often long enough to pass for a token.
var mailAddress = regexp.MustCompile(`^[\w.+-]+@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+$`)

// ReadTokens returns those in a file. Each line has a token, or a name and a
// token. A word that begins with "#" starts a comment. An error never quotes the file.
func ReadTokens(path string, readOnly bool) (tokens []Token, err error) {
	text, err := readText(path, maxTokens*2*maxLength)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if comment := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' }); comment >= 0 {
			words = words[:comment]
		}
		if len(words) == 0 {
			continue
		}
		t := Token{"admin", words[len(words)-1], readOnly}
		if len(words) > 1 {
			t.Name = words[0]
		} else if readOnly {
			t.Name = "reader"
		}
		if len(words) > 2 || !valid(t.Secret) || !tokenName.MatchString(t.Name) {
			return nil, fmt.Errorf("%s:%d: expected a token of %d to %d ASCII characters, as pcenode keygen writes, or a name and a token", path, i+1, minLength, maxLength)
		}
		if mailAddress.MatchString(t.Secret) {
			return nil, fmt.Errorf("%s:%d: the last word looks like a name: a token must follow it", path, i+1)
		}
		tokens = append(tokens, t)
	}
	if len(tokens) == 0 || len(tokens) > maxTokens {
		return nil, fmt.Errorf("%s must hold from 1 to %d tokens, as pcenode keygen writes", path, maxTokens)
	}
	return tokens, nil
}
