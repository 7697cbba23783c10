package history

import (
	"encoding/binary"
	"hash/crc32"

	"google.golang.org/protobuf/encoding/protowire"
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

// appendMark appends what stands for an LSP or, with no name, for the ends of its router's sessions or,
// with no router either, for the changes of links and of the topology.
func appendMark(b []byte, pcc, lsp string) []byte {
	start := len(b)
	b = append(append(append(b, pcc...), 0), lsp...)
	return binary.BigEndian.AppendUint32(b[:start], crc32.ChecksumIEEE(b[start:]))
}

func marked(e *events.Committed) bool {
	return e.LSP != "" || e.Type == events.TypeSessionDown || e.Type == events.TypeLink || e.Type == events.TypeTopology && e.By != ""
}

// chunker encodes a [Chunk] and its summary event by event, in buffers that it uses again.
type chunker struct {
	first          uint64
	events, size   int
	chunk, summary []byte
	event          Event
	err            error
}

// takes reports whether an event can be the next.
func (c *chunker) takes(e *events.Committed) bool {
	return c.events == 0 || c.events < chunkEvents && c.size < chunkBytes && e.Index == c.first+uint64(c.events)
}

func (c *chunker) add(e *events.Committed) {
	const firstField, eventsField = 1, 2
	if c.events == 0 {
		c.first, c.size, c.err = e.Index, 0, nil
		c.chunk = protowire.AppendVarint(protowire.AppendTag(c.chunk[:0], firstField, protowire.VarintType), e.Index)
		c.summary = append(c.summary[:0], make([]byte, summaryHeader)...)
	}
	c.events, c.size = c.events+1, c.size+e.Size()
	c.event = Event{
		LogIndex: e.LogIndex, Time: e.Time, Type: string(e.Type), Node: e.Node, Pcc: e.PCC, Session: uint64(e.Session), Lsp: e.LSP,
		Reason: events.Text(e.Reason), Report: e.Report, Owner: e.Owner, Bandwidth: e.Bandwidth, Link: e.Link, Peer: e.Peer, Order: e.Order,
		Path: e.Path, Ends: e.Ends, SrpId: uint32(e.SRPID), By: e.By,
	}
	if c.err == nil {
		c.chunk = protowire.AppendVarint(protowire.AppendTag(c.chunk, eventsField, protowire.BytesType), uint64(proto.Size(&c.event)))
		c.chunk, c.err = proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(c.chunk, &c.event)
	}
	binary.BigEndian.PutUint64(c.summary, uint64(e.Time))
	if marked(e) {
		c.summary = appendMark(c.summary, e.PCC, e.LSP)
	}
}

// finish returns bytes that are good until the next event is added.
func (c *chunker) finish() (chunk, summary []byte, err error) {
	c.events = 0
	binary.BigEndian.PutUint32(c.summary[8:], uint32(len(c.chunk)+len(c.summary)))
	return c.chunk, c.summary, c.err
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
