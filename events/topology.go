package events

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/internal/base/bigslice"
	"github.com/pcenode/pcenode/ted"
)

// TopologyEntries returns the entries that replace the cluster's topology with
// g, to be committed in order. With onlyIfAbsent they replace nothing.
func TopologyEntries(g *ted.Graph, onlyIfAbsent bool) ([]*Entry, error) {
	var data bytes.Buffer
	zip := gzip.NewWriter(&data)
	t := g.Topology()
	if err := cmp.Or(encodeList(zip, `{"nodes":[`, t.Nodes, "]"), encodeList(zip, `,"links":[`, t.Links, "]}")); err != nil {
		return nil, err
	}
	if err := zip.Close(); err != nil {
		return nil, err
	}
	parts := slices.Collect(slices.Chunk(data.Bytes(), payloadBytes))
	upload := rand.Uint64()
	entries := make([]*Entry, len(parts))
	for i, part := range parts {
		entries[i] = &Entry{Kind: &Entry_TopologyPart{&TopologyPart{
			Upload: upload, Part: uint32(i), Parts: uint32(len(parts)), Data: part, OnlyIfAbsent: onlyIfAbsent,
		}}}
	}
	return entries, nil
}

// encodeList leaves a failure to write to be reported when the writer is closed.
func encodeList[T ted.Node | ted.Link](zip *gzip.Writer, before string, list []T, after string) error {
	encoder := json.NewEncoder(zip)
	fmt.Fprint(zip, before)
	for i := range list {
		if i > 0 {
			fmt.Fprint(zip, ",")
		}
		if err := encoder.Encode(&list[i]); err != nil {
			return err
		}
	}
	fmt.Fprint(zip, after)
	return nil
}

// DecodeTopology reads the joined data of a topology's parts. A field that
// this build does not know is an error, since it may be a constraint.
func DecodeTopology(data []byte) (*ted.Graph, error) {
	zip, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(zip)
	decoder.DisallowUnknownFields()
	// It is read an element at a time, since the decoder would hold and copy all of it.
	var t ted.Topology
	for err = expect(decoder, '{'); err == nil && decoder.More(); {
		switch key, _ := decoder.Token(); key { // a failure leaves no key
		case "nodes":
			t.Nodes, err = decodeList[ted.Node](decoder)
		case "links":
			t.Links, err = decodeList[ted.Link](decoder)
		default:
			err = fmt.Errorf("unknown field %q", key)
		}
	}
	err = cmp.Or(err, expect(decoder, '}'))
	if err != nil {
		return nil, err
	}
	return ted.NewGraph(t)
}

func decodeList[T ted.Node | ted.Link](decoder *json.Decoder) (list []T, err error) {
	for err = expect(decoder, '['); err == nil && decoder.More(); {
		list = bigslice.Append(list, *new(T))
		err = decoder.Decode(&list[len(list)-1])
	}
	return list, cmp.Or(err, expect(decoder, ']'))
}

func expect(decoder *json.Decoder, want json.Delim) error {
	got, err := decoder.Token()
	if err == nil && got != want {
		return fmt.Errorf("got %v in place of %v", got, want)
	}
	return err
}
