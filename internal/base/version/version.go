// Package version says which build of pcenode is running.
package version

import (
	"cmp"
	"runtime"
	"runtime/debug"

	"github.com/pcenode/pcenode/internal/base/level"
)

// Build is what the Go toolchain has recorded of a build, and the highest cluster level that it can run.
type Build struct {
	Version  string      `json:"version"`
	Commit   string      `json:"commit,omitempty"`
	Level    level.Level `json:"level"`
	Go       string      `json:"go"`
	Platform string      `json:"platform"`
}

// This returns the running program's.
func This() Build {
	b := Build{Version: "(devel)", Level: level.Newest, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = cmp.Or(info.Main.Version, b.Version)
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				b.Commit = s.Value
			}
		}
	}
	return b
}
