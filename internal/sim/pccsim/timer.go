package pccsim

import "time"

// after starts a timer in slot, and runs f under the lock unless [stop] comes first.
func (r *Router) after(slot **time.Timer, d time.Duration, f func()) {
	var timer *time.Timer
	timer = time.AfterFunc(d, func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		if *slot == timer {
			*slot = nil
			f()
			r.notify()
		}
	})
	*slot = timer
}

func stop(slot **time.Timer) {
	if *slot != nil {
		(*slot).Stop()
		*slot = nil
	}
}
