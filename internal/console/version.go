package console

import (
	"cmp"
	"runtime"
	"runtime/debug"
)

// Version is what the Go toolchain has recorded of a build.
type Version struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// ThisVersion returns the running program's.
func ThisVersion() Version {
	v := Version{Version: "(devel)", Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		v.Version = cmp.Or(info.Main.Version, v.Version)
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				v.Commit = s.Value
			}
		}
	}
	return v
}

// Version shows it.
func (p *Page) Version(v Version) {
	p.Row("pcenode", v.Version)
	p.Field("commit", v.Commit)
	p.Row("built with", v.Go+" for "+v.Platform)
}
