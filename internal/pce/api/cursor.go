package api

import (
	"encoding/base64"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/pcenode/pcenode/raftfsm"
)

var errBadCursor = huma.Error422UnprocessableEntity("after is not the next of an earlier page")

// cursor names the last item of a page, in text that needs no escaping in a URL.
func cursor(last raftfsm.Key) string {
	return base64.RawURLEncoding.EncodeToString([]byte(last.PCC)) + "." + base64.RawURLEncoding.EncodeToString([]byte(last.Name))
}

// parseCursor returns the first key after the item that a cursor names.
func parseCursor(cursor string) (from raftfsm.Key, ok bool) {
	if cursor == "" {
		return from, true
	}
	first, second, ok := strings.Cut(cursor, ".")
	pcc, pccErr := base64.RawURLEncoding.DecodeString(first)
	name, nameErr := base64.RawURLEncoding.DecodeString(second)
	return raftfsm.Key{PCC: string(pcc), Name: string(name) + "\x00"}, ok && pccErr == nil && nameErr == nil
}
