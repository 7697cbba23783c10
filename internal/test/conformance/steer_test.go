package conformance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/internal/wire/intent"
	"github.com/pcenode/pcenode/raftfsm"
	"github.com/pcenode/pcenode/ted"
)

// steer runs the commands with which an operator changes the network, and returns why one is refused.
func (p *player) steer(verb, rest string) error {
	p.node("n1")
	ctx, cancel := context.WithTimeout(p.t.Context(), time.Second)
	defer cancel()
	state := p.cluster.fsm.State()
	pcc, name, _ := strings.Cut(rest, "/")
	lsp := state.LSP(raftfsm.Key{PCC: pcc, Name: name})
	switch verb {
	case "link":
		return p.changeLink(rest)
	case "intent", "replace":
		return p.storeIntent(rest, verb == "replace")
	case "delete":
		return p.propose(&events.Entry{Kind: &events.Entry_Intent{Intent: &events.IntentChange{Pcc: pcc, Name: name}}})
	case "pause", "resume":
		return p.propose(&events.Entry{Kind: &events.Entry_Pause{Pause: &events.Pause{Paused: verb == "pause"}}})
	case "reoptimize", "dry-run":
		lsps := []*raftfsm.LSP{lsp}
		if rest == "" {
			lsps = slices.Collect(state.LSPs(raftfsm.Key{}))
		}
		_, _, err := p.reconciler.Reoptimize(ctx, state, lsps, verb == "dry-run")
		return err
	case "what-if":
		link, ok := state.Graph().FindLink(rest)
		if !ok {
			p.fail("there is no link %q", rest)
		}
		_, _, err := p.reconciler.WhatIf(ctx, state, []ted.LinkID{link})
		return err
	case "control":
		return p.reconciler.AskForControl(ctx, state, lsp)
	case "return":
		return p.reconciler.Return(ctx, state, lsp)
	}
	p.fail("there is no command %q", verb)
	return nil
}

func (p *player) propose(e *events.Entry) error {
	outcome, err := p.cluster.Propose(p.t.Context(), e)
	if err == nil && outcome.Verdict != events.Verdict_APPLIED {
		err = errors.New(outcome.Reason)
	}
	return err
}

func (p *player) changeLink(text string) error {
	name, fields, _ := strings.Cut(text, " ")
	change, err := ted.ParseLinkChange("change.yaml", []byte("{"+fields+"}"))
	if err != nil {
		return err
	}
	data, err := json.Marshal(change)
	if err != nil {
		return err
	}
	return p.propose(&events.Entry{Kind: &events.Entry_Link{Link: &events.LinkChange{Link: name, Fields: data}}})
}

func (p *player) storeIntent(text string, replace bool) error {
	in, err := intent.Parse([]byte(text))
	if err != nil {
		return err
	}
	change, err := in.Store(p.cluster.fsm.State().Graph())
	if err != nil {
		return err
	}
	change.Replace = replace
	return p.propose(&events.Entry{Kind: &events.Entry_Intent{Intent: change}})
}

// controlLines gives "pcc/name text" for each LSP that describe has a text for.
func controlLines(describe func(raftfsm.Control) string) func(*raftfsm.State) []string {
	return func(state *raftfsm.State) (lines []string) {
		for l := range state.LSPs(raftfsm.Key{}) {
			if text := describe(l.Control()); text != "" {
				lines = append(lines, l.PCC+"/"+l.Name+" "+text)
			}
		}
		return lines
	}
}

func orderText(c raftfsm.Control) string {
	if c.Order == nil {
		return ""
	}
	phases := map[raftfsm.Phase]string{raftfsm.Staged: "staged", raftfsm.Issued: "issued", raftfsm.Lapsed: "lapsed"}
	return strings.ToLower(fmt.Sprint(c.Order.Kind, " ", phases[c.Phase]))
}

func troubleText(c raftfsm.Control) string { return c.Finding.GetTrouble() }
func failureText(c raftfsm.Control) string { return c.Failure }

func intentText(c raftfsm.Control) string {
	switch {
	case c.Intent == nil:
		return ""
	case c.Removing:
		return "removing"
	}
	return "stored"
}
