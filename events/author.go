package events

import "context"

type authorKey struct{}

// WithAuthor returns a context whose entries are recorded as someone's.
func WithAuthor(ctx context.Context, who string) context.Context {
	return context.WithValue(ctx, authorKey{}, who)
}

// AuthorOf returns what [WithAuthor] was given, or "".
func AuthorOf(ctx context.Context) string {
	who, _ := ctx.Value(authorKey{}).(string)
	return who
}
