package endpoint

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"slices"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// A directCall is a faultless tools/call, which is answered without the SDK's
// transport. That builds a session and several 32 KiB decoders for each request,
// which costs more than all the rest of a call. Whatever is unusual or wrong is
// left to the SDK, and FuzzDirectCallsAnswerAsTheSDKDoes keeps the two alike.
type directCall struct {
	message
	call mcp.CallToolParamsRaw
}

// directWire has all the keys that a direct call may have.
type directWire struct {
	Version string `json:"jsonrpc"`
	ID      any    `json:"id"`
	Method  string `json:"method"`
	Params  struct {
		Name      string          `json:"name"`
		Arguments json.RawMessage `json:"arguments"`
		Meta      json.RawMessage `json:"_meta"`
	} `json:"params"`
}

// readDirect returns nil for a request that is the SDK's to answer.
func readDirect(header http.Header, body []byte) *directCall {
	revision := header.Get("Mcp-Protocol-Version")
	if (revision != "" && !slices.Contains(revisions, revision)) || !isJSON(header.Get("Content-Type")) {
		return nil
	}
	var wire directWire
	if exactjson.UnmarshalStrict(body, &wire) != nil {
		return nil
	}
	id, err := jsonrpc.MakeID(wire.ID)
	if err != nil || !id.IsValid() || wire.Version != "2.0" || wire.Method != "tools/call" || wire.Params.Name == "" {
		return nil
	}
	c := &directCall{
		message: message{id: id, method: wire.Method, latest: revision == latestRevision},
		call:    mcp.CallToolParamsRaw{Name: wire.Params.Name, Arguments: wire.Params.Arguments},
	}
	if meta := wire.Params.Meta; meta != nil {
		c.params = members{"_meta": meta}
		if exactjson.Unmarshal(meta, &c.call.Meta) != nil {
			return nil
		}
	}
	_, versioned := c.call.Meta[mcp.MetaKeyProtocolVersion]
	if versioned != c.latest || (c.latest && !c.fitsLatest(header)) {
		return nil
	}
	return c
}

func isJSON(contentType string) bool {
	return contentType == "application/json" || contentType == "application/json; charset=utf-8"
}

// fitsLatest checks what 2026-07-28 asks of every request.
func (c *directCall) fitsLatest(header http.Header) bool {
	meta := c.call.Meta
	info, described := meta[mcp.MetaKeyClientInfo]
	return meta[mcp.MetaKeyProtocolVersion] == latestRevision &&
		header.Get("Mcp-Method") == "tools/call" && header.Get("Mcp-Name") == c.call.Name &&
		isA[mcp.ClientCapabilities](meta[mcp.MetaKeyClientCapabilities]) &&
		(!described || isA[mcp.Implementation](info))
}

func isA[T any](value any) bool {
	encoded, err := json.Marshal(value)
	return value != nil && err == nil && exactjson.Unmarshal(encoded, new(T)) == nil
}

func (h *handler) answerDirect(x *exchange, c *directCall) error {
	var response []byte
	_, refusal := h.recoverPanics(func(context.Context, string, mcp.Request) (mcp.Result, error) {
		result, err := h.callTool(x, c.call.Name, &mcp.CallToolRequest{Params: &c.call})
		if questions, ok := errors.AsType[*questionsError](err); ok {
			response, err = encodeWithSDK(c.id, questions)
		} else if err == nil {
			response, err = h.encodeResponse(c, result)
		}
		return result, err
	})(x.ctx, "tools/call", nil)
	if refusal != nil {
		var err error
		if response, err = jsonrpc.EncodeMessage(&jsonrpc.Response{ID: c.id, Error: refusal}); err != nil {
			return err
		}
	}
	status := http.StatusOK
	if wire, ok := errors.AsType[*jsonrpc.Error](refusal); ok && c.latest {
		status = statusOf(wire.Code)
	}
	x.reply.Header().Set("Cache-Control", "no-cache, no-transform")
	x.reply.Header().Set("Content-Type", "application/json")
	x.reply.WriteHeader(status)
	_, _ = x.reply.Write(response) // fails only if the caller has gone
	return nil
}

// statusOf is the HTTP status that 2026-07-28 gives an error.
func statusOf(code int64) int {
	switch code {
	case jsonrpc.CodeMethodNotFound:
		return http.StatusNotFound
	case jsonrpc.CodeInvalidParams, mcp.CodeUnsupportedProtocolVersion, mcp.CodeMissingRequiredClientCapabilities:
		return http.StatusBadRequest
	}
	return http.StatusOK
}

// Only decoding can set a result's type, so each result starts as a copy of one of these.
var complete, inputRequired = resultOfType("complete"), resultOfType("input_required")

func resultOfType(kind string) func() mcp.CallToolResult {
	return sync.OnceValue(func() (result mcp.CallToolResult) {
		_ = json.Unmarshal([]byte(`{"resultType":"`+kind+`"}`), &result)
		return result
	})
}

// finished adds to a result what the SDK would.
func (h *handler) finished(result *mcp.CallToolResult, latest bool) *mcp.CallToolResult {
	if result.Content == nil && result.InputRequests == nil {
		result.Content = []mcp.Content{}
	}
	if !latest {
		return result
	}
	typed := complete()
	if result.InputRequests != nil {
		typed = inputRequired()
	}
	typed.Content, typed.StructuredContent, typed.IsError = result.Content, result.StructuredContent, result.IsError
	typed.InputRequests, typed.RequestState = result.InputRequests, result.RequestState
	typed.Meta = mcp.Meta{mcp.MetaKeyServerInfo: h.identity}
	maps.Copy(typed.Meta, result.Meta)
	return &typed
}
