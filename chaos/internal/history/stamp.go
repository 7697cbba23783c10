package history

import (
	"encoding/binary"
	"encoding/hex"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// RFC 5612 sets this enterprise number aside for examples.
const enterprise, stampLen = 32473, 8

// Stamp numbers a report among those of its connection, from 1. The PCE keeps it
// without understanding it, so it also tells which session a connection became.
type Stamp struct{ Connection, Seq uint32 }

// Objects returns the stamp as a router sends it.
func (s Stamp) Objects() pcep.Objects {
	data := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, s.Connection), s.Seq)
	return pcep.Objects{&pcep.Vendor{Enterprise: enterprise, Data: data}}
}

// StampOf returns the stamp of a committed report.
func StampOf(r *events.PublishedReport) (_ Stamp, ok bool) {
	// What cannot be decoded has no stamp.
	data, _ := hex.DecodeString(r.Objects)
	objects, _ := pcep.DecodeObjects(data)
	for _, v := range pcep.All[*pcep.Vendor](objects) {
		if v.Enterprise == enterprise && len(v.Data) == stampLen {
			return Stamp{binary.BigEndian.Uint32(v.Data), binary.BigEndian.Uint32(v.Data[4:])}, true
		}
	}
	return Stamp{}, false
}
