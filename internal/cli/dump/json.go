package dump

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// value is JSON text. It is put together here, and not by encoding/json, to keep
// fields in wire order and to escape all that a terminal would act on.
type value string

type field struct {
	name  string
	value value
}

// fields is a JSON object.
type fields []field

func (f fields) json() value {
	members := make([]string, len(f))
	for i, member := range f {
		members[i] = `"` + member.name + `":` + string(member.value)
	}
	return value("{" + strings.Join(members, ",") + "}")
}

func list[S ~[]E, E any](items S, describe func(E) value) value {
	values := make([]string, len(items))
	for i, item := range items {
		values[i] = string(describe(item))
	}
	return value("[" + strings.Join(values, ",") + "]")
}

type unsigned interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64
}

func number[T unsigned | int](n T) value { return value(strconv.FormatUint(uint64(n), 10)) }
func boolean(b bool) value               { return value(strconv.FormatBool(b)) }
func hexText(b []byte) value             { return value(`"` + hex.EncodeToString(b) + `"`) }

// text spells bytes that are not UTF-8 as the LSP-DB does.
func text(s string) value {
	out := []byte{'"'}
	for _, r := range events.Text(s) {
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case unicode.IsPrint(r):
			out = append(out, string(r)...)
		default:
			for _, unit := range utf16.AppendRune(nil, r) {
				out = fmt.Appendf(out, `\u%04x`, unit)
			}
		}
	}
	return value(append(out, '"'))
}

// float gives the fewest digits that tell f from its neighbours, times scale.
// JSON has no number for NaN or an infinity.
func float(f float32, scale float64) value {
	wide := float64(f) * scale
	if math.IsNaN(wide) || math.IsInf(wide, 0) {
		return text(strconv.FormatFloat(wide, 'f', -1, 64))
	}
	if math.Abs(wide) > math.MaxFloat32 {
		return value(strconv.FormatFloat(wide, 'e', 8, 64))
	}
	return value(strconv.FormatFloat(wide, 'f', -1, 32))
}

func bitsPerSecond(r pcep.Rate) value {
	if bits, ok := r.BitsPerSecond(); ok {
		return number(bits)
	}
	return float(float32(r), 8)
}

// flags lists the bits that are set, from the lowest; one with no name is its mask.
func flags[T unsigned](set T, names map[T]string) value {
	var out []string
	for bit := T(1); bit != 0; bit <<= 1 {
		if set&bit == 0 {
			continue
		}
		name, ok := names[bit]
		if !ok {
			name = fmt.Sprintf("%#x", uint64(bit))
		}
		out = append(out, name)
	}
	return list(out, text)
}

// coded gives a code point's name under key, and its number under key_code.
func coded[T unsigned](key string, code T, names map[T]string) fields {
	name, ok := names[code]
	if !ok {
		name = "unknown"
	}
	return fields{{key, text(name)}, {key + "_code", number(code)}}
}
