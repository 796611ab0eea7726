package arguments

import (
	"encoding/json"
	"errors"
	"sync"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/catalog"
)

// An OutputChecker checks results as a client would. Its zero value is ready.
type OutputChecker struct {
	schemas sync.Map // *catalog.Tool → *inputSchema
}

// maxCheckedOutput bounds memory: decoded, JSON takes many times its length.
const maxCheckedOutput = 1 << 20

// Refuses reports whether structured content, which may be absent, is known
// not to fit the tool's output schema. What is too costly to check passes.
func (c *OutputChecker) Refuses(t *catalog.Tool, structured json.RawMessage) bool {
	if len(t.OutputSchema) == 0 || len(structured) > maxCheckedOutput {
		return false
	}
	value, err := exactjson.Decode(structured)
	if err != nil {
		return true
	}
	cached, ok := c.schemas.Load(t)
	if !ok {
		schema, err := resolve(t.OutputSchema)
		if err != nil {
			return false
		}
		cached, _ = c.schemas.LoadOrStore(t, schema)
	}
	err = cached.(*inputSchema).validate(withPlainNumbers(value), len(structured))
	return err != nil && !errors.Is(err, errTooCostly)
}
