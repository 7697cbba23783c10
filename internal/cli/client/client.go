// Package client calls a cluster's HTTP API, through the first of its nodes that can answer.
package client

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"
)

const (
	dialTime = 2 * time.Second
	// answerTime is above what a node takes to say that it has no quorum.
	answerTime = 10 * time.Second
	// silenceTime is how long a body may stall: two of a stream's pulses, and some.
	silenceTime = 25 * time.Second
)

// Config says how to reach a cluster.
type Config struct {
	// URLs may lack their scheme, which is https if there are Roots, and else http.
	// They may then lack their port too.
	URLs  []string
	Token string
	// Roots, unless it is nil, takes the place of the system's authorities.
	Roots *x509.CertPool
	// Stale has reads answered from a node's own state.
	Stale bool
}

// Client is for one goroutine. It stays with the node that last answered.
type Client struct {
	nodes []string
	token string
	stale bool
	http  *http.Client

	current int
	// proven says that the current node has shown that it has a quorum.
	proven bool
}

// New checks the URLs, and asks no node yet.
func New(cfg Config) (*Client, error) {
	c := &Client{token: cfg.Token, stale: cfg.Stale, http: &http.Client{
		Transport: &http.Transport{
			DialContext:     (&net.Dialer{Timeout: dialTime}).DialContext,
			TLSClientConfig: &tls.Config{RootCAs: cfg.Roots},
		},
		// A redirect would take the token elsewhere.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	scheme := "http"
	if cfg.Roots != nil {
		scheme = "https"
	}
	for _, text := range cfg.URLs {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			text = scheme + "://" + withPort(text)
		}
		u, err := url.Parse(text)
		switch {
		case strings.Contains(text, "@"):
			return nil, errors.New("credentials do not go in a URL: use --token-file")
		case err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" || strings.ContainsAny(text, "?#"):
			return nil, fmt.Errorf("%q is not a URL such as http://127.0.0.1:8189", text)
		case cfg.Roots != nil && u.Scheme != "https":
			return nil, fmt.Errorf("%q is not https, so --api-ca would not protect it", text)
		}
		c.nodes = append(c.nodes, strings.TrimSuffix(u.String(), "/"))
	}
	if len(c.nodes) == 0 {
		return nil, errors.New("no node is named")
	}
	return c, nil
}

// withPort gives a bare host the port that nodes have by default.
func withPort(host string) string {
	if _, _, err := net.SplitHostPort(host); err == nil || host == "" || strings.Contains(host, "/") {
		return host
	}
	return net.JoinHostPort(strings.Trim(host, "[]"), "8189")
}

// SetStale changes what [Config] said.
func (c *Client) SetStale(stale bool) { c.stale = stale }

// advance turns to the next node.
func (c *Client) advance() { c.current, c.proven = (c.current+1)%len(c.nodes), false }

// request is what is asked of one node after another.
type request struct {
	method, path string
	query        url.Values
	body         []byte
	// work is how much longer than usual the answer may take.
	work time.Duration
	// made, if it is set, asks a node whether a write whose answer was lost has been made,
	// and returns the answer that it would have had, or nil.
	made func(node string) []byte
}

// route joins segments, of which any may be a name. A dot is escaped too, since
// a server resolves "." and "..".
func route(segments ...string) string {
	path := "/v1"
	for _, s := range segments {
		path += "/" + strings.ReplaceAll(url.PathEscape(s), ".", "%2E")
	}
	return path
}

// open asks one node. If that fails, reached says whether it may have had the request.
func (c *Client) open(ctx context.Context, node string, r request) (body io.ReadCloser, reached bool, err error) {
	var connected atomic.Bool
	ctx, cancel := context.WithCancelCause(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	watchdog := time.AfterFunc(answerTime+r.work, func() { cancel(errSilent) })
	defer watchdog.Stop()
	defer func() {
		if err != nil {
			cancel(err)
		}
	}()

	address := strings.TrimSuffix(node+r.path+"?"+r.query.Encode(), "?")
	req, err := http.NewRequestWithContext(ctx, r.method, address, bytes.NewReader(r.body))
	if err != nil {
		return nil, false, err
	}
	if r.body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if c.token != "" {
		req.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(req)
	if err != nil {
		return nil, connected.Load(), explain(err)
	}
	if response.StatusCode/100 != 2 {
		defer response.Body.Close()
		return nil, true, c.problem(response)
	}
	return &watchedBody{response.Body, watchdog, cancel}, true, nil
}

// fetch is open for an answer that is taken whole.
func (c *Client) fetch(ctx context.Context, node string, r request) (answer []byte, reached bool, err error) {
	const maxAnswerBytes = 1 << 30
	body, reached, err := c.open(ctx, node, r)
	if err != nil {
		return nil, reached, err
	}
	defer body.Close()
	answer, err = io.ReadAll(io.LimitReader(body, maxAnswerBytes))
	return answer, true, err
}

// watchedBody gives up on a node that goes silent. A slow reader is not held against it.
type watchedBody struct {
	body     io.ReadCloser
	watchdog *time.Timer
	cancel   context.CancelCauseFunc
}

func (b *watchedBody) Read(p []byte) (int, error) {
	b.watchdog.Reset(silenceTime)
	defer b.watchdog.Stop()
	return b.body.Read(p)
}

func (b *watchedBody) Close() error {
	defer b.cancel(nil)
	return b.body.Close()
}
