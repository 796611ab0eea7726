package lambdahttp

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/clock"
)

var now = time.Now().Truncate(time.Second)

type wholeResponse struct {
	response
	Body string `json:"body"`
}

func function(handler http.HandlerFunc) *Function {
	return &Function{Handler: handler, Log: &audit.Log{Logger: slog.New(slog.DiscardHandler), Clock: clock.NewFake(now)}}
}

func invoke(ctx context.Context, t *testing.T, event string, handler http.HandlerFunc) (out wholeResponse) {
	t.Helper()
	encoded, err := function(handler).Invoke(ctx, []byte(event))
	if err != nil || len(encoded) > 6<<20 || json.Unmarshal(encoded, &out) != nil {
		t.Fatalf("Invoke = %d bytes, %v", len(encoded), err)
	}
	return out
}

func bare(method string) string {
	return `{"rawPath":"/","requestContext":{"http":{"method":"` + method + `"}}}`
}

func TestRequest(t *testing.T) {
	const event = `{"version":"2.0","rawPath":"/oauth/%74oken","rawQueryString":"scope=a%2Cb&scope=c",
		"queryStringParameters":{"scope":"a,b,c"},"cookies":["a=1","b=2"],"body":"Y29kZT14JTIweQ==","isBase64Encoded":true,
		"headers":{"host":"gw.example","accept":"application/json, text/event-stream","content-type":"application/x-www-form-urlencoded"},
		"requestContext":{"requestId":"Ab1=","http":{"method":"POST","sourceIp":"2001:db8::1"}}}`
	var got []any
	invoke(t.Context(), t, event, func(_ http.ResponseWriter, r *http.Request) {
		got = []any{
			r.Method, r.Host, r.URL.Path, r.URL.Query()["scope"], r.Header["Accept"], fmt.Sprint(r.Cookies()),
			r.PostFormValue("code"), r.RemoteAddr, audit.RequestID(r.Context()),
		}
	})
	want := []any{
		"POST", "gw.example", "/oauth/%74oken", []string{"a,b", "c"}, []string{"application/json, text/event-stream"}, "[a=1 b=2]",
		"x y", "[2001:db8::1]:0", "Ab1=",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestReply(t *testing.T) {
	for _, c := range []struct {
		method, written, body string
		isBase64              bool
	}{
		{"GET", "<naïve>\x00", "<naïve>\x00", false},
		{"GET", "\xff\xfe", "//4=", true},
		{"HEAD", "text", "", false},
	} {
		got := invoke(t.Context(), t, bare(c.method), func(w http.ResponseWriter, _ *http.Request) {
			w.Header()["Set-Cookie"], w.Header()["Vary"] = []string{"a=1", "b=2"}, []string{"A", "B"}
			w.WriteHeader(http.StatusCreated)
			_, _ = io.WriteString(w, c.written)
		})
		want := wholeResponse{response{Status: 201, Headers: map[string]string{"Vary": "A, B"}, Cookies: []string{"a=1", "b=2"}, IsBase64: c.isBase64}, c.body}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestReplyLimitCountsEscapes(t *testing.T) {
	for body, status := range map[string]int{strings.Repeat("x", MaxBodyBytes): 200, strings.Repeat("\x00", 2<<20): 500} {
		got := invoke(t.Context(), t, bare("GET"), func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) })
		if got.Status != status || strings.Contains(got.Body, "reply_too_large") != (status == 500) {
			t.Errorf("%d bytes: got %d %.200q", len(body), got.Status, got.Body)
		}
	}
}

func TestDeadline(t *testing.T) {
	seconds := func(n int) time.Duration { return time.Duration(n) * time.Second }
	for name, c := range map[string]struct{ function, waited, want int }{
		"warm":                  {29, 0, 28},
		"after a cold start":    {29, 4, 25},
		"a long function limit": {900, 0, 29},
		"a clock that is ahead": {900, -60, 29},
		"a clock far behind":    {29, 3600, 19},
	} {
		ctx, cancel := context.WithDeadline(t.Context(), now.Add(seconds(c.function)))
		event := fmt.Sprintf(`{"requestContext":{"timeEpoch":%d,"http":{"method":"GET"}}}`, now.Add(-seconds(c.waited)).UnixMilli())
		var deadline time.Time
		invoke(ctx, t, event, func(_ http.ResponseWriter, r *http.Request) { deadline, _ = r.Context().Deadline() })
		if got := deadline.Sub(now); got != seconds(c.want) {
			t.Errorf("%s: the handler had %v, want %ds", name, got, c.want)
		}
		cancel()
	}
}

func TestStrangeEventIsRefusedAndNotQuoted(t *testing.T) {
	for _, event := range []string{
		`private`, `{"httpMethod":"GET","body":"private"}`,
		`{"body":"private!","isBase64Encoded":true,"requestContext":{"http":{"method":"POST"}}}`,
	} {
		if _, err := function(nil).Invoke(t.Context(), []byte(event)); err == nil || strings.Contains(err.Error(), "private") {
			t.Errorf("Invoke(%s) = %v", event, err)
		}
	}
}
