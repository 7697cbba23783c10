package foreign

import (
	"regexp"
	"strings"
)

// marks is a set of decimal marks.
type marks uint8

const (
	point marks = 1 << iota
	comma
)

var (
	withPoint = regexp.MustCompile(`^[+-]?(?:\d*|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d+)?(?:[eE][+-]?\d+)?$`)
	withComma = regexp.MustCompile(`^[+-]?(?:\d*|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?(?:[eE][+-]?\d+)?$`)

	fromPoint = strings.NewReplacer(",", "", "'", "", "’", "", " ", "")
	fromComma = strings.NewReplacer(".", "", "'", "", "’", "", " ", "", ",", ".")
)

// possibleMarks returns the decimal marks under which number makes sense.
func possibleMarks(number string) (m marks) {
	if strings.Trim(number, "0123456789") == "" {
		return point | comma
	}
	if withPoint.MatchString(number) {
		m |= point
	}
	if withComma.MatchString(number) {
		m |= comma
	}
	return m
}

func (m marks) single() bool { return m == point || m == comma }

// plain rewrites a number whose decimal mark is m with a point, and without grouping.
func (m marks) plain(number string) string {
	if m == comma {
		return fromComma.Replace(number)
	}
	return fromPoint.Replace(number)
}
