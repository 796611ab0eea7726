// Package mcpclient calls Streamable HTTP servers of every MCP revision.
//
// The SDK's client runs goroutines, which a frozen Lambda would strand, keeps
// one HTTP client for life, and rounds large numbers. Here a connection is
// plain data, each request brings its own HTTP client, and JSON stays raw.
package mcpclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/base/version"
	"github.com/grantway/grantway/pkg/internal/tools"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
)

// modern is the revision that has no handshake and no session.
const modern = "2026-07-28"

// handshaking are the revisions that start with initialize. The last is older
// than Streamable HTTP, but some servers still name it there.
var handshaking = []string{"2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"}

// Conn is what was agreed with a server. It is safe for concurrent use.
type Conn struct {
	url          string
	options      Options
	capabilities Capabilities
	revision     string
	session      string
	cookies      http.CookieJar
	lastID       atomic.Int64
	logLevel     atomic.Value
	// lost and doubted are what the last calls have shown: see Usable.
	lost, doubted atomic.Bool
}

func clientInfo() map[string]string {
	return map[string]string{"name": "grantway", "version": version.String()}
}

// outgoing is a request that is yet to be put in the server's revision.
type outgoing struct {
	method string
	params map[string]any
	// header is sent in the modern revision only.
	header   http.Header
	dialogue tools.Dialogue
	listener *listener
}

// request sends one request, once, and decodes its result.
func (c *Conn) request(
	ctx context.Context, client *http.Client, method string, params map[string]any, result any,
) error {
	return c.perform(ctx, client, outgoing{method: method, params: params}, result)
}

func (c *Conn) perform(ctx context.Context, client *http.Client, r outgoing, result any) error {
	id := json.RawMessage(fmt.Append(nil, c.lastID.Add(1)))
	params, err := json.Marshal(c.paramsOf(r, id))
	if err != nil {
		return err
	}
	mirrored := http.Header{}
	if c.revision == modern {
		maps.Copy(mirrored, r.header)
		mirrored.Set("Mcp-Method", r.method)
	}
	request := &message{ID: id, Method: r.method, Params: params}
	raw, err := c.exchange(ctx, client, request, mirrored, r.listener)
	if isNetwork(err) && ctx.Err() != nil {
		c.cancel(ctx, client, request)
	}
	if err == nil && (raw[0] != '{' || exactjson.Unmarshal(raw, result) != nil) {
		return ErrNotMCP
	}
	return err
}

// paramsOf adds to a request's params what the server's revision has room for.
func (c *Conn) paramsOf(r outgoing, id json.RawMessage) map[string]any {
	params, meta := map[string]any{}, map[string]any{}
	maps.Copy(params, r.params)
	d := &r.dialogue
	if d.Progress != nil {
		meta["progressToken"] = id // the caller's own need not be unique on this connection
	}
	if c.revision == modern {
		meta[mcp.MetaKeyProtocolVersion] = modern
		meta[mcp.MetaKeyClientInfo] = clientInfo()
		meta[mcp.MetaKeyClientCapabilities] = c.options.declare(d.Capabilities.Declare())
		if d.LogLevel != "" {
			meta[mcp.MetaKeyLogLevel] = d.LogLevel //nolint:staticcheck // deprecated, and still in use
		}
		if d.State != "" {
			params["requestState"] = d.State
		}
		if len(d.Answers) > 0 {
			params["inputResponses"] = d.Answers
		}
	}
	if len(meta) > 0 {
		params["_meta"] = meta
	}
	return params
}

// cancelTimeout is short, since the caller's answer waits for it. Nothing can
// be left to run after that answer on Lambda.
const cancelTimeout = time.Second

// cancel tells the server that nobody waits for a request any more. In the
// modern revision, closing the request's stream has said so.
func (c *Conn) cancel(ctx context.Context, client *http.Client, request *message) {
	if c.revision == modern || request.Method == methodInitialize {
		return
	}
	reason := "the caller hung up"
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		reason = "the request timed out"
	}
	ctx, stop := context.WithTimeout(authtransport.Tentative(context.WithoutCancel(ctx)), cancelTimeout)
	defer stop()
	params := fmt.Appendf(nil, `{"requestId":%s,"reason":%q}`, request.ID, reason)
	_ = c.postOneWay(ctx, client, &message{Method: "notifications/cancelled", Params: params})
}

// Close tells the server that it may forget the connection, if it will listen.
func (c *Conn) Close(ctx context.Context, client *http.Client) {
	if c.session == "" {
		return
	}
	if resp, err := c.send(authtransport.Tentative(ctx), client, http.MethodDelete, nil, nil); err == nil {
		resp.Body.Close()
	}
}
