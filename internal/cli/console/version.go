package console

import (
	"fmt"

	"github.com/pcenode/pcenode/internal/base/version"
)

// Version shows a build.
func (p *Page) Version(v version.Build) {
	p.Row("pcenode", v.Version)
	p.Field("commit", v.Commit)
	p.Row("highest level", fmt.Sprint(v.Level))
	p.Row("built with", v.Go+" for "+v.Platform)
}
