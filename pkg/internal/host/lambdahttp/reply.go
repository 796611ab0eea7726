package lambdahttp

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// reply collects a handler's answer, since an HTTP API cannot stream.
type reply struct {
	status int
	header http.Header
	body   bytes.Buffer
}

func newReply() *reply { return &reply{header: http.Header{}} }

func (r *reply) Header() http.Header { return r.header }

func (r *reply) WriteHeader(status int) { r.status = cmp.Or(r.status, status) }

func (r *reply) Write(data []byte) (int, error) {
	r.WriteHeader(http.StatusOK)
	return r.body.Write(data)
}

// A response lacks its body, which can be megabytes and is copied only once.
type response struct {
	Status   int               `json:"statusCode"`
	Headers  map[string]string `json:"headers"`
	Cookies  []string          `json:"cookies,omitempty"`
	IsBase64 bool              `json:"isBase64Encoded"`
}

func (r *reply) encode(method string) ([]byte, error) {
	out := response{Status: cmp.Or(r.status, http.StatusOK), Headers: make(map[string]string, len(r.header))}
	for name, values := range r.header {
		if name == "Set-Cookie" { // the one header whose lines cannot be joined
			out.Cookies = values
		} else {
			out.Headers[name] = strings.Join(values, ", ")
		}
	}
	body := r.body.Bytes()
	switch {
	case method == http.MethodHead:
		body = nil
	case !utf8.Valid(body):
		body, out.IsBase64 = base64.StdEncoding.AppendEncode(nil, body), true
	}
	head, err := exactjson.Marshal(out)
	if err != nil {
		return nil, err
	}
	head = append(head[:len(head)-len("}")], `,"body":`...)
	return append(exactjson.AppendString(head, body), '}'), nil
}
