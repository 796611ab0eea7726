package mcpclient

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"

	"github.com/grantway/grantway/pkg/internal/base/clock"
	"github.com/grantway/grantway/pkg/internal/base/safehttp"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
)

const (
	// The pause before a stream is resumed is the server's to set, within reason.
	defaultPause  = 500 * time.Millisecond
	shortestPause = 10 * time.Millisecond
	// linger is how long a stream gets to end after its answer. One that ends
	// leaves its socket fit for the next call.
	linger = 20 * time.Millisecond
	// maxRequests bounds those that a server can make within one of ours.
	maxRequests = 100
)

// A stream is the server-sent events that lead up to one answer.
type stream struct {
	conn     *Conn
	client   *http.Client
	request  *message
	listener *listener
	hangUp   context.CancelFunc

	lastEvent string
	pause     time.Duration
	requests  int
}

// await reads up to the answer. A server that numbers its events may end the
// stream early and be asked for the rest, which does not repeat the request.
func (s *stream) await(ctx context.Context, body io.Reader) (json.RawMessage, error) {
	answer, err := s.read(ctx, body)
	for errors.Is(err, errCutShort) && s.lastEvent != "" && s.conn.revision != modern {
		if err := (clock.Real{}).Sleep(ctx, s.pause); err != nil {
			return nil, &networkError{err}
		}
		answer, err = s.resume(ctx)
	}
	if err != nil {
		return nil, err
	}
	return answer.outcome()
}

func (s *stream) resume(ctx context.Context) (*message, error) {
	ctx = authtransport.Tentative(ctx) // a challenge would have the agent repeat a call that has run
	resp, err := s.conn.send(ctx, s.client, http.MethodGet, nil, http.Header{"Last-Event-Id": {s.lastEvent}})
	if err == nil {
		defer resp.Body.Close()
	}
	if err != nil || !isStream(resp) {
		s.lastEvent = ""
		return nil, errCutShort
	}
	return s.read(ctx, resp.Body)
}

func (s *stream) read(ctx context.Context, body io.Reader) (*message, error) {
	lines := bufio.NewReader(body)
	for {
		next, err := s.nextEvent(lines)
		if ctx.Err() != nil || errors.Is(err, safehttp.ErrTooLarge) {
			return nil, &networkError{cmp.Or(ctx.Err(), err)}
		}
		if next.name == endpointEvent && s.request.Method != methodCallTool {
			return nil, errOldTransport
		}
		messages, unreadable := decode(next.data)
		if unreadable != nil && !errors.Is(unreadable, ErrNotMCP) { // an event that is no message is passed over
			return nil, unreadable
		}
		for _, m := range messages {
			if m.concludes(s.request) {
				defer time.AfterFunc(linger, s.hangUp).Stop()
				_, _ = io.Copy(io.Discard, lines)
				return m, nil
			}
			if m.Method != "" && len(m.ID) > 0 {
				s.respond(ctx, m)
			} else {
				s.listener.hear(m, s.request)
			}
		}
		if err != nil {
			return nil, errCutShort
		}
	}
}

type event struct {
	name string
	data []byte
}

// endpointEvent opens a stream of the HTTP+SSE transport.
const endpointEvent = "endpoint"

// nextEvent reads one event. Its id counts only once it is whole.
func (s *stream) nextEvent(lines *bufio.Reader) (next event, err error) {
	id := s.lastEvent
	for err == nil {
		var line []byte
		line, err = lines.ReadBytes('\n')
		line = bytes.TrimRight(line, "\r\n")
		if len(line) == 0 && err == nil {
			s.lastEvent = id
			break
		}
		field, value, _ := bytes.Cut(line, []byte(":"))
		value = bytes.TrimPrefix(value, []byte(" "))
		switch string(field) {
		case "data":
			if next.data == nil {
				next.data = value // mostly the only line, and too long to copy
			} else {
				next.data = append(next.data, value...)
			}
			next.data = append(next.data, '\n')
		case "event":
			next.name = string(value)
		case "id":
			id = string(value)
		case "retry":
			if ms, err := strconv.ParseUint(string(value), 10, 31); err == nil {
				s.pause = max(time.Duration(ms)*time.Millisecond, shortestPause)
			}
		}
	}
	return next, err
}

// needsHeldStream is worded for the user, since servers tend to quote it in their result.
const needsHeldStream = "the gateway passes on questions only in MCP " + modern + ", where the server " +
	"returns them as a result. It cannot hold a call open until the user answers"

// respond answers a request of the server's, which would otherwise wait. The gateway
// declares no capability to a server that asks in this way, so only a ping is in order.
func (s *stream) respond(ctx context.Context, question *message) {
	s.requests++
	if s.requests > maxRequests {
		return
	}
	reply := &message{ID: question.ID, Result: json.RawMessage("{}")}
	if question.Method != "ping" {
		reply.Result = nil
		reply.Error = &jsonrpc.Error{Code: jsonrpc.CodeMethodNotFound, Message: needsHeldStream}
	}
	_ = s.conn.postOneWay(authtransport.Tentative(ctx), s.client, reply) // our own answer may still come
}
