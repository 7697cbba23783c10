package raftfsm

import (
	"github.com/google/btree"
	"google.golang.org/protobuf/proto"

	"github.com/pcenode/pcenode/events"
	"github.com/pcenode/pcenode/raftfsm/internal/statepb"
)

// maxReceipts is far more writes than fit in the seconds for which one is retried.
const maxReceipts = 1 << 14

// receipts remember the latest entries that had a nonce. An operator's write is
// sent again when its answer is lost, and must not then undo a later one.
type receipts struct {
	byNonce, byAge *btree.BTreeG[*statepb.Receipt]
}

func newReceipts() receipts {
	return receipts{
		btree.NewG(treeDegree, func(a, b *statepb.Receipt) bool { return a.Nonce < b.Nonce }),
		btree.NewG(treeDegree, func(a, b *statepb.Receipt) bool { return a.Outcome.GetIndex() < b.Outcome.GetIndex() }),
	}
}

func (r receipts) fork() receipts { return receipts{r.byNonce.Clone(), r.byAge.Clone()} }

func (f *fold) applyOnce(e *events.Entry) (*events.Outcome, error) {
	if e.Nonce == 0 {
		return f.applyKind(e)
	}
	if r, ok := f.receipts.byNonce.Get(&statepb.Receipt{Nonce: e.Nonce}); ok {
		return proto.CloneOf(r.Outcome), nil
	}
	outcome, err := f.applyKind(e)
	if err == nil {
		outcome.Index = f.logIndex
		f.putReceipt(&statepb.Receipt{Nonce: e.Nonce, Outcome: proto.CloneOf(outcome)})
	}
	return outcome, err
}

func (f *fold) putReceipt(r *statepb.Receipt) {
	f.receipts.byNonce.ReplaceOrInsert(r)
	f.receipts.byAge.ReplaceOrInsert(r)
	f.remember(receiptRecord(r))
	if f.receipts.byAge.Len() > maxReceipts {
		oldest, _ := f.receipts.byAge.DeleteMin()
		f.receipts.byNonce.Delete(oldest)
		f.forget(receiptRecord(oldest))
	}
}
