// Package snapshots is the container format of a state snapshot: a versioned,
// checksummed stream of records, which it does not interpret. Neither writing
// nor reading holds more than one block in memory.
//
// All numbers are big-endian:
//
//	file    = header block* end
//	header  = "PCENSNAP" version:u32 crc:u32
//	block   = length:u32 payload crc:u32     length > 0
//	payload = (length:uvarint record)*
//	end     = 0:u32 crc:u32
//
// Each crc is the CRC-32C of everything before it in the file but the earlier
// crcs. So a block is verified before any of its records is used, and a block
// that is lost, repeated or moved is noticed as surely as a changed bit.
package snapshots

import (
	"errors"
	"hash/crc32"
)

const (
	// Version is the newest format that this build reads, and the one it
	// writes. It is that of the container: the records state their own level.
	Version = 1

	magic = "PCENSNAP"
	// A block is written once it is this long.
	blockBytes = 256 << 10
	// maxRecordBytes leaves room for the largest topology.
	maxRecordBytes = 256 << 20
	maxBlockBytes  = blockBytes + maxRecordBytes + 16
)

var (
	// ErrCorrupt is returned for a snapshot that is damaged or cut short.
	ErrCorrupt = errors.New("the snapshot is corrupt")
	// ErrNewer is returned for a snapshot that a later release wrote.
	ErrNewer = errors.New("the snapshot was written by a newer pcenode: upgrade this node")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)
