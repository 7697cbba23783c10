package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/cli/terminal"
	"github.com/pcenode/pcenode/ted"
)

// Both formats give each node and link a line, which suits grep and version control.
var topologyWriters = map[string]func(io.Writer, ted.Topology) error{"json": writeTopologyJSON, "yaml": writeTopologyYAML}

func writeTopologyJSON(out io.Writer, t ted.Topology) error {
	w := bufio.NewWriter(out)
	item := func(i int, object string) {
		if i > 0 {
			fmt.Fprint(w, ",")
		}
		fmt.Fprint(w, "\n  "+terminal.Printable(object))
	}
	fmt.Fprint(w, `{"nodes": [`)
	nodesErr := eachAsJSON(t.Nodes, item)
	fmt.Fprint(w, "\n], \"links\": [")
	linksErr := eachAsJSON(t.Links, item)
	fmt.Fprint(w, "\n]}\n")
	return errors.Join(nodesErr, linksErr, w.Flush())
}

func writeTopologyYAML(out io.Writer, t ted.Topology) error {
	w := bufio.NewWriter(out)
	begin := func(key string, items int) {
		if items == 0 {
			key += " []"
		}
		fmt.Fprint(w, key+"\n")
	}
	item := func(_ int, object string) {
		fmt.Fprint(w, "  - "+jsonToken.ReplaceAllStringFunc(object, yamlToken)+"\n")
	}
	begin("nodes:", len(t.Nodes))
	nodesErr := eachAsJSON(t.Nodes, item)
	begin("links:", len(t.Links))
	return errors.Join(nodesErr, eachAsJSON(t.Links, item), w.Flush())
}

func eachAsJSON[T ted.Node | ted.Link](items []T, use func(i int, object string)) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	for i := range items {
		text.Reset()
		if err := encoder.Encode(&items[i]); err != nil {
			return err
		}
		use(i, strings.TrimSuffix(text.String(), "\n"))
	}
	return nil
}

var (
	// jsonToken matches the keys, strings and commas of compact JSON. All else is YAML as it stands.
	jsonToken = regexp.MustCompile(`"(?:[^"\\]|\\.)*":?|,`)
	// A word or an IPv4 address is a string to any reader of YAML, but for the words of yamlKeyword.
	yamlPlain   = regexp.MustCompile(`^(?:[A-Za-z][\w.-]*|\d+(?:\.\d+){3})$`)
	yamlKeyword = regexp.MustCompile(`^(?i:y|n|yes|no|on|off|true|false|null)$`)
)

func yamlToken(token string) string {
	if token == "," {
		return ", "
	}
	if strings.HasSuffix(token, ":") {
		return strings.Trim(token, `":`) + ": "
	}
	var text string
	_ = json.Unmarshal([]byte(token), &text) // we have encoded it
	if yamlPlain.MatchString(text) && !yamlKeyword.MatchString(text) {
		return text
	}
	return strconv.QuoteToGraphic(text) // YAML has Go's escapes, and not JSON's surrogate pairs
}
