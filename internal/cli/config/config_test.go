package config_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/internal/cli/config"
)

// fill writes file to node.yaml, parses args and fills the flags.
func fill(t *testing.T, file, args string, environ ...string) (*pflag.FlagSet, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("node.yaml", []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	flags.String("config", "", "")
	flags.Bool("help", false, "")
	flags.String("id", "n1", "")
	flags.String("bind", "127.0.0.1", "")
	flags.Int("expect", 1, "")
	flags.Uint16("port", 4189, "")
	flags.Bool("verbose", false, "")
	flags.Duration("hold-time", 10*time.Second, "")
	flags.StringSlice("join", []string{"default"}, "")
	flags.IPSlice("peers", nil, "")
	if err := flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	return flags, config.Fill(flags, environ)
}

func TestTheCommandLineBeatsTheEnvironmentBeatsTheFile(t *testing.T) {
	flags, err := fill(t, "id: file\nbind: file\nhold_time: 3s\nport:\n", "--id flag",
		"PCENODE_CONFIG=node.yaml", "PCENODE_ID=env", "PCENODE_BIND=env=1", "PCENODE_HOLD_TIME=",
		"PCENODE_UNKNOWN=1", "PCENODE_HELP=true", "EXPECT=9")
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []struct {
		name, value, source string
		changed             bool
	}{
		{"id", "flag", "--id", true},
		{"bind", "env=1", "PCENODE_BIND", true},
		{"hold-time", "3s", "node.yaml:3: hold_time", true},
		{"port", "4189", "--port", false},
		{"expect", "1", "--expect", false},
		{"help", "false", "--help", false},
	} {
		f, source := flags.Lookup(want.name), config.Source(flags, want.name)
		if f.Value.String() != want.value || source != want.source || f.Changed != want.changed {
			t.Errorf("got %v from %s, changed %v; want %+v", f.Value, source, f.Changed, want)
		}
	}
}

func TestValues(t *testing.T) {
	for _, c := range []struct{ file, env, name, want string }{
		{"", "", "id", "n1"},
		{"# nothing yet\n", "", "id", "n1"},
		{"id: 007", "", "id", "007"},
		{"id: NO", "", "id", "NO"},
		{"\uFEFFid: a\r\nverbose: Yes\r\n", "", "verbose", "true"},
		{`{"hold-time": 0}`, "", "hold-time", "0s"},
		{"join: [a, 'b,c']", "", "join", `[a,"b,c"]`},
		{"join: a, b,", "", "join", "[a,b]"},
		{"join: []", "", "join", "[]"},
		{"peers:\n- 10.0.0.1\n- 10.0.0.2", "", "peers", "[10.0.0.1,10.0.0.2]"},
		{"join: [file]", "PCENODE_JOIN=a, b", "join", "[a,b]"},
		{"", "PCENODE_EXPECT=3\r", "expect", "3"},
	} {
		flags, err := fill(t, c.file, "--config node.yaml", c.env)
		if got := flags.Lookup(c.name).Value.String(); err != nil || got != c.want {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}

func TestEveryFaultIsToldWithItsPlace(t *testing.T) {
	const file = `hold-tme: 1s
hold-time: 10
hold_time: 2s
id: [a, b]
port: 70000
expect: 010
join: [a, [b]]
peers: [10.0.0.1, nowhere]
config: other.yaml
help: true
PCENODE_BIND: x
`
	const want = `PCENODE_VERBOSE: "maybe" is neither true nor false
node.yaml:1:1: unknown key "hold-tme"; did you mean "hold-time"?
node.yaml:2:12: hold-time: "10" is not a duration: write a number and a unit, such as 500ms, 10s or 2m
node.yaml:3:1: hold_time: already set on line 2
node.yaml:4:5: id: expected a single value, found a list
node.yaml:5:7: port: "70000" is out of range
node.yaml:6:9: expect: "010" is ambiguous: leave out the leading zero
node.yaml:7:11: join: expected a single value, found a list
node.yaml:8:19: peers: invalid string being converted to IP address: nowhere
node.yaml:9:1: config: a config file cannot name another
node.yaml:10:1: unknown key "help"
node.yaml:11:1: unknown key "PCENODE_BIND"; did you mean "bind"?`
	if _, err := fill(t, file, "--config node.yaml", "PCENODE_VERBOSE=maybe"); err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestSingleFaults(t *testing.T) {
	for _, c := range []struct{ file, path, want string }{
		{"", "gone.yaml", "PCENODE_CONFIG: open gone.yaml: "},
		{"id=n1", "node.yaml", `node.yaml:1:1: expected settings written as "key: value", found "id=n1"`},
		{"id: a\nbind: b: c\n", "node.yaml", "node.yaml:2: "},
		{"expect: three", "node.yaml", `node.yaml:1:9: expect: "three" is not a whole number`},
		{"port: -1", "node.yaml", `node.yaml:1:7: port: "-1" is not a whole number from 0 up`},
		{"join: {a: b}", "node.yaml", "node.yaml:1:7: join: expected a list, found a map"},
	} {
		if _, err := fill(t, c.file, "", "PCENODE_CONFIG="+c.path); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
