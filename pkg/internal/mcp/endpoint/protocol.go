package endpoint

import (
	"context"
	"fmt"
	"net/http"
	"runtime/debug"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/audit"
)

const latestRevision = "2026-07-28"

var revisions = []string{latestRevision, "2025-11-25", "2025-06-18", "2025-03-26"}

// The SDK is told of one tool only, and every call is handed to that. It takes
// 70 ms to register a thousand, and the list differs from user to user.
const dispatcher = "dispatch"

type toolNameKey struct{}

func (h *handler) newProtocol() http.Handler {
	server := mcp.NewServer(h.identity, &mcp.ServerOptions{
		// No listChanged: a client would hold a stream open, and Lambda bill for it.
		Capabilities:              &mcp.ServerCapabilities{Tools: &mcp.ToolCapabilities{}},
		SupportedProtocolVersions: revisions,
		SetCacheable:              func(_ context.Context, _ mcp.Request, c *mcp.Cacheable) { *c = cacheable },
	})
	server.AddTool(&mcp.Tool{Name: dispatcher, InputSchema: map[string]any{"type": "object"}},
		func(ctx context.Context, req *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			x, name := ctx.Value(exchangeKey{}).(*exchange), ctx.Value(toolNameKey{}).(string)
			return h.limitSize(h.callTool(x, name, req))
		})
	server.AddReceivingMiddleware(h.recoverPanics, relayQuestions, h.route)
	return mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, &mcp.StreamableHTTPOptions{
		Stateless:    true,
		JSONResponse: true,
		// The SDK's check refuses a public Host behind a local proxy. Package local has ours.
		DisableLocalhostProtection: true,
		MaxRequestBodyBytes:        -1, // readBody has bounded it
	})
}

// cacheable is private, since the operator's rules and the user's switches shape each list.
var cacheable = mcp.Cacheable{TTLMs: 60_000, CacheScope: "private"}

// recoverPanics keeps a panic to its own request. The SDK runs handlers on
// goroutines of its own, where one would end the process.
func (h *handler) recoverPanics(next mcp.MethodHandler) mcp.MethodHandler {
	return func(ctx context.Context, method string, req mcp.Request) (result mcp.Result, err error) {
		defer func() {
			if cause := recover(); cause != nil {
				h.Gate.Audit.Fault(ctx, fmt.Errorf("panic in %s: %T\n%s", method, cause, debug.Stack()))
				result, err = nil, internalError(ctx, "the gateway met a fault")
			}
		}()
		return next(ctx, method, req)
	}
}

// internalError names the request, under which the log has the cause.
func internalError(ctx context.Context, text string) error {
	return &jsonrpc.Error{Code: jsonrpc.CodeInternalError, Message: text + " (request " + audit.RequestID(ctx) + ")"}
}

func (h *handler) route(next mcp.MethodHandler) mcp.MethodHandler {
	return func(ctx context.Context, method string, req mcp.Request) (mcp.Result, error) {
		switch method {
		case "initialize", "server/discover":
			result, err := next(ctx, method, req)
			if err == nil {
				h.instruct(ctx.Value(exchangeKey{}).(*exchange).caller, result)
			}
			return result, err
		case "tools/list":
			return h.listTools(ctx.Value(exchangeKey{}).(*exchange), req.(*mcp.ListToolsRequest))
		case "tools/call":
			params := req.(*mcp.CallToolRequest).Params
			ctx = context.WithValue(ctx, toolNameKey{}, params.Name)
			params.Name = dispatcher
		case "prompts/list", "prompts/get", "resources/list", "resources/read", "resources/templates/list",
			"completion/complete":
			return h.serveFeature(ctx.Value(exchangeKey{}).(*exchange), method, req)
		case "resources/subscribe", "resources/unsubscribe": // in a batch, which refuseUnsupported does not read
			return nil, &jsonrpc.Error{Code: jsonrpc.CodeMethodNotFound, Message: noSubscriptions}
		}
		return next(ctx, method, req)
	}
}
