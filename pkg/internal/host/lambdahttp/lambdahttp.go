// Package lambdahttp runs an http.Handler as a Lambda function behind an API
// Gateway HTTP API, with payload format 2.0.
package lambdahttp

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/base/web"
)

const (
	// maxPayload is Lambda's limit on a reply, as JSON.
	maxPayload = 6 << 20
	// MaxBodyBytes is what that leaves for a body, counted as a JSON string.
	MaxBodyBytes = maxPayload - 64<<10

	// apiTimeout is how long API Gateway waits, a cold start included.
	apiTimeout = 30 * time.Second
	// maxColdStart is Lambda's limit on a function's start.
	maxColdStart = 10 * time.Second
	// replyTime is kept back, for a handler that ran out of time to say so.
	replyTime = time.Second
)

// Function is a lambda.Handler.
type Function struct {
	Handler http.Handler
	Log     *audit.Log
}

// Invoke serves one event. An event holds credentials, so no error quotes it.
func (f *Function) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	var e event
	if exactjson.Unmarshal(payload, &e) != nil || e.Context.HTTP.Method == "" {
		return nil, errors.New("the event is not from an HTTP API with payload format 2.0")
	}
	now := f.Log.Clock.Now()
	// API Gateway's id, so that its access log and ours can be joined.
	ctx = audit.WithRequest(ctx, e.Context.RequestID, now)
	ctx, cancel := context.WithDeadline(ctx, e.deadline(ctx, now))
	defer cancel()
	r, err := e.request(ctx)
	if err != nil {
		return nil, err
	}
	w := newReply()
	if e.evadesThrottle() {
		web.Error(w, r, http.StatusNotFound, "not_found", "Write this path as "+e.RawPath+", with no escapes.")
	} else {
		f.Handler.ServeHTTP(w, r)
	}
	encoded, err := w.encode(r.Method)
	if len(encoded) > maxPayload {
		return f.tooLarge(r, len(encoded))
	}
	return encoded, err
}

// deadline comes before both the function's end and API Gateway's giving up.
func (e *event) deadline(ctx context.Context, now time.Time) time.Time {
	end := now.Add(apiTimeout)
	if e.Context.TimeEpoch != 0 {
		// That time is from another machine's clock, so it is believed within bounds.
		waited := now.Sub(time.UnixMilli(e.Context.TimeEpoch))
		end = end.Add(-min(max(waited, 0), maxColdStart))
	}
	if stop, ok := ctx.Deadline(); ok && stop.Before(end) {
		end = stop
	}
	return end.Add(-replyTime)
}

// tooLarge replaces a reply that Lambda would turn into a bare 500. A single
// tool's result never gets here: the MCP endpoint makes it a tool error.
func (f *Function) tooLarge(r *http.Request, size int) ([]byte, error) {
	err := fmt.Errorf("the reply is %d bytes, and Lambda can return %d", size, maxPayload)
	f.Log.Fault(r.Context(), err)
	w := newReply()
	web.Error(w, r, http.StatusInternalServerError, "reply_too_large",
		"The request ran, but "+err.Error()+". Ask for less at a time.")
	return w.encode(r.Method)
}
