package ted

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Bandwidth is a rate in bits a second.
type Bandwidth uint64

// Unlimited is the bandwidth of a link that states none.
const Unlimited Bandwidth = math.MaxUint64

// maxBandwidth leaves room to add thousands of bandwidths without overflow.
const maxBandwidth Bandwidth = 1e15

const bandwidthPrefixes = "kmgtp"

// A capital B would mean bytes, so the unit's b is matched in lower case alone.
var bandwidthSyntax = regexp.MustCompile(
	`^(\d{1,20}(?:[.,]\d{1,20})?(?:[eE][+-]?\d{1,2})?)\p{Zs}*([kKmMgGtTpP]?)(?:b|bps|b/s|bit|bits?/s)?$`)

// The mark in these groups thousands in one country and starts decimals in the next.
var ambiguousNumber = regexp.MustCompile(`^[1-9]\d{0,2}(?:,\d{3}|\.000)$`)

// ParseBandwidth reads a number of bits a second with an optional decimal
// prefix and unit: "2500000", "2.5M", "2,5 Gbps", "10Gbit/s". The most is 1P.
func ParseBandwidth(s string) (Bandwidth, error) {
	if n, err := strconv.ParseUint(s, 10, 64); err == nil && Bandwidth(n) <= maxBandwidth {
		return Bandwidth(n), nil
	}
	m := bandwidthSyntax.FindStringSubmatch(strings.TrimSpace(s))
	if m == nil {
		return 0, fmt.Errorf("%q is not a bandwidth: write bits a second, such as 2500000, 2.5M or 100G", s)
	}
	if ambiguousNumber.MatchString(m[1]) {
		return 0, fmt.Errorf("bandwidth %q is ambiguous: write it with no thousands separator, such as 1000M or 1.25G", s)
	}
	rate, _ := new(big.Rat).SetString(strings.Replace(m[1], ",", ".", 1)) // the syntax above is a subset of SetString's
	if m[2] != "" {
		for range strings.Index(bandwidthPrefixes, strings.ToLower(m[2])) + 1 {
			rate.Mul(rate, big.NewRat(1000, 1))
		}
	}
	if !rate.IsInt() {
		return 0, fmt.Errorf("bandwidth %q is not a whole number of bits a second: is its unit missing?", s)
	}
	if !rate.Num().IsUint64() || Bandwidth(rate.Num().Uint64()) > maxBandwidth {
		return 0, fmt.Errorf("bandwidth %q is above the limit of %v", s, maxBandwidth)
	}
	return Bandwidth(rate.Num().Uint64()), nil
}

// String returns the exact rate with the largest prefix that fits, as "2.5G".
func (b Bandwidth) String() string {
	if b == Unlimited {
		return "unlimited"
	}
	digits := strconv.FormatUint(uint64(b), 10)
	groups := min((len(digits)-1)/3, len(bandwidthPrefixes))
	if groups == 0 {
		return digits
	}
	point := len(digits) - 3*groups
	fraction := strings.TrimRight("."+digits[point:], "0")
	return digits[:point] + strings.TrimSuffix(fraction, ".") + "kMGTP"[groups-1:groups]
}

// UnmarshalJSON reads a number, or a string as [ParseBandwidth] does.
func (b *Bandwidth) UnmarshalJSON(data []byte) (err error) {
	text := string(data)
	if text == "null" {
		return nil
	}
	if strings.HasPrefix(text, `"`) {
		if err := json.Unmarshal(data, &text); err != nil {
			return err
		}
	}
	*b, err = ParseBandwidth(text)
	return err
}
