package pathcomp

// Weight lets the external tests read how often a request's cost counts.
func Weight(r Request) uint64 { return max(r.weight, 1) }

// SetWeight lets them set it.
func SetWeight(r *Request, weight uint64) { r.weight = weight }
