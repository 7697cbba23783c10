// Package testnet has what the tests of whole nodes share: an API client, a way
// to wait for a condition, and processes of the real binary.
package testnet

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pcenode/pcenode/internal/pce/api"
	"github.com/pcenode/pcenode/internal/sim/local"
)

// patience bounds a wait. It is far above what any takes, so that a test fails
// on a fault and never on a slow machine.
const patience = time.Minute

// Context returns a context for one wait.
func Context(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return ctx
}

// Until polls check until it returns nil.
func Until(t testing.TB, check func() error) {
	t.Helper()
	if err := local.Await(Context(t), check); err != nil {
		t.Fatal(err)
	}
}

// UntilEqual polls get until it returns want.
func UntilEqual(t testing.TB, want string, get func() (string, error)) {
	t.Helper()
	Until(t, func() error {
		got, err := get()
		if err == nil && got != want {
			err = fmt.Errorf("\n got %s\nwant %s", got, want)
		}
		return err
	})
}

// API is the address of a node's HTTP API.
type API string

// A node that restarts leaves no idle connection to fail the next request.
var client = &http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}

// Do makes a request, and returns its status and body.
func (a API) Do(method, path, body string) (int, []byte, error) {
	request, err := http.NewRequest(method, "http://"+string(a)+path, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if kind := response.Header.Get("Content-Type"); response.StatusCode >= 400 && kind != "application/problem+json" {
		err = fmt.Errorf("status %d came as %s", response.StatusCode, kind)
	}
	return response.StatusCode, data, err
}

// Get reads a route that must answer 200.
func Get[T api.Answer](a API, path string) (T, error) { return Call[T](a, http.MethodGet, path, "") }

// Call makes a request that must succeed.
func Call[T api.Answer](a API, method, path, body string) (out T, err error) {
	status, data, err := a.Do(method, path, body)
	if err == nil && status != http.StatusOK && status != http.StatusCreated {
		err = fmt.Errorf("%s%s: status %d: %s", a, path, status, data)
	}
	if err != nil {
		return out, err
	}
	return out, json.Unmarshal(data, &out)
}

// Ready returns nil if the node is ready.
func (a API) Ready() error {
	_, err := Get[api.Health](a, "/readyz")
	return err
}

// LSPs lists the LSP-DB as "pcc/name path owner", separated by "; ".
func (a API) LSPs() (string, error) {
	page, err := Get[api.LSPPage](a, "/v1/lsps")
	var lines []string
	for _, l := range page.LSPs {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(l.PCC, "/", l.Name, " ", strings.Join(l.Nodes, "-"), " ", l.Owner)))
	}
	return strings.Join(lines, "; "), err
}

// Sessions lists the synchronized sessions as "pcc@node", separated by "; ".
func (a API) Sessions() (string, error) {
	list, err := Get[api.SessionList](a, "/v1/sessions")
	var lines []string
	for _, s := range list.Sessions {
		if s.Synced {
			lines = append(lines, s.PCC+"@"+s.Node)
		}
	}
	return strings.Join(lines, "; "), err
}

// Agree returns nil if the nodes have the same state.
func Agree(nodes ...API) error {
	hashes := map[string]bool{}
	for _, a := range nodes {
		status, err := Get[api.ClusterStatus](a, "/v1/cluster")
		if err != nil {
			return err
		}
		hashes[status.StateHash] = true
	}
	if len(hashes) != 1 {
		return fmt.Errorf("the nodes have the states %v", hashes)
	}
	return nil
}
