// Package client calls a cluster's HTTP API, through the first of its nodes that can answer.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/pcenode/pcenode/internal/api"
)

const (
	dialTime = 2 * time.Second
	// answerTime is above what a node takes to say that it has no quorum.
	answerTime      = 10 * time.Second
	maxProblemBytes = 64 << 10
)

// Client is safe for concurrent use.
type Client struct {
	nodes     []string
	token     string
	http      *http.Client
	transport *http.Transport
}

// New takes the nodes' URLs, which may lack "http://", and a token, which may be empty.
func New(urls []string, token string) (*Client, error) {
	transport := &http.Transport{DialContext: (&net.Dialer{Timeout: dialTime}).DialContext, ResponseHeaderTimeout: answerTime}
	c := &Client{token: token, transport: transport, http: &http.Client{
		Transport: transport,
		// A redirect would take the token elsewhere.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	for _, text := range urls {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			text = "http://" + text
		}
		u, err := url.Parse(text)
		if strings.Contains(text, "@") {
			return nil, errors.New("credentials do not go in a URL: use --token-file")
		}
		if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
			return nil, fmt.Errorf("%q is not a URL such as http://127.0.0.1:8189", text)
		}
		c.nodes = append(c.nodes, strings.TrimSuffix(u.String(), "/"))
	}
	if len(c.nodes) == 0 {
		return nil, errors.New("no node is named")
	}
	return c, nil
}

// AllowTime gives a node longer to answer, for a request that takes work. Call it before any request.
func (c *Client) AllowTime(work time.Duration) { c.transport.ResponseHeaderTimeout = answerTime + work }

// Problem is a node's refusal.
type Problem struct {
	Status int    `json:"status"`
	Detail string `json:"detail"`
}

func (p *Problem) Error() string { return p.Detail }

// Open returns the body of a successful answer. It goes on to the next node if one
// cannot be reached or has no quorum, so the request must be one that can be repeated.
func (c *Client) Open(ctx context.Context, method, path string, body []byte) (io.ReadCloser, error) {
	var failures []error
	for _, node := range c.nodes {
		answer, err := c.ask(ctx, method, node+path, body)
		problem, refused := errors.AsType[*Problem](err)
		if err == nil || refused && problem.Status != http.StatusServiceUnavailable {
			return answer, err
		}
		failures = append(failures, fmt.Errorf("%s: %w", node, err))
	}
	return nil, errors.Join(failures...)
}

func (c *Client) ask(ctx context.Context, method, address string, body []byte) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return nil, failure.Err
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode/100 == 2 {
		return response.Body, nil
	}
	defer response.Body.Close()
	problem := &Problem{Detail: "the answer is " + response.Status}
	_ = json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(problem) // it may be no node that answered
	if problem.Status = response.StatusCode; problem.Status == http.StatusUnauthorized {
		problem.Detail = "the node needs its token: name the file that has it with --token-file"
		if c.token != "" {
			problem.Detail = "the token in --token-file is not the node's"
		}
	}
	return nil, problem
}

// Do makes a request whose answer has no body.
func (c *Client) Do(ctx context.Context, method, path string) error {
	answer, err := c.Open(ctx, method, path, nil)
	if err != nil {
		return err
	}
	return answer.Close()
}

// Call makes a request, and reads its answer.
func Call[T api.Answer](ctx context.Context, c *Client, method, path string, body []byte) (out T, err error) {
	answer, err := c.Open(ctx, method, path, body)
	if err != nil {
		return out, err
	}
	defer answer.Close()
	if err := json.NewDecoder(answer).Decode(&out); err != nil {
		return out, fmt.Errorf("the answer cannot be read: %w", err)
	}
	return out, nil
}
