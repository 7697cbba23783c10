package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/pcenode/pcenode/pcep"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/sessions"
	"github.com/pcenode/pcenode/ted"
)

// setGMPLS takes a granularity and a spec type by their numbers.
func (p *player) setGMPLS(params *sessions.Params, key, value string) {
	n, _ := strconv.Atoi(value)
	var err error
	switch key {
	case "granularity":
		params.Granularity = pcep.Granularity(n)
	case "bandwidth-specs":
		params.BandwidthSpecs = append(params.BandwidthSpecs, pcep.SpecType(n))
	case "default-signal":
		params.DefaultSignal, err = ted.ParseSignal(value)
	case "label-range":
		params.LabelRange = new(sessions.LabelRange)
		*params.LabelRange, err = sessions.ParseLabelRange(value)
	case "ignore-protection":
		params.IgnoreProtection = value == "true"
	default:
		p.fail("there is no setting %q", key)
	}
	if err != nil {
		p.fail("%v", err)
	}
}

// witness shows what policy makes of a request, whatever the topology makes of that.
type witness struct {
	sessions.Computer
	last *atomic.Pointer[pcep.Objects]
}

func (w witness) CheckRequest(r pcep.Request, maxSIDs int) *pcep.Error {
	w.last.Store(new(slices.Clone(r.Objects)))
	return w.Computer.CheckRequest(r, maxSIDs)
}

func (p *player) passed(want []byte) {
	objects := p.lastRequest.Swap(nil)
	if objects == nil {
		p.fail("no request has reached the computer")
	}
	if got, err := objects.AppendBinary(nil); err != nil || !bytes.Equal(got, want) {
		p.fail("\n got %x, %v\nwant %x", got, err, want)
	}
	if _, requests := pcep.NewMessage(pcep.MsgRequest, *objects...).Requests(); requests[0].Err != nil {
		p.fail("the leader would refuse it: %v", requests[0].Err)
	}
	p.next()
	p.do("skip", "")
}

// capabilityLines gives each router's name, and what was agreed of GMPLS.
func capabilityLines(state *raftfsm.State) (lines []string) {
	for s := range state.Sessions() {
		line, up := s.PCC, s.Up
		words := []string{" gmpls", " R", " U", " I", fmt.Sprint(" RG=", up.Granularity)}
		for i, agreed := range []bool{up.Gmpls, up.GmplsReport, up.GmplsUpdate, up.GmplsInitiate, up.Granularity != 0} {
			if agreed {
				line += words[i]
			}
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}
