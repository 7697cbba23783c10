package foreign

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/base/document"
)

// scales gives each unit in microseconds, or in kilometres.
var scales = map[string]map[string]float64{
	"delay_us": {
		"ns": 1e-3, "nsec": 1e-3, "us": 1, "µs": 1, "μs": 1, "usec": 1, "µsec": 1, "μsec": 1, "microseconds": 1,
		"ms": 1e3, "msec": 1e3, "milliseconds": 1e3, "s": 1e6, "sec": 1e6, "seconds": 1e6,
	},
	"length": {
		"m": 1e-3, "metres": 1e-3, "meters": 1e-3, "km": 1, "kilometres": 1, "kilometers": 1, "mi": 1.609344, "miles": 1.609344,
	},
}

var unitChoices = map[string]string{"delay_us": "us, ms or s", "length": "km, m or mi", "bandwidth": "bps, kbps, Mbps or Gbps"}

var (
	rateUnit = regexp.MustCompile(`(?i)^([kmgtp]?)(?:b|bps|b/s|bits?(?:/s|/sec)?|b?e|ige?)?$`)
	byteUnit = regexp.MustCompile(`B(?:/s|ps)?$`)
	// amount splits "2,5 Gbps" into its number and its unit.
	amount = regexp.MustCompile(`^([+-]?[\d.,](?:[\d.,'’ ]*\d)?(?:[eE][+-]?\d+)?) ?([\pL/°]*)$`)
)

// smallestBareRate is the least number that is believed to be bits a second
// where nothing says so. People write 10 or 10000 for 10G.
const smallestBareRate = 1e6

var errNoUnit = errors.New("has no unit")

func measured(quantity string) bool { return unitChoices[quantity] != "" }

func checkUnit(quantity, unit string) error {
	switch {
	case quantity == "bandwidth" && byteUnit.MatchString(unit):
		return fmt.Errorf("%q would mean bytes: use %s", unit, unitChoices[quantity])
	case quantity == "bandwidth" && rateUnit.MatchString(unit), scales[quantity][strings.ToLower(unit)] != 0:
		return nil
	}
	return fmt.Errorf("the unit %q is not known: use %s", unit, unitChoices[quantity])
}

func parseNumber(text string) (float64, error) {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.Trim(text, "0123456789+-.eE") != "" {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return f, nil
}

// measure sets l's bandwidth, delay or length. number has a point for decimals.
func (t *translator) measure(l *link, h heading, at document.Pos, number, unit string) error {
	quantity := h.quantity()
	n, err := parseNumber(number)
	switch {
	case err != nil:
		return err
	case n < 0:
		return fmt.Errorf("%s is negative", number)
	case unit != "":
		if err := checkUnit(quantity, unit); err != nil {
			return err
		}
	case quantity == "length":
		t.say("lengths with no unit are taken as kilometres")
		unit = "km"
	case n != 0 && (quantity == "delay_us" || n < smallestBareRate):
		return fmt.Errorf("%s %w: add %s, here or to the header", number, errNoUnit, unitChoices[quantity])
	}
	switch scaled := n * scales[quantity][strings.ToLower(unit)]; quantity {
	case "length":
		l.km = &scaled
	case "delay_us":
		l.set(h.key, scalar(at, formatFloat(math.Round(scaled))))
	default:
		prefix := strings.ToLower(rateUnit.FindStringSubmatch(unit)[1])
		if prefix != "" {
			n *= math.Pow(1000, float64(strings.Index("kmgtp", prefix)+1))
		}
		l.set(h.key, scalar(at, formatFloat(math.Round(n))))
	}
	return nil
}

// set gives l a field, which may be one under "reverse".
func (l *link) set(key string, v document.Value) {
	into := &l.fields
	if inner, ok := strings.CutPrefix(key, "reverse."); ok {
		if into.Field("reverse") == nil {
			put(into, "reverse", emptyMap(v.Pos))
		}
		into, key = into.Field("reverse"), inner
	}
	put(into, key, v)
}

// splitList reads a list from one cell. Spaces part its items only if they are numbers.
func splitList(key string, v document.Value) document.Value {
	separators := ",;|"
	if key == "srlgs" {
		separators += " /"
	}
	list := document.Value{Kind: document.List, Pos: v.Pos}
	for item := range strings.FieldsFuncSeq(strings.Trim(v.Text, "[]{}()"), func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		item = strings.TrimSpace(item)
		if item != "" {
			list.Items = append(list.Items, scalar(v.Pos, item))
		}
		if len(list.Items) > maxItems {
			break // the reader refuses it
		}
	}
	return list
}

var blanks = []string{"", "-", "–", "—", "n/a", "na", "nan", "null", "none"}

// isBlank reports whether text is one of the ways to say that there is no value.
func isBlank(key, text string) bool {
	text = strings.ToLower(text)
	return slices.Contains(blanks, text) || key == "bandwidth" && slices.Contains([]string{"unlimited", "inf", "infinity"}, text)
}
