package events

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"math/rand/v2"
	"slices"

	"github.com/pcenode/pcenode/ted"
)

// TopologyEntries returns the entries that replace the cluster's topology with
// g, to be committed in order. With onlyIfAbsent they replace nothing.
func TopologyEntries(g *ted.Graph, onlyIfAbsent bool) ([]*Entry, error) {
	var data bytes.Buffer
	zip := gzip.NewWriter(&data)
	if err := json.NewEncoder(zip).Encode(g.Topology()); err != nil {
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

// DecodeTopology reads the joined data of a topology's parts. A field that
// this build does not know is an error, since it may be a constraint.
func DecodeTopology(data []byte) (*ted.Graph, error) {
	zip, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(zip)
	decoder.DisallowUnknownFields()
	var t ted.Topology
	if err := decoder.Decode(&t); err != nil {
		return nil, err
	}
	return ted.NewGraph(t)
}
