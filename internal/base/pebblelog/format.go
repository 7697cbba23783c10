package pebblelog

import (
	"fmt"
	"strconv"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/atomicfs"
)

// CheckFormat returns an error if dir holds a store that a later pebble wrote. Pebble's own error
// for that cannot be told from one for damage. All else that may be wrong is left for pebble to find.
func CheckFormat(fs vfs.FS, dir string) error {
	marker, _ := atomicfs.ReadMarker(fs, dir, "format-version")
	if format, _ := strconv.ParseUint(marker, 10, 64); format > uint64(pebble.FormatNewest) {
		return fmt.Errorf("%s is in pebble's format %d, and this build reads up to %d: a newer pcenode wrote it, so upgrade this node", dir, format, pebble.FormatNewest)
	}
	return nil
}
