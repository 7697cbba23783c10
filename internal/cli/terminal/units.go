package terminal

import (
	"fmt"
	"time"
)

// Counted returns a number with its noun, which has a regular plural.
func Counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// Duration words a time in its two greatest units, or below a second in one.
func Duration(d time.Duration) string {
	const day = 24 * time.Hour
	switch {
	case d <= 0:
		return "0s"
	case d < time.Millisecond:
		return fmt.Sprintf("%dµs", d.Microseconds())
	case d < time.Second:
		return fmt.Sprintf("%dms", d.Milliseconds())
	case d < time.Minute:
		return fmt.Sprintf("%ds", d/time.Second)
	case d < time.Hour:
		return fmt.Sprintf("%dm%02ds", d/time.Minute, d%time.Minute/time.Second)
	case d < day:
		return fmt.Sprintf("%dh%02dm", d/time.Hour, d%time.Hour/time.Minute)
	}
	return fmt.Sprintf("%dd%02dh", d/day, d%day/time.Hour)
}

// Bytes words a size in decimal units.
func Bytes(n int64) string {
	size, unit := float64(n), ""
	for _, greater := range []string{"kB", "MB", "GB"} {
		if size >= 1000 {
			size, unit = size/1000, greater
		}
	}
	if unit == "" {
		return Counted(int(n), "byte")
	}
	return fmt.Sprintf("%.1f %s", size, unit)
}
