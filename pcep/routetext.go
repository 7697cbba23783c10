package pcep

import (
	"fmt"
	"strings"
)

func hopText(loose bool, text string) string {
	if loose {
		return text + " loose"
	}
	return text
}

func (s RawSubobject) String() string {
	return hopText(s.Loose, fmt.Sprintf("subobject %d %x", s.Type, s.Body))
}

func (s PrefixHop) String() string {
	if s.Prefix.IsSingleIP() {
		return hopText(s.Loose, s.Prefix.Addr().String())
	}
	return hopText(s.Loose, s.Prefix.String())
}

func (s UnnumberedHop) String() string {
	return hopText(s.Loose, fmt.Sprintf("%v#%d", s.RouterID, s.Interface))
}

func (s ASHop) String() string  { return hopText(s.Loose, fmt.Sprintf("AS%d", s.ASN)) }
func (s LSPHop) String() string { return hopText(s.Loose, fmt.Sprintf("LSP %q", s.Name())) }

func (s LabelHop) String() string {
	if s.Flags&LabelUpstream != 0 {
		return "upstream label " + s.Label.String()
	}
	return "label " + s.Label.String()
}

func (s LabelConstraint) String() string { return hopText(s.Loose, LabelHop(s).String()) }

// String gives one word in decimal, and more in hex.
func (l Label) String() string {
	if len(l) == 1 {
		return fmt.Sprint(l[0])
	}
	words := make([]string, len(l))
	for i, word := range l {
		words[i] = fmt.Sprintf("%08x", word)
	}
	return strings.Join(words, ":")
}

func (s SRHop) String() string {
	var words []string
	if label, ok := s.Label(); ok {
		words = append(words, fmt.Sprintf("sid %d", label))
	} else if s.Flags&SRNoSID == 0 {
		words = append(words, fmt.Sprintf("sid index %d", s.SID))
	}
	if s.HasNAI() {
		words = append(words, s.NAI.String())
	}
	return hopText(s.Loose, strings.Join(words, " "))
}

func (n NAI) String() string {
	switch n.Type {
	case NAIIPv4Adjacency, NAIIPv6Adjacency:
		return fmt.Sprintf("%v-%v", n.Local, n.Remote)
	case NAIUnnumbered, NAILinkLocal:
		return fmt.Sprintf("%v#%d-%v#%d", n.Local, n.LocalInterface, n.Remote, n.RemoteInterface)
	}
	return n.Local.String()
}

func (s SRLGHop) String() string      { return hopText(s.Loose, fmt.Sprintf("SRLG %d", s.SRLG)) }
func (s ExclusionHop) String() string { return fmt.Sprint("excluding ", s.Route) }
