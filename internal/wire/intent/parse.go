package intent

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/pathcomp"
)

// Parse reads an intent from JSON. A field that is unknown or given twice is an
// error, since ignoring it could drop a constraint.
func Parse(data []byte) (in Intent, err error) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if err := json.Unmarshal(data, new(json.RawMessage)); err != nil {
		return in, fmt.Errorf("the intent is not JSON: %w", err)
	}
	fields, err := members(data, reflect.TypeFor[Intent]())
	if err != nil {
		return in, err
	}
	var groups []json.RawMessage
	err = errors.Join(
		take(fields, "name", "a text", &in.Name),
		take(fields, "path", "a list of names", &in.Path),
		take(fields, "setup_priority", "a number from 0 to 7", &in.SetupPriority),
		take(fields, "hold_priority", "a number from 0 to 7", &in.HoldPriority),
		take(fields, "color", "a number of up to 32 bits", &in.Color),
		take(fields, "granularity", `"node", "link" or "label"`, &in.Granularity),
		take(fields, "payload", "a number of up to 16 bits", &in.Payload),
		take(fields, "groups", "a list of groups", &groups),
	)
	for i := 0; i < len(groups) && i <= maxGroups && err == nil; i++ {
		var g Group
		g, err = parseGroup(groups[i])
		if err != nil {
			err = fmt.Errorf("groups[%d]: %w", i, err)
		}
		in.Groups = append(in.Groups, g)
	}
	if err != nil {
		return in, err
	}

	// What is left is one request of a path query.
	query, err := json.Marshal(map[string][]map[string]json.RawMessage{"requests": {fields}})
	if err != nil {
		return in, err
	}
	q, err := pathcomp.ParseQuery(query)
	if err != nil {
		return in, unnested(err)
	}
	in.QueryRequest = q.Requests[0]
	return in, nil
}

func parseGroup(data []byte) (g Group, err error) {
	fields, err := members(data, reflect.TypeFor[Group]())
	if err != nil {
		return g, err
	}
	const flag = "true or false"
	err = errors.Join(
		take(fields, "type", "a text", &g.Type),
		take(fields, "id", "a number from 1 to 65534", &g.ID),
		take(fields, "source", "an IP address", &g.Source),
		take(fields, "diverse", `a list such as ["link"]`, &g.Diverse),
		take(fields, "strict", flag, &g.Strict),
		take(fields, "shortest", flag, &g.Shortest),
		take(fields, "protection", "a text", &g.Protection),
		take(fields, "protecting", flag, &g.Protecting),
	)
	return g, err
}

// members returns those of a JSON object, which must be among a struct's.
func members(data []byte, of reflect.Type) (map[string]json.RawMessage, error) {
	var names []string
	for _, f := range reflect.VisibleFields(of) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
			names = append(names, name)
		}
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if open, err := decoder.Token(); err != nil || open != json.Delim('{') {
		return nil, errors.New("it is not a JSON object")
	}
	fields := map[string]json.RawMessage{}
	for decoder.More() {
		key, err := decoder.Token()
		var value json.RawMessage
		err = errors.Join(err, decoder.Decode(&value))
		if err != nil {
			return nil, err
		}
		switch name, _ := key.(string); {
		case fields[name] != nil:
			return nil, fmt.Errorf("%s: the field is given twice", name)
		case slices.Contains(names, name):
			fields[name] = value
		case document.Closest(name, slices.Values(names)) != "":
			return nil, fmt.Errorf("unknown field %.40q%s", name, document.DidYouMean(document.Closest(name, slices.Values(names))))
		default:
			return nil, fmt.Errorf("unknown field %.40q; the fields are %s", name, strings.Join(names, ", "))
		}
	}
	return fields, nil
}

// take reads a member if it is there, and removes it.
func take[T string | []string | bool | uint16 | uint32 | *uint32 | netip.Addr | []json.RawMessage](fields map[string]json.RawMessage, name, want string, into *T) error {
	raw, given := fields[name]
	delete(fields, name)
	// Programs that have only floating-point numbers write 9 as 9.0.
	if given && json.Unmarshal(bytes.TrimSuffix(raw, []byte(".0")), into) != nil {
		return fmt.Errorf("%s: %.40s is not %s", name, strings.Join(strings.Fields(string(raw)), " "), want)
	}
	return nil
}
