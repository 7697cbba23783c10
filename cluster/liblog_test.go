package cluster

import (
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
)

func TestTheLibrariesDoNotWarnOfSocketsThatTheNodeHasClosed(t *testing.T) {
	for cause, want := range map[error]int{net.ErrClosed: 0, io.ErrUnexpectedEOF: 2} {
		var out strings.Builder
		log := slog.New(slog.NewTextHandler(&out, nil))
		raftLog(log).Error("failed to decode incoming command", "error", cause)
		fmt.Fprintln(memberlistLog{newLibraryLog(log, "gossip")}, "[ERR] memberlist: Failed to send gossip:", cause)
		if got := strings.Count(out.String(), "level=WARN"); got != want {
			t.Errorf("%v gives %d warnings:\n%s", cause, got, &out)
		}
	}
}
