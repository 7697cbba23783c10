package cluster

import (
	"log/slog"
	"strings"
	"testing"
)

func TestDerivedLoggersAreSilentOnceTheGateIsShut(t *testing.T) {
	var out strings.Builder
	log, shut := gatedLog(slog.New(slog.NewTextHandler(&out, nil)))
	derived := log.With("lib", "gossip").WithGroup("probe")
	derived.Info("before")
	shut()
	derived.Info("after")
	if got := out.String(); !strings.HasSuffix(got, "msg=before lib=gossip\n") {
		t.Errorf("got %q", got)
	}
}
