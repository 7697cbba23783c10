package events

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type commitFunc func(context.Context, *Entry) (*Outcome, error)

func (f commitFunc) Commit(ctx context.Context, e *Entry) (*Outcome, error) { return f(ctx, e) }

func reportEvent(session uint64, n uint32, size int) *SessionEvent {
	return &SessionEvent{Session: session, Kind: &SessionEvent_Report{&Report{PlspId: n, Objects: make([]byte, size)}}}
}

func TestAStreamKeepsEachSessionsOrderInBatchesThatFitAnEntry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := NewStream("n1", 7)
		var batches uint64
		last := map[uint64]uint32{}
		go func() {
			_ = s.Run(t.Context(), commitFunc(func(_ context.Context, e *Entry) (*Outcome, error) {
				time.Sleep(time.Millisecond)
				batches++
				if _, err := e.Seal(time.Now()); err != nil || e.GetBatch().Seq != batches {
					t.Errorf("batch %d has number %d: %v", batches, e.GetBatch().Seq, err)
				}
				for _, event := range e.GetBatch().Events {
					last[event.Session]++
					if last[event.Session] != event.GetReport().PlspId {
						t.Errorf("event %d came as number %d", event.GetReport().PlspId, last[event.Session])
					}
				}
				return &Outcome{Index: batches}, nil
			}))
		}()
		var sessions sync.WaitGroup
		for range 4 {
			sessions.Go(func() {
				id := uint64(s.NewSession())
				for n := range uint32(100) {
					if _, err := s.Append(t.Context(), reportEvent(id, n+1, int(n)*660)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		sessions.Wait()
		if _, err := s.Flush(t.Context()); err != nil || fmt.Sprint(last) != "map[30064771073:100 30064771074:100 30064771075:100 30064771076:100]" {
			t.Errorf("committed %v: %v", last, err)
		}
	})
}

func TestAFullStreamWaitsAndAFencedOneFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, fence := NewStream("n1", 1), make(chan struct{})
		go func() {
			_ = s.Run(t.Context(), commitFunc(func(context.Context, *Entry) (*Outcome, error) {
				<-fence
				return &Outcome{Verdict: Verdict_FENCED}, nil
			}))
		}()
		const size = 60_000
		appended, result := 0, make(chan error)
		go func() {
			var err error
			for ; err == nil; appended++ {
				_, err = s.Append(t.Context(), reportEvent(1, 1, size))
			}
			result <- err
		}()
		synctest.Wait()
		if appended != streamBytes/size {
			t.Errorf("%d events were queued", appended)
		}
		ticket, err := s.Append(t.Context(), &SessionEvent{Kind: &SessionEvent_Down{&SessionDown{}}})
		if err != nil {
			t.Errorf("the end of a session was not queued: %v", err)
		}

		close(fence)
		if _, err := s.Wait(t.Context(), ticket); !errors.Is(err, ErrStreamEnded) || !errors.Is(<-result, ErrStreamEnded) {
			t.Errorf("got %v", err)
		}
	})
}
