package events

import "context"

type authorKey struct{}

// WithAuthor returns a context whose entries are recorded as someone's.
func WithAuthor(ctx context.Context, who string) context.Context {
	return context.WithValue(ctx, authorKey{}, who)
}

// Sign records the context's author in the entry, if it has one.
func (e *Entry) Sign(ctx context.Context) {
	if who, ok := ctx.Value(authorKey{}).(string); ok {
		e.By = who
	}
}
