package pathcomp

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/ted"
)

// ParseQuery reads a query from JSON. A field that is unknown or given twice is
// an error, since ignoring it could drop a constraint.
func ParseQuery(data []byte) (Query, error) {
	var q Query
	var whole json.RawMessage
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if err := json.Unmarshal(data, &whole); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return Query{}, fmt.Errorf("the query is not JSON: at byte %d: %w", syntax.Offset, err)
		}
		return Query{}, err
	}
	const diverse = `a list such as ["link"]`
	var requests, groups []json.RawMessage
	err := parseObject(whole, "", []field{
		newField("requests", "a list of requests", &requests),
		newField("diverse", diverse, &q.Diverse),
		newField("groups", "a list of groups", &groups),
		newField("objective", `a string such as "mcp"`, &q.Objective),
		newField("layer_objectives", `a list such as ["lsc:mlp"]`, &q.LayerObjectives),
	})
	if err == nil {
		err = checkRequestCount(len(requests))
	}
	if err != nil {
		return Query{}, err
	}
	q.Requests = make([]QueryRequest, len(requests))
	for i, raw := range requests {
		if err := parseObject(raw, fmt.Sprintf("requests[%d]", i), q.Requests[i].fields()); err != nil {
			return Query{}, err
		}
	}
	for i, raw := range groups {
		var g QueryGroup
		fields := []field{newField("requests", "a list of positions such as [0, 1]", &g.Requests), newField("diverse", diverse, &g.Diverse)}
		if err := parseObject(raw, fmt.Sprintf("groups[%d]", i), fields); err != nil {
			return Query{}, err
		}
		q.Groups = append(q.Groups, g)
	}
	return q, nil
}

const wholeNumber = "a whole number, not negative"

func (q *QueryRequest) fields() []field {
	const (
		node  = "a name or an address in quotes"
		names = "a list of names"
		mask  = "a bit mask, as a number of up to 32 bits"
	)
	return append([]field{
		newField("from", node, &q.From),
		newField("to", node, &q.To),
		newField("bandwidth", "a bandwidth", &q.Bandwidth),
		newField("metric", `a string such as "te"`, &q.Metric),
		newField("max_te", wholeNumber, &q.MaxTE),
		newField("max_igp", wholeNumber, &q.MaxIGP),
		newField("max_delay_us", wholeNumber, &q.MaxDelayUS),
		newField("max_hops", wholeNumber, &q.MaxHops),
		newField("exclude_any", mask, &q.ExcludeAny),
		newField("include_any", mask, &q.IncludeAny),
		newField("include_all", mask, &q.IncludeAll),
		newField("protected", "true or false", &q.Protected),
		newField("bidirectional", "true or false", &q.Bidirectional),
		newField("via", names, &q.Via),
		newField("avoid", names, &q.Avoid),
		newField("prefer_avoid", names, &q.PreferAvoid),
		newField("max_paths", wholeNumber, &q.MaxPaths),
		newField("min_bandwidth", "a bandwidth", &q.MinBandwidth),
		newField("setup", `"rsvp", "sr" or "gmpls"`, &q.Setup),
		newField("max_sids", wholeNumber, &q.MaxSIDs),
		newField("avoid_lsps", names, &q.AvoidLSPs),
	}, q.QueryTransport.fields()...)
}

// field reads one member of an object. Decoding into a struct would match names
// in any case, let a repeated one win silently, and not say where it failed.
type field struct {
	name  string
	parse func(json.RawMessage) error
}

func newField[T []json.RawMessage | []string | []int | string | bool | int | *uint64 | ted.Bandwidth | *ted.Bandwidth | ted.AdminGroups](name, want string, into *T) field {
	return field{name, func(raw json.RawMessage) error {
		// Programs that have only floating-point numbers write 9 as 9.0.
		err := json.Unmarshal(bytes.TrimSuffix(raw, []byte(".0")), into)
		if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return fmt.Errorf("%s is not %s", excerpt(raw), want)
		}
		return err
	}}
}

// numbersField reads a list of texts, of which those that are numbers need no quotes.
func numbersField(name, want string, into *[]string) field {
	var items []json.RawMessage
	list := newField(name, want, &items)
	return field{name, func(raw json.RawMessage) error {
		err := list.parse(raw)
		for _, item := range items {
			text := string(bytes.TrimSuffix(item, []byte(".0")))
			if item[0] == '"' {
				err = cmp.Or(err, json.Unmarshal(item, &text))
			}
			*into = append(*into, text)
		}
		return err
	}}
}

// parseObject reads raw, which is valid JSON, found at place in the query.
func parseObject(raw json.RawMessage, place string, fields []field) error {
	dec := json.NewDecoder(bytes.NewReader(raw))
	if open, err := dec.Token(); err != nil || open != json.Delim('{') {
		return fmt.Errorf("%s: %s is not an object", cmp.Or(place, "the query"), excerpt(raw))
	}
	if place != "" {
		place += "."
	}
	seen := make([]bool, len(fields))
	for dec.More() {
		key, err := dec.Token()
		if err != nil {
			return err
		}
		name, _ := key.(string)
		var value json.RawMessage
		if err := dec.Decode(&value); err != nil {
			return err
		}
		i := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		switch {
		case i < 0:
			err = unknownField(fields)
		case seen[i]:
			err = errors.New("the field is given twice")
		default:
			seen[i], err = true, fields[i].parse(value)
		}
		if err != nil {
			return fmt.Errorf("%s%.40s: %w", place, name, err)
		}
	}
	return nil
}

func unknownField(fields []field) error {
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	return fmt.Errorf("unknown field; the fields are %s", strings.Join(names, ", "))
}

func excerpt(raw json.RawMessage) string {
	const most = 40
	text := strings.Join(strings.Fields(string(raw[:min(len(raw), 8*most)])), " ")
	if short := fmt.Sprintf("%.*s", most, text); short != text {
		return short + "..."
	}
	return text
}
