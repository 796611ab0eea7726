package mcpclient

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
)

const (
	methodInitialize = "initialize"
	methodCallTool   = "tools/call"
	methodListTools  = "tools/list"
	sessionHeader    = "Mcp-Session-Id"
	maxSessionLength = 4096
)

// message is any JSON-RPC message.
type message struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   *jsonrpc.Error  `json:"error,omitempty"`
}

func (m *message) answers(request *message) bool {
	return m.Method == "" && len(m.ID) > 0 && bytes.Equal(m.ID, request.ID)
}

// concludes also accepts an error with no id, which a server sends when it has not read the request's.
func (m *message) concludes(request *message) bool {
	anonymous := len(m.ID) == 0 || string(m.ID) == "null"
	return m.answers(request) || (anonymous && m.Method == "" && m.Error != nil)
}

func (m *message) outcome() (json.RawMessage, error) {
	switch {
	case m.Error != nil:
		return nil, m.Error
	case len(m.Result) == 0:
		return nil, ErrNotMCP
	}
	return m.Result, nil
}

// exchange posts a request and waits for its answer, in JSON or on a stream.
func (c *Conn) exchange(
	ctx context.Context, client *http.Client, request *message, header http.Header, l *listener,
) (json.RawMessage, error) {
	ctx, hangUp := context.WithCancel(ctx)
	defer hangUp()
	resp, err := c.post(ctx, client, request, header)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if request.Method == methodInitialize {
		c.session = resp.Header.Get(sessionHeader)
		if len(c.session) > maxSessionLength {
			return nil, ErrNotMCP
		}
	}
	if isStream(resp) {
		s := &stream{conn: c, client: client, request: request, listener: l, hangUp: hangUp, pause: defaultPause}
		return s.await(ctx, resp.Body)
	}
	body, err := authtransport.ReadAll(resp.Body)
	if err != nil {
		return nil, &networkError{err}
	}
	replies, err := decode(body)
	if err != nil {
		return nil, err
	}
	for _, reply := range replies {
		if reply.concludes(request) {
			return reply.outcome()
		}
	}
	return nil, ErrNotMCP
}

// decode reads one message, or a batch as 2025-03-26 allows. It returns
// ErrNotMCP for anything else, and another error for what is out of bounds.
func decode(data []byte) ([]*message, error) {
	if _, depth := measure(data); depth > maxDepth {
		return nil, errTooDeep
	}
	batch := []*message{nil}
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("[")) {
		if err := decodeAtMost(maxBatch, "messages in a batch", data, &batch); err != nil {
			return nil, err
		}
	} else if exactjson.Unmarshal(data, &batch[0]) != nil {
		return nil, ErrNotMCP
	}
	return slices.DeleteFunc(batch, func(m *message) bool { return m == nil }), nil
}

// postOneWay posts a message that has no answer.
func (c *Conn) postOneWay(ctx context.Context, client *http.Client, m *message) error {
	resp, err := c.post(ctx, client, m, nil)
	if err == nil {
		resp.Body.Close()
	}
	return err
}

// post returns a reply only if its status is one of success.
func (c *Conn) post(ctx context.Context, client *http.Client, m *message, header http.Header) (*http.Response, error) {
	m.Version = "2.0"
	body, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	resp, err := c.send(ctx, client, http.MethodPost, body, header)
	if err != nil || resp.StatusCode < http.StatusMultipleChoices {
		return resp, err
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(resp.Body); err != nil {
		return nil, &networkError{err}
	}
	return nil, c.refusal(resp, body, m)
}

func (c *Conn) send(
	ctx context.Context, client *http.Client, method string, body []byte, header http.Header,
) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, method, c.url, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the address of its MCP server is not a URL")
	}
	req.Header.Set("Accept", "application/json, text/event-stream")
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if c.revision != "" {
		req.Header.Set("Mcp-Protocol-Version", c.revision)
	}
	if c.session != "" {
		req.Header.Set(sessionHeader, c.session)
	}
	maps.Copy(req.Header, header)
	withCookies := *client
	withCookies.Jar = c.cookies
	resp, err := withCookies.Do(req)
	if err != nil {
		return nil, &networkError{err}
	}
	return resp, nil
}

func isStream(resp *http.Response) bool {
	return resp.StatusCode == http.StatusOK && strings.HasPrefix(resp.Header.Get("Content-Type"), "text/event-stream")
}
