package pcep

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/internal/test/shareddata"
)

// captures says what the grammar makes of each capture, item by item. A run of
// equal items is written once, with its count.
var captures = map[string]map[string]string{
	"frr-8.4.4": {
		"primary.bin": "open; Keepalive; report; end of sync; request; 8 report; PCErr; report",
		"backup.bin":  "open; Keepalive; report; end of sync; 6 report; request; report",
	},
	"opendaylight": {
		"Close.1.bin":           "Close",
		"PCEPCloseMessage1.bin": "Close",
		"Keepalive.1.bin":       "Keepalive",
		"Open.1.bin":            "open",
		"PCEPOpenMessage1.bin":  "open",
		"PCEPOpenMessage2.bin":  "open",
		"PCErr.1.bin":           "PCErr",
		"PCErr.3.bin":           "PCErr",
		"PCErr.5.bin":           "PCErr",
		"PCNtf.5.bin":           "PCNtf",

		// The monitoring of RFC 5886 is not implemented.
		"PCMonReq.bin": "unknown message type 8",
		"PCMonRep.bin": "unknown message type 9",

		"PCEPRequestMessage1.bin": "request",
		"PCReq.1.bin":             "request",
		"PCReq.2.bin":             "request",
		"PCReq.3.bin":             "vector; request",
		"PCReq.4.bin":             "4 request",
		"PCReq.7.bin":             "vector; request",
		"PCReqStateful.1.bin":     "request",
		// The second vector has a GLOBAL-CONSTRAINTS object, which is the caller's to judge.
		"PCReq.5.bin": "vector; vector with mandatory object class 24; 2 request",
		// Its monitoring objects are optional.
		"PCReq.8.bin": "request",
		// These are the point-to-multipoint end points of RFC 8306.
		"PCReq.9.bin":         refusal(CodeUnknownObjectType, "END-POINTS, type 3"),
		"PCReq.6.invalid.bin": refusal(CodeBadPFlag, "END-POINTS") + "; request",
		"PCReq.invalid.bin":   refusal(CodeMissingRP, ""),

		// Only a PCC acts on a reply, so an incomplete one draws no error here.
		"PCEPReplyMessage1.bin": "2 response with nothing",
		"PCRep.1.bin":           "response with nothing",
		"PCRep.2.bin":           "response with nothing; no path",
		"PCRep.3.bin":           "no path",
		"PCRep.5.bin":           "path",
		"PCRep.6.bin":           "path",
		"PCRep.7.bin":           "2 path",
		"PCRepMon.5.bin":        "path",
		"PCRep.invalid.bin":     "",

		// They have no LSP-IDENTIFIERS, but PLSP-ID 0 makes them markers, which need none.
		"PCRpt.3.bin": "end of sync",
		"PCRpt.4.bin": "end of sync",
		"PCRpt.5.bin": "2 end of sync",

		"PCUpd.2.bin": "update",
		"PCUpd.5.bin": "2 update",
		// RFC 8281 section 5.3 demands a name.
		"Pcinit.bin": refusal(CodeMissingSymbolicName, ""),
	},
}

func refusal(code ErrorCode, detail string) string {
	return (&Error{Code: code, Detail: detail}).Error()
}

func acceptedAs(item string, faults ...*Error) string {
	for _, fault := range faults {
		if fault != nil {
			return fault.Error()
		}
	}
	return item
}

func itemsOf(m Message) (items []string) {
	switch m.Type {
	case MsgOpen:
		open, fault := m.Open()
		if fault == nil {
			_, fault = open.SetupTypes()
		}
		return []string{acceptedAs("open", fault)}
	case MsgRequest:
		return itemsOfRequest(m)
	case MsgReply:
		return itemsOfReply(m)
	case MsgReport:
		for _, r := range m.Reports() {
			items = append(items, acceptedAs(map[bool]string{false: "report", true: "end of sync"}[r.EndOfSync()], r.Err, r.BadRRO))
		}
		return items
	case MsgUpdate, MsgInitiate:
		for _, u := range m.Updates() {
			items = append(items, acceptedAs("update", u.Err))
		}
		return items
	}
	if !m.Type.Known() {
		return []string{"unknown " + m.Type.String()}
	}
	return []string{m.Type.String()}
}

func itemsOfRequest(m Message) (items []string) {
	vectors, requests := m.Requests()
	for _, v := range vectors {
		item := "vector"
		if unknown := v.Objects.mandatoryUnknown(); unknown != nil {
			item += " with mandatory " + unknown.Class.String()
		}
		items = append(items, item)
	}
	for _, r := range requests {
		items = append(items, acceptedAs("request", r.Err))
	}
	return items
}

func itemsOfReply(m Message) (items []string) {
	for _, r := range m.Responses() {
		if r.NoPath != nil {
			items = append(items, "no path")
		} else if len(r.EROs) == 0 {
			items = append(items, "response with nothing")
		}
		for range r.EROs {
			items = append(items, "path")
		}
	}
	return items
}

func countRuns(items []string) string {
	var runs []string
	for len(items) > 0 {
		n := 1
		for n < len(items) && items[n] == items[0] {
			n++
		}
		runs, items = append(runs, strings.TrimPrefix(fmt.Sprint(n, " ", items[0]), "1 ")), items[n:]
	}
	return strings.Join(runs, "; ")
}

func TestCapturesSurviveARoundTripAndAreJudgedAsStated(t *testing.T) {
	for dir, want := range captures {
		files, _ := filepath.Glob(filepath.Join(shareddata.Path(t, "captures/"+dir), "*.bin"))
		if len(files) != len(want) {
			t.Errorf("%s has %d captures, and the test states %d", dir, len(files), len(want))
		}
		for _, file := range files {
			t.Run(filepath.Base(file), func(t *testing.T) {
				want, stated := want[filepath.Base(file)]
				if got := countRuns(roundTrip(t, file)); !stated || got != want {
					t.Errorf("\n got %s\nwant %s", got, want)
				}
			})
		}
	}
}

// roundTrip checks that a capture encodes to its own bytes, and returns its items.
func roundTrip(t *testing.T, file string) (items []string) {
	t.Helper()
	wire, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var again []byte
	for r := NewReader(bytes.NewReader(wire)); ; {
		m, err := r.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		again, err = m.AppendBinary(again)
		if err != nil {
			t.Fatal(err)
		}
		items = append(items, itemsOf(m)...)
	}
	if !bytes.Equal(again, wire) {
		t.Errorf("got  %x\nwant %x", again, wire)
	}
	return items
}
