package ted

import (
	"encoding"
	"fmt"
	"math"
	"math/big"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// The bounds keep a number cheap to convert exactly.
var decimalSyntax = regexp.MustCompile(`^[+-]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][+-]?\d{1,3})?$`)

// parseName copies the text, or the graph would keep the whole file in memory.
func parseName(text string) (string, error) { return strings.Clone(text), nil }

// parseAddr takes "" for no address, as [netip.Addr.UnmarshalText] does.
func parseAddr(text string) (netip.Addr, error) {
	trimmed := strings.TrimSpace(text)
	addr, err := netip.ParseAddr(trimmed)
	if err == nil || trimmed == "" {
		return addr, nil
	}
	if prefix, err := netip.ParsePrefix(trimmed); err == nil {
		return addr, fmt.Errorf("%q has a prefix length: write %v alone", text, prefix.Addr())
	}
	return addr, fmt.Errorf("%q is not an IP address", text)
}

// parseWhole reads a decimal number. A leading zero does not make it octal
// (YAML 1.2), and 10.0 and 1e3, which scripts write, are whole.
func parseWhole(text string, least, most int64) (int64, error) {
	trimmed := strings.TrimSpace(text)
	n, err := strconv.ParseInt(trimmed, 10, 64)
	ok := err == nil
	if !ok && decimalSyntax.MatchString(trimmed) {
		// 1.000 is a thousand in much of the world.
		if _, fraction, _ := strings.Cut(trimmed, "."); fraction == "000" {
			return 0, fmt.Errorf("%q is ambiguous: write a whole number with no point", text)
		}
		exact, _ := new(big.Rat).SetString(trimmed) // the syntax is a subset of SetString's
		n, ok = exact.Num().Int64(), exact.IsInt() && exact.Num().IsInt64()
	}
	if !ok || n < least || n > most {
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, least, most)
	}
	return n, nil
}

func parseUint32[T ~uint32](text string) (T, error) {
	n, err := parseWhole(text, 0, math.MaxUint32)
	return T(n), err
}

func parseChannel(text string) (int16, error) {
	n, err := parseWhole(text, math.MinInt16, math.MaxInt16)
	return int16(n), err
}

func parseFloat(text string) (float64, error) {
	trimmed := strings.TrimSpace(text)
	f, err := strconv.ParseFloat(trimmed, 64)
	// ParseFloat also takes NaN, Inf and hexadecimal.
	if err != nil || strings.Trim(trimmed, "0123456789+-.eE") != "" {
		return 0, fmt.Errorf("%q is not a number such as 12.5", text)
	}
	return f, nil
}

func parseAdminGroups(text string) (AdminGroups, error) {
	mask := strings.ToLower(strings.TrimSpace(text))
	switch {
	case strings.HasPrefix(mask, "0x"), strings.HasPrefix(mask, "0b"):
		if n, err := strconv.ParseUint(mask, 0, 32); err == nil {
			return AdminGroups(n), nil
		}
	case len(mask) > 1 && mask[0] == '0' && mask[1] != '.':
		// 0110 could be meant in any of four bases.
	default:
		if groups, err := parseUint32[AdminGroups](mask); err == nil {
			return groups, nil
		}
	}
	return 0, fmt.Errorf("%q is not a mask of 32 bits: write it as 6, 0x6 or 0b110", text)
}

func parseEnum[T ~uint8, P interface {
	*T
	encoding.TextUnmarshaler
}](text string) (value T, err error) {
	err = P(&value).UnmarshalText([]byte(strings.TrimSpace(text)))
	return value, err
}
