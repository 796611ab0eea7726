package authtransport

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/grantway/grantway/pkg/internal/base/safehttp"
)

// exchange sends a request, and returns its reply unpacked, in UTF-8 and redacted, in that order:
// a token cannot be found in what is still packed or encoded. body is nil for a stream.
// If only the body is at fault, resp comes with the error. A verbatim resp keeps its charset, unlike body.
func (t *Transport) exchange(req *http.Request) (resp *http.Response, body []byte, err error) {
	redact := newRedactor(t.tokens(), t.options.Provider.HeaderSecrets()...)
	resp, err = t.options.Base.RoundTrip(req)
	if err != nil {
		return nil, nil, redact.inError(err)
	}
	t.status.Store(int64(resp.StatusCode))
	redact.inHeader(resp.Header)
	resp.Body = t.limit(resp.Body)
	known := unpack(resp, t.limit)
	if known && isStream(resp) {
		resp.Body = redact.inStream(resp.Body)
		return resp, nil, nil
	}
	body, given, err := t.readBody(req, resp, redact)
	isRedirect := resp.StatusCode/100 == 3 && resp.Header.Get("Location") != ""
	if err != nil && !isRedirect {
		return resp, nil, &UnreadableError{
			Method: req.Method, Status: resp.StatusCode, Header: resp.Header, Err: redact.inError(err),
		}
	}
	if req.Method != http.MethodHead && resp.ContentLength >= 0 && resp.ContentLength != int64(len(given)) {
		resp.Header.Set("Content-Length", strconv.Itoa(len(given)))
	}
	resp.Body, resp.ContentLength = wholeBody{bytes.NewBuffer(given)}, int64(len(given))
	return resp, body, nil
}

func (t *Transport) limit(body io.ReadCloser) io.ReadCloser {
	return safehttp.Limit(body, t.options.MaxBytes)
}

func isStream(resp *http.Response) bool {
	return resp.StatusCode == http.StatusOK && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/event-stream")
}

// readBody returns a body as the provider's rules read it, and as the tool is given it.
func (t *Transport) readBody(req *http.Request, resp *http.Response, redact redactor) (text, given []byte, err error) {
	sent, err := readWhole(resp.Body, t.options.MaxBytes)
	switch {
	case errors.Is(err, safehttp.ErrTooLarge):
		return nil, nil, fmt.Errorf("%w. Ask for less, or have the gateway's operator raise limits.upstream_bytes", err)
	case err != nil && resp.Uncompressed:
		return nil, nil, fmt.Errorf("unpacking its gzip: %w", err)
	case err != nil:
		return nil, nil, err
	}
	// Under a wrong charset, decoding would only disguise a token. So it is looked for before and after.
	sent, label := redact.inBytes(sent), resp.Header["Content-Type"]
	text, decoded, err := toUTF8(resp.Header, sent)
	if err != nil && !t.options.Verbatim {
		return nil, nil, err
	}
	if !decoded {
		sent = redact.inWideText(sent)
		return sent, sent, nil
	}
	clean := redact.inBytes(text)
	if !t.keepsCharset(req) || !bytes.Equal(clean, text) {
		return clean, clean, nil
	}
	if label != nil {
		resp.Header["Content-Type"] = label
	}
	return text, sent, nil
}

// UnreadableError means that a reply came, but its body cannot be read.
type UnreadableError struct {
	Method string
	Status int
	Header http.Header
	Err    error
}

// Error keeps the status, so that nobody takes a write that ran for one that did not.
func (e *UnreadableError) Error() string {
	outcome := ""
	if e.Status/100 == 2 && e.Method != http.MethodGet {
		outcome = ", so the call probably ran"
	}
	return fmt.Sprintf("the answer was HTTP %d%s, but it cannot be read: %v", e.Status, outcome, e.Err)
}

func (e *UnreadableError) Unwrap() error { return e.Err }
