package endpoint

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/access"
	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/catalog"
	"github.com/grantway/grantway/pkg/internal/tools"
)

// Only a tool's result can be marked as an error, so other requests get these. They are
// outside the range that JSON-RPC reserves, where the SDKs give codes meanings of their own.
const (
	codeChallenge = -31001
	codeRefused   = -31003
)

const (
	listPrompts   = "prompts/list"
	listTemplates = "resources/templates/list"
)

// capabilities declares only what one of the caller's apps has.
func (h *handler) capabilities(caller *access.Caller) *mcp.ServerCapabilities {
	declared := &mcp.ServerCapabilities{Tools: &mcp.ToolCapabilities{}}
	for _, app := range h.appsOf(caller) {
		has := app.CapabilitiesAt(caller.Endpoint)
		if has.Prompts {
			declared.Prompts = &mcp.PromptCapabilities{}
		}
		if has.Resources || has.Views {
			declared.Resources = &mcp.ResourceCapabilities{}
		}
		if has.Completions {
			declared.Completions = &mcp.CompletionCapabilities{}
		}
		if has.Views {
			declared.AddExtension(catalog.ViewsExtension, nil)
		}
	}
	return declared
}

// servesMethod leaves aside who asks, so that a refusal is the gate's, and audited.
func (h *handler) servesMethod(endpoint, method string) bool {
	return slices.ContainsFunc(h.Gate.Catalog.Apps, func(app *catalog.App) bool {
		has := app.CapabilitiesAt(endpoint)
		if strings.HasPrefix(method, "resources/") {
			return has.Resources || has.Views
		}
		return (has.Completions && method == tools.Complete) || (has.Prompts && method != tools.Complete)
	})
}

// serveFeature answers a request for resources, prompts or a completion.
func (h *handler) serveFeature(x *exchange, method string, req mcp.Request) (mcp.Result, error) {
	if !h.servesMethod(x.caller.Endpoint, method) {
		feature, _, _ := strings.Cut(method, "/")
		message := "no app at this endpoint offers " + feature
		return nil, &jsonrpc.Error{Code: jsonrpc.CodeMethodNotFound, Message: message}
	}
	switch req := req.(type) {
	case *mcp.ListPromptsRequest:
		return h.listFixed(x, listPrompts, req.Params != nil && req.Params.Cursor != "", isLatest(req))
	case *mcp.ListResourceTemplatesRequest:
		return h.listFixed(x, listTemplates, req.Params != nil && req.Params.Cursor != "", isLatest(req))
	case *mcp.ListResourcesRequest:
		return h.listResources(x, req)
	case *mcp.ReadResourceRequest:
		p := req.Params
		round := &mcp.CallToolParamsRaw{Meta: p.Meta, InputResponses: p.InputResponses, RequestState: p.RequestState}
		return h.pass(x, access.Request{Method: method, Params: tools.Params{URI: p.URI}}, round)
	case *mcp.GetPromptRequest:
		p := req.Params
		round := &mcp.CallToolParamsRaw{Meta: p.Meta, InputResponses: p.InputResponses, RequestState: p.RequestState}
		params := tools.Params{Name: p.Name, Arguments: p.Arguments}
		return h.pass(x, access.Request{Method: method, Params: params}, round)
	}
	return h.complete(x, req.(*mcp.CompleteRequest).Params)
}

func (h *handler) complete(x *exchange, p *mcp.CompleteParams) (mcp.Result, error) {
	if p.Ref == nil {
		return nil, &jsonrpc.Error{Code: jsonrpc.CodeInvalidParams, Message: "ref must name a prompt or a template"}
	}
	// MCP lets no completion ask for input, so the client's capabilities are left behind.
	meta := maps.Clone(p.Meta)
	delete(meta, mcp.MetaKeyClientCapabilities)
	params := tools.Params{Ref: p.Ref, Argument: &p.Argument, Context: p.Context}
	return h.pass(x, access.Request{Method: tools.Complete, Params: params}, &mcp.CallToolParamsRaw{Meta: meta})
}

// pass sends a request the way of a tool's call, with the same links and questions, and restates the result.
func (h *handler) pass(x *exchange, r access.Request, round *mcp.CallToolParamsRaw) (mcp.Result, error) {
	req := &mcp.CallToolRequest{Params: round}
	var last *access.Answer
	result, err := h.limitSize(h.respond(x, req, func(caller *access.Caller) *access.Answer {
		last = h.Gate.Request(x.ctx, caller, r)
		return last
	}))
	switch {
	case err != nil:
		return nil, restateError(err, r.Params.URI, isLatest(req))
	case result.InputRequests != nil:
		return h.finished(result, true), nil
	case result.IsError:
		return nil, errorOf(last, result)
	}
	restated := &rawResult{latest: isLatest(req)}
	restated.Meta = result.Meta
	if err := json.Unmarshal(result.StructuredContent.(json.RawMessage), &restated.fields); err != nil {
		return nil, err
	}
	var ttl uint32 // a server's is kept, and one that makes no sense is none
	_ = json.Unmarshal(restated.fields["ttlMs"], &ttl)
	delete(restated.fields, "ttlMs")
	if r.Method == tools.ReadResource && restated.latest {
		restated.cacheFor(int(ttl))
	}
	return restated, nil
}

// errorOf puts a challenge's link in the message, the one place that every client shows.
func errorOf(answer *access.Answer, result *mcp.CallToolResult) error {
	wire := &jsonrpc.Error{Code: jsonrpc.CodeInternalError, Message: textOf(result)}
	if c := answer.Challenge; c != nil {
		wire.Code = codeChallenge
		wire.Data, _ = exactjson.Marshal(c)
	} else if answer.IsRefusal() {
		wire.Code = codeRefused
	}
	return wire
}

func textOf(result *mcp.CallToolResult) (text string) {
	for _, content := range result.Content {
		if part, ok := content.(*mcp.TextContent); ok {
			text += part.Text
		}
	}
	return text
}

// restateError gives a missing resource the code of the client's revision, and the URI as the client wrote it.
func restateError(err error, uri string, latest bool) error {
	wire, ok := errors.AsType[*jsonrpc.Error](err)
	if !ok {
		return err
	}
	restated := *wire
	var data members
	_ = json.Unmarshal(wire.Data, &data) // what is no object names no URI
	isMissing := wire.Code == tools.CodeNoSuchResource || (wire.Code == jsonrpc.CodeInvalidParams && data["uri"] != nil)
	switch {
	case wire.Code == codeChallenge || wire.Code == codeRefused: // a server cannot speak for the gateway
		restated.Code = jsonrpc.CodeInternalError
	case isMissing && latest:
		restated.Code = jsonrpc.CodeInvalidParams
	case isMissing:
		restated.Code = tools.CodeNoSuchResource
	}
	if isMissing && uri != "" {
		restated.Data, _ = exactjson.Marshal(map[string]string{"uri": uri})
	}
	return &restated
}

func isLatest(req interface{ ProtocolVersion() string }) bool {
	return req.ProtocolVersion() >= latestRevision
}

// A rawResult keeps a server's bytes. The SDK's types would drop the fields that they do not know, and round numbers.
type rawResult struct {
	mcp.ResultBase
	fields members
	latest bool
}

func (r *rawResult) set(key string, value any) {
	if r.fields == nil {
		r.fields = members{}
	}
	r.fields[key], _ = exactjson.Marshal(value) // callers give only what came from JSON
}

func (r *rawResult) cacheFor(ttlMs int) {
	r.set("ttlMs", ttlMs)
	r.set("cacheScope", cacheable.CacheScope)
}

func (r *rawResult) MarshalJSON() ([]byte, error) {
	if r.latest {
		r.set("resultType", "complete")
	}
	if len(r.Meta) > 0 {
		r.set("_meta", r.Meta)
	}
	return exactjson.Marshal(r.fields)
}
