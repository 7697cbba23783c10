package api

import (
	"io"

	"github.com/danielgtaylor/huma/v2"
)

// jsonFormat takes no notice of a client that has gone. Huma would panic, or write to standard error past the log.
var jsonFormat = huma.Format{
	Marshal:   func(w io.Writer, v any) error { return huma.DefaultJSONFormat.Marshal(heedless{w}, v) },
	Unmarshal: huma.DefaultJSONFormat.Unmarshal,
}

type heedless struct{ w io.Writer }

func (h heedless) Write(p []byte) (int, error) {
	_, _ = h.w.Write(p) // the server closes the connection
	return len(p), nil
}
