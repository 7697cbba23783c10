package ted

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Layer is a switching capability (RFC 3471 section 3.1.1).
type Layer uint8

// The layers. The zero value is packet switching.
const (
	PSC Layer = iota
	L2SC
	TDM
	OTN
	LSC
)

// Protection is the protection that a link gives (RFC 4203 section 1.2).
type Protection uint8

// The link protection types.
const (
	Unprotected Protection = iota
	Shared
	Dedicated1To1
	Dedicated1Plus1
	Enhanced
	ExtraTraffic
)

// LinkState says whether a link can be used.
type LinkState uint8

const (
	// Up is a link in service.
	Up LinkState = iota
	// Down is a link that is gone for everyone.
	Down
	// Drained is a link that takes no computed path, but that the routers'
	// IGP still uses.
	Drained
)

// enum holds the spellings of a type's values, in the order of the values.
type enum struct {
	what  string
	names []string
}

var (
	layers      = enum{"layer", []string{"psc", "l2sc", "tdm", "otn", "lsc"}}
	linkStates  = enum{"link state", []string{"up", "down", "drained"}}
	protections = enum{"protection", []string{
		"unprotected", "shared", "dedicated-1:1", "dedicated-1+1", "enhanced", "extra-traffic",
	}}
)

func (e enum) has(v uint8) bool { return int(v) < len(e.names) }

func (e enum) name(v uint8) string {
	if !e.has(v) {
		return strconv.Itoa(int(v))
	}
	return e.names[v]
}

func (e enum) parse(text []byte, into *uint8) error {
	i := slices.Index(e.names, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is not a %s: use one of %s", text, e.what, strings.Join(e.names, ", "))
	}
	*into = uint8(i)
	return nil
}

func (l Layer) String() string      { return layers.name(uint8(l)) }
func (p Protection) String() string { return protections.name(uint8(p)) }
func (s LinkState) String() string  { return linkStates.name(uint8(s)) }

// MarshalText returns the layer as a topology file spells it.
func (l Layer) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// MarshalText returns the protection as a topology file spells it.
func (p Protection) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// MarshalText returns the state as a topology file spells it.
func (s LinkState) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a layer's name, in any case.
func (l *Layer) UnmarshalText(b []byte) error { return layers.parse(b, (*uint8)(l)) }

// UnmarshalText reads a protection's name, in any case.
func (p *Protection) UnmarshalText(b []byte) error { return protections.parse(b, (*uint8)(p)) }

// UnmarshalText reads a state's name, in any case.
func (s *LinkState) UnmarshalText(b []byte) error { return linkStates.parse(b, (*uint8)(s)) }
