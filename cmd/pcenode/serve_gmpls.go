package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// declareGMPLSParams declares the settings of RFC 8779 section 4.1. With an empty
// value a peer undoes what it has from the defaults.
func declareGMPLSParams(f *pflag.FlagSet, p *sessions.Params) {
	f.Func("granularity", "the `detail` of GMPLS paths, whatever a router asks for: node, link or label", func(name string) error {
		g, known := policyGranularities[strings.ToLower(name)]
		if !known {
			return fmt.Errorf("%q is not node, link or label", name)
		}
		p.Granularity = g
		return nil
	})
	f.Var(list[pcep.SpecType]{&p.BandwidthSpecs, "spec", parseSpecType},
		"bandwidth-specs", fmt.Sprintf("the `types` of generalized bandwidth to accept, of %v (default all)", specTypes))
	f.Func("default-signal", "the `signal`, such as VC-4 or ODU0, of requests in its layer that have no bandwidth", func(text string) (err error) {
		p.DefaultSignal = (ted.Signal{})
		if text != "" {
			p.DefaultSignal, err = ted.ParseSignal(text)
		}
		return err
	})
	f.Func("label-range", "the channels or slots, as `first..last`, that the labels of a request may name", func(text string) error {
		p.LabelRange = nil
		if text == "" {
			return nil
		}
		labels, err := sessions.ParseLabelRange(text)
		p.LabelRange = &labels
		return err
	})
	f.BoolVar(&p.IgnoreProtection, "ignore-protection", p.IgnoreProtection, "ignore the PROTECTION-ATTRIBUTE TLV of requests")
}

var policyGranularities = map[string]pcep.Granularity{
	"": pcep.GranularityUnstated, "node": pcep.GranularityNode, "link": pcep.GranularityLink, "label": pcep.GranularityLabel,
}

var specTypes = []pcep.SpecType{pcep.SpecIntserv, pcep.SpecSDH, pcep.SpecG709, pcep.SpecEthernet, pcep.SpecOTN}

func parseSpecType(text string) (pcep.SpecType, error) {
	for _, t := range specTypes {
		if strings.EqualFold(text, t.String()) {
			return t, nil
		}
	}
	return 0, fmt.Errorf("%q is not one of %v", text, specTypes)
}
