package config

import (
	"fmt"

	"github.com/pcenode/pcenode/internal/base/document"
)

// Section is a map of settings, such as those of one peer.
type Section struct {
	file  string
	value *document.Value
}

func (s Section) place(v *document.Value) string { return fmt.Sprintf("%s:%d", s.file, v.Pos.Line) }

// Place says where the section begins.
func (s Section) Place() string { return s.place(s.value) }

// Text returns the value of a key, if it is a single one.
func (s Section) Text(key string) string {
	if v := s.value.Field(key); v != nil && v.Kind == document.Scalar {
		return v.Text
	}
	return ""
}

// Sections is a flag whose value is a list of sections. In a config file it is
// a list of maps, and on the command line or in a variable the same as YAML text.
type Sections struct {
	// Flag names the text in errors.
	Flag  string
	Items []Section
}

// Type implements pflag.Value.
func (*Sections) Type() string { return "yaml" }

func (*Sections) String() string { return "" }

// Set implements pflag.Value.
func (s *Sections) Set(text string) error {
	v, err := document.Parse(s.Flag, []byte(text))
	if err == nil {
		s.add(s.Flag, v)
	}
	return err
}

// What is not a map is refused when it is filled, with its place.
func (s *Sections) add(file string, v *document.Value) {
	if v.Kind != document.List {
		s.Items = append(s.Items, Section{file, v})
		return
	}
	for i := range v.Items {
		s.Items = append(s.Items, Section{file, &v.Items[i]})
	}
}
