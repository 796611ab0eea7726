// Package authtransport makes the HTTP client of one tool call. It is the only
// place where a credential meets a request.
package authtransport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/grantway/grantway/pkg/internal/base/safehttp"
	"github.com/grantway/grantway/pkg/internal/provider"
)

// Options describe one call.
type Options struct {
	Base     http.RoundTripper
	Provider *provider.Provider
	// Origins may be sent the token, beside the provider's own API hosts.
	Origins []string
	Token   provider.Token
	// Renew replaces a token that the API calls dead. It is nil when there is
	// no way to, and is used at most once.
	Renew func() (provider.Token, error)
	// MaxBytes bounds each reply.
	MaxBytes int64
	// Verbatim is for a tool's own code, which may decode a text or read a redirect itself. A reply
	// keeps its charset, and only the download hosts that the operator has named are followed.
	Verbatim bool
}

// RefusalError is the API's answer that the token will not do.
type RefusalError struct {
	provider.Verdict
	Status int
	// Answer is the start of the reply's body, without any credential.
	Answer string
}

const maxAnswerBytes = 2000

func excerpt(body []byte) string {
	text := strings.TrimSpace(strings.ToValidUTF8(string(body[:min(len(body), maxAnswerBytes)]), ""))
	if len(body) > maxAnswerBytes {
		text += "…"
	}
	return text
}

func (e *RefusalError) Error() string {
	if e.DeadToken {
		return fmt.Sprintf("the app rejected the credential (HTTP %d)", e.Status)
	}
	return fmt.Sprintf("the app says that a scope is missing (HTTP %d)", e.Status)
}

// A Transport carries one call's requests.
type Transport struct {
	mu      sync.Mutex
	options Options
	// seen holds every token that this call has had, for redaction.
	seen []provider.Token
	// failure outlives a tool's own handling of the error.
	failure error
	worked  bool
	status  atomic.Int64
}

// New returns a transport.
func New(o Options) *Transport { return &Transport{options: o, seen: []provider.Token{o.Token}} }

// Client returns the client that a tool is given.
func (t *Transport) Client() *http.Client {
	return &http.Client{Transport: t, CheckRedirect: t.checkRedirect}
}

// Outcome returns the last *RefusalError or error of Renew, and whether any
// request was answered with success.
func (t *Transport) Outcome() (worked bool, failure error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.worked, t.failure
}

// LastStatus returns the HTTP status of the latest reply, or zero.
func (t *Transport) LastStatus() int { return int(t.status.Load()) }

const (
	maxRedirects = 5
	userAgent    = "grantway"
)

// checkRedirect hands a redirect to the tool if it leads elsewhere, or if
// following it would turn a write into a read that looks like success.
func (t *Transport) checkRedirect(req *http.Request, via []*http.Request) error {
	changesMethod := req.Method != via[len(via)-1].Method && req.Response.StatusCode != http.StatusSeeOther
	if len(via) > maxRedirects || changesMethod || !t.follows(req) {
		return http.ErrUseLastResponse
	}
	return nil
}

func (t *Transport) allows(u *url.URL) bool {
	if !safehttp.IsSecure(u) {
		return false
	}
	return slices.Contains(t.options.Origins, safehttp.Origin(u)) || t.options.Provider.AllowsHost(u)
}

// RoundTrip sends a request with the credential. If the API calls the token
// dead, the request did nothing, so it is repeated once with a new token.
func (t *Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	body, err := drain(req.Body)
	if err != nil {
		return nil, err
	}
	if t.leadsToDownload(req) {
		return t.download(req)
	}
	if !t.allows(req.URL) {
		return nil, fmt.Errorf("%s is not one of the app's hosts", safehttp.Origin(req.URL))
	}
	token := t.tokens()[0]
	resp, refusal, err := t.send(req, body, token)
	if refusal != nil && refusal.DeadToken {
		fresh, ok, renewErr := t.successor(token)
		if renewErr != nil {
			return nil, renewErr
		}
		if ok {
			resp, refusal, err = t.send(req, body, fresh)
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if refusal != nil {
		t.failure = refusal
		return nil, refusal
	}
	t.worked = t.worked || (err == nil && resp.StatusCode < http.StatusMultipleChoices)
	return resp, err
}

// tokens returns the call's tokens, the newest first.
func (t *Transport) tokens() []provider.Token {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.seen
}

func (t *Transport) successor(dead provider.Token) (provider.Token, bool, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if renew := t.options.Renew; renew != nil {
		t.options.Renew = nil
		fresh, err := renew()
		if err != nil {
			t.failure = err
			return dead, false, err
		}
		t.seen = []provider.Token{fresh, dead}
		return fresh, true, nil
	}
	_, refused := errors.AsType[*RefusalError](t.failure)
	if t.failure != nil && !refused {
		return dead, false, t.failure // renewal failed for a parallel request
	}
	return t.seen[0], t.seen[0].Access != dead.Access, nil
}

func (t *Transport) send(
	original *http.Request, body []byte, token provider.Token,
) (*http.Response, *RefusalError, error) {
	req := original.Clone(original.Context())
	req.Host, req.Body, req.GetBody, req.ContentLength = "", nil, nil, int64(len(body))
	if len(body) > 0 {
		req.GetBody = func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil }
		req.Body, _ = req.GetBody()
	}
	req.Header.Del("Accept-Encoding") // left to the transport, so that replies can be read here
	if req.Header.Get("User-Agent") == "" {
		req.Header.Set("User-Agent", userAgent)
	}
	t.options.Provider.Attach(req, token)

	resp, reply, err := t.exchange(req)
	if resp == nil {
		return nil, nil, err
	}
	resp.Request = original // without the credential
	if err == nil && isStream(resp) {
		return resp, nil, nil
	}
	verdict := t.options.Provider.Classify(resp.StatusCode, resp.Header, reply) // the status may be enough
	if token.Access != "" && !isTentative(req.Context()) && (verdict.DeadToken || verdict.MissingScope) {
		return nil, &RefusalError{Verdict: verdict, Status: resp.StatusCode, Answer: excerpt(reply)}, nil
	}
	if err != nil {
		return nil, nil, err
	}
	return resp, nil, nil
}

func drain(body io.ReadCloser) ([]byte, error) {
	if body == nil || body == http.NoBody {
		return nil, nil
	}
	defer body.Close()
	return io.ReadAll(body)
}
