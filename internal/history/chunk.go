package history

import (
	"encoding/binary"
	"hash/crc32"

	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/pcep"
)

// A chunk and its summary are each under a prefix and the index of their last event. The summary is
// the chunk's time and size, and a mark for each LSP that it tells of. So a write only appends, and
// a search reads four bytes an event.
const (
	chunkPrefix, summaryPrefix = 'c', 's'
	summaryHeader, markLen     = 8 + 4, 4
	// A chunk ends at either of these, and then fits a call to another node.
	chunkEvents, chunkBytes = 512, 256 << 10
)

var contentsKey = []byte("t")

func key(prefix byte, index uint64) []byte {
	return binary.BigEndian.AppendUint64([]byte{prefix}, index)
}
func indexOf(key []byte) uint64 { return binary.BigEndian.Uint64(key[1:]) }

// mark stands for an LSP or, with no name, for the ends of its router's sessions or,
// with no router either, for the changes of links and of the topology.
func mark(pcc, lsp string) []byte {
	return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(pcc+"\x00"+lsp)))
}

func marked(e *events.Committed) bool {
	return e.LSP != "" || e.Type == events.TypeSessionDown || e.Type == events.TypeLink || e.Type == events.TypeTopology && e.By != ""
}

// encode returns a chunk of the first n events, and its summary.
func encode(all []events.Committed) (chunk, summary []byte, n int, err error) {
	c, size := &Chunk{First: all[0].Index}, 0
	summary = make([]byte, summaryHeader)
	for ; n < min(len(all), chunkEvents) && size < chunkBytes && all[n].Index == c.First+uint64(n); n++ {
		e := &all[n]
		c.Events, size = append(c.Events, &Event{
			LogIndex: e.LogIndex, Time: e.Time, Type: string(e.Type), Node: e.Node, Pcc: e.PCC, Session: uint64(e.Session), Lsp: e.LSP,
			Reason: events.Text(e.Reason), Report: e.Report, Owner: e.Owner, Bandwidth: e.Bandwidth, Link: e.Link, Peer: e.Peer, Order: e.Order,
			Path: e.Path, Ends: e.Ends, SrpId: uint32(e.SRPID), By: e.By,
		}), size+e.Size()
		if marked(e) {
			summary = append(summary, mark(e.PCC, e.LSP)...)
		}
	}
	chunk, err = proto.Marshal(c)
	binary.BigEndian.PutUint64(summary, uint64(all[n-1].Time))
	binary.BigEndian.PutUint32(summary[8:], uint32(len(chunk)+len(summary)))
	return chunk, summary, n, err
}

func decode(chunk []byte) ([]events.Committed, error) {
	var c Chunk
	if err := proto.Unmarshal(chunk, &c); err != nil {
		return nil, err
	}
	all := make([]events.Committed, len(c.Events))
	for i, e := range c.Events {
		all[i] = events.Committed{
			Index: c.First + uint64(i), LogIndex: e.LogIndex, Time: e.Time, Type: events.Type(e.Type), Node: e.Node, PCC: e.Pcc,
			Session: events.SessionID(e.Session), LSP: e.Lsp, Reason: e.Reason, Report: e.Report, Owner: e.Owner, Bandwidth: e.Bandwidth,
			Link: e.Link, Peer: e.Peer, Order: e.Order, Path: e.Path, Ends: e.Ends, SRPID: pcep.SRPID(e.SrpId), By: e.By,
		}
	}
	return all, nil
}
