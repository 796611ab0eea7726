package mcpclient

import (
	"fmt"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// A reply's byte limit does not bound its memory: "{}," is three bytes on the
// wire and a hundred once decoded. So whatever is decoded item by item is
// counted first. What stays raw, such as structured content, needs no count.
const (
	maxBatch     = 1000
	maxContent   = 50_000
	maxMetaKeys  = 1000
	maxRevisions = 100
	maxPageTools = 50_000
	// maxDepth leaves a reply readable by the decoders that come after ours.
	maxDepth = 256
)

var errTooDeep = fmt.Errorf("its MCP server's reply nests more than %d levels deep. "+
	"A call may still have taken effect", maxDepth)

// decodeAtMost decodes an array or an object, unless it has more than limit
// items. One that is absent leaves into as it is.
func decodeAtMost(limit int, what string, data []byte, into any) error {
	if items, _ := measure(data); items > limit {
		return fmt.Errorf("its MCP server's reply has more than %d %s. A call may still have taken effect", limit, what)
	}
	if len(data) > 0 && exactjson.Unmarshal(data, into) != nil {
		return ErrNotMCP
	}
	return nil
}

// measure returns how many items the outermost array or object has, and how
// deep it nests. It allocates nothing, and is exact for valid JSON.
func measure(data []byte) (items, deepest int) {
	depth, inString := 0, false
	for n := 0; n < len(data); n++ {
		c := data[n]
		if inString {
			inString = c != '"'
			if c == '\\' {
				n++
			}
			continue
		}
		if depth == 1 && (c == ',' || (items == 0 && c > ' ' && c != ']' && c != '}')) {
			items++
		}
		switch c {
		case '"':
			inString = true
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			depth--
		}
	}
	return items, deepest
}
