// Package web is the page that every node serves: plain HTML, CSS and ES
// modules, embedded as they are written. The files hold nothing of the cluster's,
// so they need no token. The page reads and writes through the API alone.
package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"time"
)

// Index is the file that is the page itself.
const Index = "index.html"

// policy lets the page load only its own files and talk only to its own node.
// With Trusted Types and no policy for them, a browser refuses to parse any
// string as markup, so a slip in the page could not run a name as a script.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

//go:embed ui
var embedded embed.FS

// The system's table of types is not asked, since a module of the wrong type does not load.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8",
	".json": "application/json", ".svg": "image/svg+xml",
}

// Page is the page's files, for one node.
type Page struct {
	// NeedsToken has the page ask for a token before it is refused for want of one.
	NeedsToken bool
}

// File returns the handler of the file with that name, if there is one.
func (p Page) File(name string) (http.Handler, bool) {
	data, err := p.read(name)
	if err != nil {
		return nil, false
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Type", mediaTypes[path.Ext(name)])
		h.Set("Content-Security-Policy", policy)
		h.Set("Referrer-Policy", "no-referrer")
		// A browser asks each time, so that it never mixes the modules of two versions.
		h.Set("Cache-Control", "no-cache")
		h.Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(data)))
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(data))
	}), true
}

func (p Page) read(name string) ([]byte, error) {
	if name == "settings.json" {
		return fmt.Appendf(nil, `{"needs_token": %t}`, p.NeedsToken), nil
	}
	return fs.ReadFile(embedded, "ui/"+name)
}
