package intent

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Identity is what a PCUpd cannot change. When an intent's identity changes, its
// LSP is removed and initiated anew. The text is a stored format, and ends with
// the name of the tail end, in quotes.
type Identity string

// Identity returns that of an intent as [Intent.Store] spells it.
func (in *Intent) Identity() Identity {
	if in.GMPLS() {
		return Identity(fmt.Sprintf("%s %s %t %d %q", in.Setup, in.Layer, in.Bidirectional, in.Payload, in.To))
	}
	return Identity(fmt.Sprintf("%s %d %q", in.Setup, in.Color, in.To))
}

// Renamed returns the identity after each router has been given the name that rename returns.
func (id Identity) Renamed(rename func(string) string) Identity {
	i := max(strings.IndexByte(string(id), '"'), 0)
	tail, err := strconv.Unquote(string(id[i:]))
	if err != nil {
		return id
	}
	return id[:i] + Identity(strconv.Quote(rename(tail)))
}

// Spec is the stored JSON of an [Intent].
type Spec []byte

// Renamed is as [Identity.Renamed]. The state machine hashes the result, so every
// release must return the same bytes. Decoding and encoding would not: it drops
// the fields that only a later release knows. So no byte changes but those of names.
func (spec Spec) Renamed(rename func(string) string) Spec {
	decoder := json.NewDecoder(bytes.NewReader(spec))
	if _, err := decoder.Token(); err != nil {
		return spec
	}
	var renamed []byte
	copied := 0
	for decoder.More() {
		var value json.RawMessage
		field, err := decoder.Token()
		if err != nil || decoder.Decode(&value) != nil {
			return spec
		}
		switch end := int(decoder.InputOffset()); field {
		case "from", "to", "via", "path", "avoid", "prefer_avoid":
			renamed, copied = slices.Concat(renamed, spec[copied:end-len(value)], renameValue(value, rename)), end
		}
	}
	return append(renamed, spec[copied:]...)
}

// renameValue takes a name or a list of them, in JSON.
func renameValue(value []byte, rename func(string) string) []byte {
	var name string
	var list []string
	if json.Unmarshal(value, &list) == nil {
		for i := range list {
			list[i] = rename(list[i])
		}
		value, _ = json.Marshal(list) // strings always encode
	} else if json.Unmarshal(value, &name) == nil {
		value, _ = json.Marshal(rename(name))
	}
	return value
}
