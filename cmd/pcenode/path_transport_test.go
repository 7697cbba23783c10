package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/pcenode/pcenode/pathcomp"
)

// From P to R there is a dear packet link, and light that Q must take up and put down again.
const layeredTopology = `
nodes:
  - {name: P, adaptations: &light [{client: psc, server: lsc, cost: 1}]}
  - {name: Q, adaptations: *light}
  - {name: R, adaptations: *light}
  - {name: S}
  - {name: T}
links:
  - {from: P, to: Q, layer: lsc, channels: {spacing_ghz: 12.5, first: -3, last: 3}}
  - {from: Q, to: R, layer: lsc, channels: {spacing_ghz: 100, first: 5, last: 6}}
  - {from: P, to: R, te_metric: 100}
  - {from: R, to: S, virtual: true}
  - {name: bare, from: S, to: T, layer: otn, slots: 8}
  - {name: safe, from: S, to: T, layer: otn, slots: 8, te_metric: 20, protection: shared}
`

func TestPathHasAFlagForEachTransportField(t *testing.T) {
	flags := newPathCommand().Flags()
	for field := range reflect.TypeFor[pathcomp.QueryTransport]().Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if flags.Lookup(strings.ReplaceAll(name, "_", "-")) == nil {
			t.Errorf("%s has no flag", name)
		}
	}
}

func TestPathShowsLayersAndLabels(t *testing.T) {
	for args, want := range map[string]string{
		"P Q --setup gmpls":                                          "channel -3 (193.0625 THz)\n",
		"Q R --layer lsc":                                            "channel 5 (193.60 THz)\n",
		"P Q --labels -2":                                            "channel -2 ",
		"P Q --labels=-2..1 --avoid-labels -2,-1":                    "channel 0 (193.1000 THz)",
		"P Q --bidirectional --prefer-labels down:1,up:-1":           "channel 1 (193.1125 THz)  channel -1 (193.0875 THz)\n",
		"P Q --layer lsc --client psc":                               "cost 10, in lsc\n",
		"P R --inter-layer multi":                                    "Adaptations: psc to lsc at P, lsc to psc at R, and 2 more within nodes\n",
		"P R --inter-layer multi --max-adaptations 2":                "cost 100, in psc\n",
		"P R --inter-layer multi --max-layers 1":                     "cost 100, in psc\n",
		"P R --inter-layer multi --exclude-layers lsc":               "cost 100, in psc\n",
		"P R --inter-layer multi --objective adaptations":            "cost 100, proven optimal for adaptations",
		"P R --inter-layer multi --objective layers":                 "cost 100, proven optimal for layers",
		"P R --inter-layer multi --metric hops --include-layers lsc": "cost 2, in psc over lsc\n",
		"P S --inter-layer multi":                                    "psc (virtual)  -\n",
		"S T --signal ODU0":                                          "slot 1\n",
		"S T --signal ODU0 --link-protection shared":                 "cost 20, in otn, carries ODU0\n",
		"S T --signal ODU1-2v --avoid-labels 2,4":                    "slots 1,3,5..6\n",
		"S T --signal ODU0 --bidirectional --reverse-signal ODU1":    "slot 1  slots 1..2\n",
		"S T --layer otn --bidirectional --reverse-bandwidth 5G":     "slot 1  slots 1..4\n",
		"S T --signal ODU1-5v --max-paths 2 --min-signal ODU1-2v":    "carries ODU1-2v of requests[0]\n",
		"S T --signal ODUflex --bandwidth 3G --max-paths 2":          "carries ODUflex at 3G of requests[0]\n",
	} {
		if got, err := runPathOn(t, layeredTopology, "", args); err != nil || !strings.Contains(got, want) {
			t.Errorf("%s: got %v and\n%swant %q", args, err, got, want)
		}
	}
}

func TestPathNamesTheBadTransportFlag(t *testing.T) {
	for flags, want := range map[string]string{
		"--layer light":                 "--layer: ",
		"--signal VC-5":                 `--signal: "VC-5" is not a signal`,
		"--min-signal VC-4":             "--min-signal: it applies only",
		"--reverse-bandwidth 1G":        "--bidirectional: ",
		"--reverse-bandwidth fast":      `invalid argument "fast" for "--reverse-bandwidth"`,
		"--inter-layer yes":             `--inter-layer: "yes" is not known`,
		"--labels red":                  `--labels: "red" is not a label`,
		"--avoid-labels 1,3..-3":        "--avoid-labels: the range 3..-3 is empty",
		"--layer-objectives lsc:mbc":    `--layer-objectives: "mbc" is not known`,
		"--setup sr --layer lsc":        `--setup: "sr" applies only to the psc layer`,
		"--link-protection bulletproof": "--link-protection: ",
	} {
		if got, err := runPathOn(t, layeredTopology, "", "P Q "+flags); err == nil || !strings.HasPrefix(err.Error(), want) || got != "" {
			t.Errorf("%s: got %q, %v; want %s", flags, got, err, want)
		}
	}
}
