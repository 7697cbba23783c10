package pcep_test

import (
	"bytes"
	"fmt"
	"log"
	"net/netip"

	"github.com/pcenode/pcenode/pcep"
)

func Example() {
	mandatory := pcep.Header{Process: true}
	wire, err := pcep.NewMessage(pcep.MsgRequest,
		&pcep.RP{Header: mandatory, ID: 1},
		&pcep.EndPoints{Header: mandatory, Source: netip.MustParseAddr("192.0.2.1"), Destination: netip.MustParseAddr("192.0.2.2")},
		&pcep.Bandwidth{Rate: pcep.RateOf(60e9)},
		&pcep.RP{Header: mandatory, ID: 2}, // with no END-POINTS
	).MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	m, err := pcep.NewReader(bytes.NewReader(wire)).Read()
	if err != nil {
		log.Fatal(err)
	}
	_, requests := m.Requests()
	for _, r := range requests {
		if r.Err != nil {
			fmt.Println(r.RP.ID, "is answered with a", r.Err.Message().Type, "for", r.Err)
			continue
		}
		bits, _ := r.Rate().BitsPerSecond()
		fmt.Println(r.RP.ID, "asks for", bits, "bit/s to", r.EndPoints.Destination)
	}
	// Output:
	// 1 asks for 60000000000 bit/s to 192.0.2.2
	// 2 is answered with a PCErr for error 6/3 (END-POINTS missing)
}

func ExampleMessage_Reports() {
	head, tail := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.2")
	m := pcep.NewMessage(pcep.MsgReport,
		&pcep.LSP{ID: 7, Flags: pcep.LSPDelegate, Oper: pcep.OperUp, TLVs: pcep.TLVs{
			pcep.SymbolicName("gold"), pcep.LSPIdentifiers{Sender: head, Endpoint: tail},
		}},
		&pcep.ERO{Route: pcep.Route{pcep.HostHop(tail)}},
	)
	for _, r := range m.Reports() {
		fmt.Println(r.LSP.Name(), "is", r.LSP.Oper, "over", len(r.ERO.Route), "hop")
	}
	// Output: gold is up over 1 hop
}
