package raftfsm

import (
	"iter"
	"net/netip"

	"github.com/pcenode/pcenode/ted"
)

// Ends returns the nodes at which a reported LSP begins and ends.
func (s *State) Ends(l *LSP) (head, tail ted.NodeID, ok bool) {
	head = headOf(s, l)
	if head == nowhere || !l.Reported() {
		return 0, 0, false
	}
	if _, destination := l.Report().Ends(); destination.IsValid() {
		tail, ok = s.graph.NodeByAddr(destination)
		return head, tail, ok
	}
	// An SR LSP need not state its end points (RFC 8664 section 4.2).
	if p := s.Path(l); p.Complete && len(p.Arcs) > 0 {
		return head, p.Nodes[len(p.Nodes)-1], true
	}
	return 0, 0, false
}

const nowhere ted.NodeID = -1

func headOf(s *State, l *LSP) ted.NodeID {
	var source netip.Addr
	if l.Reported() {
		source, _ = l.Report().Ends()
	}
	return s.headEnd(l.PCC, source)
}

func (s *State) headEnd(pcc string, source netip.Addr) ted.NodeID {
	if n, ok := s.graph.NodeByAddr(source); ok {
		return n
	}
	if n, ok := s.graph.FindNode(pcc); ok {
		return n
	}
	return nowhere
}

func (s *State) destinationOf(l *LSP) ted.NodeID {
	if l.Reported() {
		_, destination := l.Report().Ends()
		if n, ok := s.graph.NodeByAddr(destination); ok {
			return n
		}
	}
	return nowhere
}

// LSPsBetween yields those of a router's LSPs that have the given [State.Ends], in the order of their names.
func (s *State) LSPsBetween(pcc string, head, tail ted.NodeID) iter.Seq[*LSP] {
	return func(yield func(*LSP) bool) {
		for l := range s.LSPsOf(pcc) {
			if l.destination != tail && l.destination != nowhere {
				continue
			}
			if from, to, ok := s.Ends(l); ok && from == head && to == tail && !yield(l) {
				return
			}
		}
	}
}
