package pccsim

import "github.com/pcenode/pcenode/pcep"

// withheld reports whether an LSP goes unreported until it has a path.
func (r *Router) withheld(t *tunnel) bool {
	return r.cfg.Profile.asksForPaths && t.followsChosen() && len(t.Route) == 0
}

// askFor requests a delegated LSP's path, if the profile does that. Nothing in
// the request says which LSP it is for.
func (r *Router) askFor(t *tunnel) {
	s := r.sessions[r.chosen]
	if s == nil || !r.cfg.Profile.asksForPaths || !t.followsChosen() || t.GMPLS != nil && !s.gmpls {
		return
	}
	id, objects := r.cfg.request(s, Request{To: t.To, Setup: t.Setup, Bandwidth: t.Bandwidth, GMPLS: t.GMPLS})
	s.dynamic[id] = t
	s.send(pcep.NewMessage(pcep.MsgRequest, objects...))
}

// install takes the reply to askFor. Only the chosen PCE hears of the result.
func (r *Router) install(s *session, id pcep.RequestID, reply *Reply) {
	t := s.dynamic[id]
	delete(s.dynamic, id)
	if t == nil || t != r.tunnels[t.Name] || !t.followsChosen() || s != r.sessions[r.chosen] || len(reply.Route) == 0 {
		return
	}
	t.Route, t.Oper = reply.Route, pcep.OperUp
	r.tell(r.chosen, change{path: t.path})
}
