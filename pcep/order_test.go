package pcep

import (
	"strings"
	"testing"
)

// RFC 8282 sections 3.2 and 5, RFC 9504 appendix A, RFC 8697 section 6.3.
func TestObjectsAreSentInTheOrderOfTheGrammar(t *testing.T) {
	const (
		rp, srp, lsp, group, ero = `[2/1 #0 #1]`, `[33/1 #0 #1]`, `[32/1 #0]`, `[40/1 #0 #0 #0]`, `[7/1]`

		jumbled = `[34/1 #9] [39/1 #0] [38/1 #0] [37/1] [36/1 #0] [17/1 #0] [21/1 00020000] [10/1] [6/1 #0 #0] [5/3 #0 #0] [9/1 #0 #0 #0 #0] [21/1 00010000]`
		sorted  = `[21/1 00020000] [21/1 00010000] [9/1 #0 #0 #0 #0] [5/3 #0 #0] [6/1 #0 #0] [10/1] [17/1 #0] [36/1 #0] [37/1] [38/1 #0] [39/1 #0] [34/1 #9]`
	)
	stateful := strings.Replace(sorted, `[37/1]`, "", 1)
	for _, c := range []struct {
		arrange  func(Objects) Objects
		in, want string
	}{
		{Objects.AsResponse, jumbled + generalized + `[3/1 #0]` + lsp + rp, rp + lsp + `[3/1 #0]` + generalized + sorted},
		{Objects.AsResponse, rp + ero + jumbled + ero + group + jumbled, rp + group + ero + sorted + ero + sorted},
		{Objects.AsUpdate, jumbled + ero + group + generalized + lsp + srp, srp + lsp + generalized + group + ero + stateful},
		{Objects.AsInitiation, jumbled + group + ero + generalized + lsp + srp, srp + lsp + generalized + ero + group + stateful},
	} {
		m := mustDecode(t, "{4 "+c.in+"}")
		checkWire(t, NewMessage(MsgReply, c.arrange(m.Objects)...), "{4 "+c.want+"}")
		checkWire(t, m, "{4 "+c.in+"}")
	}
}
