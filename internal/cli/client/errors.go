package client

import (
	"cmp"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/pcenode/pcenode/internal/cli/terminal"
)

var (
	// ErrUnavailable says that nothing was done.
	ErrUnavailable = errors.New("no node can answer")
	// ErrUncertain says that a write was sent, and that its outcome is not known.
	ErrUncertain = errors.New("the change may or may not have been made: look before you repeat it")

	errSilent = errors.New("it does not answer in time")
)

// Problem is a node's refusal.
type Problem struct {
	Status int
	// Detail is printable, but for the newlines between several faults.
	Detail string
	// oldestAfter is where the node's events begin, with the status 410.
	oldestAfter uint64
}

func (p *Problem) Error() string { return p.Detail }

// Status returns the status of the refusal that err is, or zero.
func Status(err error) int {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p.Status
	}
	return 0
}

// inCommands words the API's advice for one who has the commands.
var inCommands = strings.NewReplacer(
	"; add ?stale=true for this node's own state", "",
	`PUT {"paused": false} at /v1/pause`, `run "pcenode resume"`,
	"PUT one at /v1/topology", `run "pcenode topology apply FILE"`,
)

func (c *Client) problem(response *http.Response) *Problem {
	const maxProblemBytes = 64 << 10
	var document struct {
		Detail string
		Errors []struct{ Message, Location string }
	}
	text, _ := io.ReadAll(io.LimitReader(response.Body, maxProblemBytes)) // the status says enough
	_ = json.Unmarshal(text, &document)                                   // it may be no node that answered
	var faults []string
	for _, e := range document.Errors {
		faults = append(faults, terminal.Printable(strings.TrimPrefix(e.Location+": "+e.Message, ": ")))
	}
	detail := cmp.Or(strings.Join(faults, "\n"), terminal.Printable(document.Detail), "the answer is "+terminal.Printable(response.Status))
	p := &Problem{Status: response.StatusCode, Detail: inCommands.Replace(detail)}
	p.oldestAfter, _ = strconv.ParseUint(response.Header.Get("Oldest-After"), 10, 64) // only a 410 has it
	switch {
	case p.Status == http.StatusUnauthorized && c.token == "":
		p.Detail = "the node needs its token: name the file that has it with --token-file"
	case p.Status == http.StatusUnauthorized:
		p.Detail = "the token in --token-file is not the node's"
	case p.Status == http.StatusForbidden && strings.Contains(p.Detail, "read-only"):
		p.Detail = "the token in --token-file is read-only, and this needs an admin's"
	case p.Status == http.StatusBadRequest && strings.Contains(string(text), "HTTPS server"):
		p.Detail = "the node speaks HTTPS: begin its address in --api with https://"
	}
	return p
}

// explain words a failure to get any answer.
func explain(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("its certificate is not trusted (see --api-ca): %w", untrusted.Err)
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Err
	}
	if errors.Is(err, io.EOF) {
		return errors.New("it closed the connection")
	}
	return err
}

// final reports whether another node would only say the same.
func final(err error) bool {
	status := Status(err)
	return status != 0 && status < http.StatusInternalServerError && status != http.StatusTooManyRequests && status != http.StatusGone
}

// failures holds what each node said as text, so that none is taken for the outcome.
type failures []string

func (f *failures) add(node string, err error) { *f = append(*f, node+": "+err.Error()) }

func (f *failures) as(outcome error) error {
	return fmt.Errorf("%w\n  %s", outcome, strings.Join(*f, "\n  "))
}
