package load

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/pcenode/pcenode/chaos/internal/history"
	"github.com/pcenode/pcenode/chaos/internal/lab"
)

// callTime is above what a node takes to say that it has no quorum.
const callTime = 7 * time.Second

// Client calls the API of one node at a time. It never repeats a write, which the history would not show.
type Client struct {
	access lab.Access
	http   http.Client
}

// NewClient returns a client of a lab's nodes.
func NewClient(access lab.Access) *Client {
	return &Client{access, http.Client{Timeout: callTime, Transport: &http.Transport{MaxIdleConnsPerHost: 16}}}
}

// Close closes the client's connections.
func (c *Client) Close() { c.http.CloseIdleConnections() }

type problem struct {
	status int
	Detail string `json:"detail"`
}

func (p *problem) Error() string { return fmt.Sprintf("%d: %s", p.status, p.Detail) }

// Call sends body, which may be empty, and decodes the answer into out, which may be nil.
func (c *Client) Call(ctx context.Context, node int, method, path, body string, out any) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://"+c.access.HTTP[node].String()+path, bytes.NewBufferString(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.access.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.access.Token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return err
	case response.StatusCode/100 != 2:
		p := &problem{status: response.StatusCode}
		_ = json.Unmarshal(data, p) // the status is enough
		return p
	case out == nil:
		return nil
	}
	return json.Unmarshal(data, out)
}

// Get reads from a node.
func (c *Client) Get(ctx context.Context, node int, path string, out any) error {
	return c.Call(ctx, node, http.MethodGet, path, "", out)
}

// StatusOf returns the HTTP status of a call's error, or zero if there was no answer.
func StatusOf(err error) int {
	if p, ok := errors.AsType[*problem](err); ok {
		return p.status
	}
	return 0
}

func outcomeOf(err error) history.Outcome {
	switch {
	case err == nil:
		return history.Acknowledged
	case StatusOf(err)/100 == 4:
		return history.Refused
	}
	return history.Unknown
}
