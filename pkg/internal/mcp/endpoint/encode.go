package endpoint

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/tools"
)

// encodeResponse writes a tool's result with its JSON-RPC envelope.
func (h *handler) encodeResponse(c *directCall, result *mcp.CallToolResult) ([]byte, error) {
	if result.InputRequests != nil {
		return encodeWithSDK(c.id, h.finished(result, c.latest))
	}
	response, err := appendResult(openResponse(c.id), h.finished(result, c.latest), c.latest)
	if err != nil {
		return nil, err
	}
	if size, fits := h.measureEncoded(response); !fits {
		return encodeWithSDK(c.id, h.finished(h.tooLarge(size), c.latest))
	}
	return append(response, '}'), nil
}

func encodeWithSDK(id jsonrpc.ID, result any) ([]byte, error) {
	encoded, err := exactjson.Marshal(result)
	if err != nil {
		return nil, err
	}
	return jsonrpc.EncodeMessage(&jsonrpc.Response{ID: id, Result: encoded})
}

func openResponse(id jsonrpc.ID) []byte {
	out := append(make([]byte, 0, 128), `{"jsonrpc":"2.0","id":`...)
	if text, isText := id.Raw().(string); isText {
		out = exactjson.AppendString(out, text)
	} else {
		out = fmt.Append(out, id.Raw())
	}
	return append(out, `,"result":`...)
}

// appendResult writes a complete result. Content is most of one, and the SDK would
// scan and copy it again for each value that holds it.
func appendResult(out []byte, result *mcp.CallToolResult, latest bool) (_ []byte, err error) {
	out = append(out, `{"content":[`...)
	for n, item := range result.Content {
		if n > 0 {
			out = append(out, ',')
		}
		if out, err = appendContent(out, item); err != nil {
			return nil, err
		}
	}
	out = append(out, ']')
	if result.StructuredContent != nil {
		out, err = appendMember(out, "structuredContent", result.StructuredContent)
	}
	if err == nil && len(result.Meta) > 0 {
		out, err = appendMember(out, "_meta", result.Meta)
	}
	if result.IsError {
		out = append(out, `,"isError":true`...)
	}
	if latest {
		out = append(out, `,"resultType":"complete"`...)
	}
	return append(out, '}'), err
}

func appendMember(out []byte, key string, value any) (_ []byte, err error) {
	encoded, isEncoded := value.(json.RawMessage)
	if !isEncoded {
		encoded, err = exactjson.Marshal(value)
	}
	if err != nil {
		return nil, err
	}
	return appendCompact(append(out, `,"`+key+`":`...), encoded)
}

// appendCompact drops a remote server's indentation, which would count against the platform's limit.
func appendCompact(out, encoded []byte) ([]byte, error) {
	start := len(out)
	out = append(out, encoded...)
	compact := exactjson.CompactInPlace(out[start:])
	if compact == nil {
		return nil, errors.New("a part of the result is not JSON")
	}
	return out[:start+len(compact)], nil
}

func appendContent(out []byte, item mcp.Content) ([]byte, error) {
	if plain, ok := item.(*mcp.TextContent); ok && plain.Meta == nil && plain.Annotations == nil {
		out = exactjson.AppendString(append(out, `{"type":"text","text":`...), plain.Text)
		return append(out, '}'), nil
	}
	encoded, err := item.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return appendCompact(out, encoded)
}

// limitSize replaces a result that the platform would drop, once the SDK has encoded it.
func (h *handler) limitSize(result *mcp.CallToolResult, err error) (*mcp.CallToolResult, error) {
	if size, fits := h.measure(result); !fits {
		return h.tooLarge(size), nil
	}
	return result, err
}

func (h *handler) tooLarge(size int) *mcp.CallToolResult {
	text := fmt.Sprintf("The call ran, but its result is too large to return: %d bytes, where the limit is %d. "+
		"Ask for less, such as a smaller page.", size, h.MaxReplyBytes)
	return tools.Text(text, true)
}

// measure reports whether the platform can send a result as the SDK encodes it, and if not, its size.
func (h *handler) measure(result any) (size int, fits bool) {
	if h.MaxReplyBytes == 0 {
		return 0, true
	}
	encoded, _ := json.Marshal(result) // the SDK reports the error
	return h.measureEncoded(encoded)
}

func (h *handler) measureEncoded(encoded []byte) (size int, fits bool) {
	if h.MaxReplyBytes == 0 {
		return 0, true
	}
	size = exactjson.StringLength(encoded)
	if !utf8.Valid(encoded) { // a remote server's bytes, which no JSON string can hold
		size = base64.StdEncoding.EncodedLen(len(encoded))
	}
	return size, size <= h.MaxReplyBytes
}
