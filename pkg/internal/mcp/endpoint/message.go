package endpoint

import (
	"encoding/json"
	"net/http"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// A message is a request or a notification that is alone in its body. The SDK's handlers are shown
// neither its id nor its own bytes.
type message struct {
	id     jsonrpc.ID
	method string
	params members
	latest bool
}

// members is a JSON object. A struct would match its keys in any case.
type members map[string]json.RawMessage

// readMessage returns the zero message for a batch. What is malformed is for the SDK to refuse.
func readMessage(header http.Header, body []byte) message {
	var top members
	if json.Unmarshal(body, &top) != nil {
		return message{}
	}
	id, _ := jsonrpc.MakeID(member[any](top, "id"))
	return message{
		id: id, method: member[string](top, "method"), params: member[members](top, "params"),
		latest: header.Get("Mcp-Protocol-Version") == latestRevision,
	}
}

// member returns the zero value for one that is absent or of another type.
func member[T any](object members, key string) (value T) {
	if raw := object[key]; raw == nil || exactjson.Unmarshal(raw, &value) != nil {
		return *new(T)
	}
	return value
}
