package endpoint

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// A stream is a reply that turns into server-sent events at its first notification. Without one, which is
// all that a client gets that has asked for none, it is plain JSON.
type stream struct {
	http.ResponseWriter
	// accept holds the lines of the client's own Accept header.
	accept []string

	// mu is for the SDK, whose handlers run on goroutines that can outlast the request.
	mu             sync.Mutex
	started, ended bool
	response       []byte
}

// canStream reports whether the client takes events, and the platform sends them at once. Lambda does not.
func (s *stream) canStream() bool {
	takesEvents := func(line string) bool { return strings.Contains(strings.ToLower(line), "text/event-stream") }
	return slices.ContainsFunc(s.accept, takesEvents) && canFlush(s.ResponseWriter)
}

func canFlush(w http.ResponseWriter) bool {
	switch w := w.(type) {
	case http.Flusher:
		return true
	case interface{ Unwrap() http.ResponseWriter }:
		return canFlush(w.Unwrap())
	}
	return false
}

func (s *stream) hasStarted() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.started
}

func (s *stream) notify(method string, params any) {
	notification, err := exactjson.Marshal(map[string]any{"jsonrpc": "2.0", "method": method, "params": params})
	s.mu.Lock()
	defer s.mu.Unlock()
	if err != nil || s.ended {
		return
	}
	if !s.started {
		s.started = true
		s.Header().Set("Content-Type", "text/event-stream")
		s.Header().Set("Cache-Control", "no-cache, no-transform")
		s.Header().Set("X-Accel-Buffering", "no") // for nginx
		s.ResponseWriter.WriteHeader(http.StatusOK)
	}
	s.send(notification)
}

// eventTimeout keeps a client that has stopped reading from holding up the call.
const eventTimeout = 10 * time.Second

// send ignores errors: after one, the server ends the request's context.
func (s *stream) send(oneLine []byte) {
	control := http.NewResponseController(s.ResponseWriter)
	_ = control.SetWriteDeadline(time.Now().Add(eventTimeout))
	s.write(oneLine)
	_ = control.Flush()
	_ = control.SetWriteDeadline(time.Time{})
}

// lineSeparators may stand in a JSON string, but end a line for readers that use Python's splitlines.
var lineSeparators = strings.NewReplacer("\u0085", `\u0085`, "\u2028", `\u2028`, "\u2029", `\u2029`)

func (s *stream) write(oneLine []byte) {
	_, _ = io.WriteString(s.ResponseWriter, "event: message\ndata: "+lineSeparators.Replace(string(oneLine))+"\n\n")
}

func (s *stream) WriteHeader(status int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.started {
		s.ResponseWriter.WriteHeader(status)
	}
}

func (s *stream) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.started {
		return s.ResponseWriter.Write(data)
	}
	s.response = append(s.response, data...)
	return len(data), nil
}

// end sends the response as the last event, if there have been others.
func (s *stream) end() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	var oneLine bytes.Buffer
	if s.started && json.Compact(&oneLine, s.response) == nil {
		s.write(oneLine.Bytes())
	}
}
