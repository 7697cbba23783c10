package pathcomp

import (
	"github.com/pcenode/pcenode/internal/base/document"
	"github.com/pcenode/pcenode/internal/wire/queryform"
)

// ParseQuery reads a query from JSON. A field that is unknown or given twice is
// an error, since ignoring it could drop a constraint.
func ParseQuery(data []byte) (Query, error) {
	root, err := document.ParseJSON("the query", data)
	if err != nil {
		return Query{}, err
	}
	// A request takes far more memory than its text, so too many are refused unread.
	if list := root.Field("requests"); list != nil && list.Kind == document.List && len(list.Items) > MaxRequests {
		return Query{}, checkRequestCount(len(list.Items))
	}
	var q Query
	if err := document.Bind(root, &q, queryform.Fields); err != nil {
		return Query{}, err
	}
	if err := checkRequestCount(len(q.Requests)); err != nil {
		return Query{}, err
	}
	return q, nil
}
