package authtransport

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/grantway/grantway/pkg/internal/provider"
)

// A redactor removes tokens from what an API sends back. Error messages and
// paging links echo them more often than one would hope.
type redactor []hidden

// hidden is a secret in all its spellings. Encoders escape punctuation, each in
// its own way, but leave letters and digits alone. So the longest run of those
// is a cheap test of whether the exact one is worth building.
type hidden struct {
	secret string
	anchor []byte
}

const (
	// Anything shorter would match ordinary text, and is no secret.
	minSecretLength = 8
	// People choose shorter passwords. The shortest are hidden only where they stand as a whole word.
	minPasswordLength = 4
	minInfixLength    = 6
)

func newRedactor(tokens []provider.Token, more ...string) (r redactor) {
	r = r.with(more, minSecretLength)
	for _, token := range tokens {
		r = r.with([]string{token.Access, token.Refresh}, minSecretLength)
		r = r.with(token.Passwords(), minPasswordLength)
	}
	return r
}

func (r redactor) with(secrets []string, minLength int) redactor {
	for _, secret := range secrets {
		if len(secret) < minLength {
			continue
		}
		var anchor string
		for run := range strings.FieldsFuncSeq(secret, mayBeEscaped) {
			if len(run) > len(anchor) {
				anchor = run
			}
		}
		r = append(r, hidden{secret: secret, anchor: []byte(anchor)})
	}
	return r
}

func mayBeEscaped(r rune) bool {
	return r > unicode.MaxASCII || (!unicode.IsLetter(r) && !unicode.IsDigit(r))
}

// pattern matches the secret as it is, and as JSON, a URL or HTML escapes it.
func (h hidden) pattern() *regexp.Regexp {
	var pattern strings.Builder
	for _, r := range h.secret {
		if !mayBeEscaped(r) {
			pattern.WriteRune(r)
			continue
		}
		pattern.WriteString(spellings(r))
	}
	if len(h.secret) >= minInfixLength {
		return regexp.MustCompile(pattern.String())
	}
	first, _ := utf8.DecodeRuneInString(h.secret)
	last, _ := utf8.DecodeLastRuneInString(h.secret)
	return regexp.MustCompile(wordEdge(first) + pattern.String() + wordEdge(last))
}

var entities = map[rune]string{'&': "&amp;|", '<': "&lt;|", '>': "&gt;|", '"': "&quot;|", '\'': "&apos;|"}

// spellings puts the plain one last, since it may be the start of another.
func spellings(r rune) string {
	var inJSON strings.Builder
	for _, unit := range utf16.AppendRune(nil, r) {
		fmt.Fprintf(&inJSON, `\\+u%04x`, unit)
	}
	return fmt.Sprintf(`(?i:%s%s|%%(?:25)?%02x|&#x0*%[3]x;|&#0*%[3]d;|%s|\\*%s)`,
		entities[r], inJSON.String(), r, regexp.QuoteMeta(url.QueryEscape(string(r))), regexp.QuoteMeta(string(r)))
}

func wordEdge(r rune) string {
	if mayBeEscaped(r) {
		return ""
	}
	return `\b`
}

func (r redactor) inBytes(data []byte) []byte {
	for _, h := range r {
		if bytes.Contains(data, h.anchor) {
			data = h.pattern().ReplaceAllLiteral(data, []byte("REDACTED"))
		}
	}
	return data
}

func (r redactor) inString(text string) string {
	mayHold := func(h hidden) bool { return strings.Contains(text, string(h.anchor)) }
	if !slices.ContainsFunc(r, mayHold) {
		return text
	}
	return string(r.inBytes([]byte(text)))
}

// inWideText finds a secret in UTF-16, in a file that keeps its bytes. One pattern serves both byte orders.
func (r redactor) inWideText(data []byte) []byte {
	if bytes.IndexByte(data, 0) < 0 {
		return data
	}
	widen := func(text string) []byte { return []byte(strings.Join(strings.Split(text, ""), "\x00")) }
	for _, h := range r {
		if secret := widen(h.secret); bytes.Contains(data, secret) {
			data = bytes.ReplaceAll(data, secret, widen("REDACTED"))
		}
	}
	return data
}

func (r redactor) inHeader(header http.Header) {
	for _, values := range header {
		for n, value := range values {
			values[n] = r.inString(value)
		}
	}
}

func (r redactor) inError(err error) error {
	if clean := r.inString(err.Error()); clean != err.Error() {
		return errors.New(clean)
	}
	return err
}

// inStream redacts line by line, since no token holds a line break.
func (r redactor) inStream(body io.ReadCloser) io.ReadCloser {
	return &redactedStream{Closer: body, lines: bufio.NewReader(body), redactor: r}
}

type redactedStream struct {
	io.Closer
	lines    *bufio.Reader
	redactor redactor
	pending  []byte
	err      error
}

func (s *redactedStream) Read(p []byte) (int, error) {
	if len(s.pending) == 0 && s.err == nil {
		s.pending, s.err = s.lines.ReadBytes('\n')
		s.pending = s.redactor.inBytes(s.pending)
	}
	if len(s.pending) == 0 {
		return 0, s.err
	}
	n := copy(p, s.pending)
	s.pending = s.pending[n:]
	if len(s.pending) == 0 {
		s.pending = nil // a line can be megabytes
	}
	return n, nil
}
