package raftfsm

import "sync"

// maxWatched is how many changed LSPs a watch lists before it says that all have.
const maxWatched = 1 << 18

// Watch collects the LSPs that change, or whose links or sessions do.
type Watch struct {
	fsm  *FSM
	wake chan struct{}

	mu    sync.Mutex
	state *State
	keys  []Key
	all   bool
}

// Watch begins a watch, which ends any other.
func (m *FSM) Watch() *Watch {
	w := &Watch{fsm: m, wake: make(chan struct{}, 1)}
	w.mu.Lock()
	defer w.mu.Unlock()
	m.watch.Store(w)
	w.state = m.State()
	return w
}

// Close ends the watch.
func (w *Watch) Close() { w.fsm.watch.CompareAndSwap(w, nil) }

// Changed receives when there may be a newer state.
func (w *Watch) Changed() <-chan struct{} { return w.wake }

// Take returns the latest state, and the LSPs that have changed since the last
// call, some perhaps twice. With all, any may have.
func (w *Watch) Take() (state *State, keys []Key, all bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	keys, all = w.keys, w.all
	w.keys, w.all = nil, false
	return w.state, keys, all
}

func (w *Watch) add(s *State, keys []Key, all bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.state, w.keys = s, append(w.keys, keys...)
	w.all = w.all || all || len(w.keys) > maxWatched
	if w.all {
		w.keys = nil
	}
	select {
	case w.wake <- struct{}{}:
	default:
	}
}
