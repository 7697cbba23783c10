package direct

import "github.com/pcenode/pcenode/ted"

// queue is a binary heap. A node is pushed again when its key falls, and the
// reader passes over the stale entry.
type queue []entry

type entry struct {
	key  int64
	node ted.NodeID
}

func (q *queue) push(e entry) {
	*q = append(*q, e)
	q.rise(len(*q)-1, e)
}

func (q queue) rise(hole int, e entry) {
	for hole > 0 {
		parent := (hole - 1) >> 1
		if q[parent].key <= e.key {
			break
		}
		q[hole], hole = q[parent], parent
	}
	q[hole] = e
}

// pop sinks the hole all the way and lets the last entry rise from there,
// which leaves the descent with no branch that is hard to predict.
func (q *queue) pop() entry {
	h := *q
	top, n := h[0], len(h)-1
	hole := 0
	for child := 1; child < n; child = 2*hole + 1 {
		// Keys are not negative, so the difference cannot overflow.
		child += int(uint64(h[child+1].key-h[child].key) >> 63)
		h[hole], hole = h[child], child
	}
	h.rise(hole, h[n])
	*q = h[:n]
	return top
}
