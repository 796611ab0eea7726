// Package arguments checks a call's arguments against its tool's schema, at a bounded cost.
// Only those that the schema refuses are looked at again, to convert them or to say what is wrong.
package arguments

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/catalog"
)

// A Checker keeps each schema that it has resolved. Its zero value is ready.
type Checker struct {
	schemas sync.Map // *catalog.Tool → *inputSchema
}

type inputSchema struct {
	resolved *jsonschema.Resolved
	graph    *schemaGraph
	// unmeteredBytes is how long arguments may be and surely cost little.
	unmeteredBytes int
}

// smallProduct bounds a schema's length times that of the arguments. Without
// references each part of the one meets each part of the other at most once.
const smallProduct = 2 << 20

func (c *Checker) schemaOf(t *catalog.Tool) (*inputSchema, error) {
	if cached, ok := c.schemas.Load(t); ok {
		return cached.(*inputSchema), nil
	}
	schema, err := resolve(t.InputSchema)
	if err == nil {
		c.schemas.Store(t, schema)
	}
	return schema, err
}

func resolve(raw json.RawMessage) (*inputSchema, error) {
	var root jsonschema.Schema
	if err := json.Unmarshal(raw, &root); err != nil {
		return nil, err
	}
	resolved, err := root.Resolve(nil)
	if err != nil {
		return nil, err
	}
	graph, err := newSchemaGraph(&root)
	if err != nil {
		return nil, err
	}
	schema := &inputSchema{resolved: resolved, graph: graph, unmeteredBytes: -1}
	if !graph.hasReferences {
		schema.unmeteredBytes = smallProduct / len(raw)
	}
	return schema, nil
}

var errTooCostly = errors.New("they are too deeply nested or too large to check against this tool's schema. " +
	"Nest them less, or split the call")

func (s *inputSchema) validate(value any, length int) error {
	if length > s.unmeteredBytes && !s.graph.affordable(s.resolved.Schema(), value, length) {
		return errTooCostly
	}
	return s.resolved.Validate(value)
}

// Check validates arguments, converting a refused value that has one other reading. It returns
// them written anew from the value that was checked, so that no later reader can see another one
// (through a repeated key, say). Numbers keep their digits.
func (c *Checker) Check(t *catalog.Tool, raw json.RawMessage) (json.RawMessage, error) {
	checked, _, err := c.CheckAndDecode(t, raw)
	return checked, err
}

// CheckAndDecode is Check that also returns the value from which it wrote them. The caller may change it.
func (c *Checker) CheckAndDecode(t *catalog.Tool, raw json.RawMessage) (json.RawMessage, map[string]any, error) {
	arguments, err := c.accept(t, raw)
	if err != nil {
		return nil, nil, err
	}
	decoded, isObject := arguments.(map[string]any)
	if !isObject {
		return nil, nil, errNoObject
	}
	checked, err := exactjson.Marshal(decoded)
	return checked, decoded, err
}

func (c *Checker) accept(t *catalog.Tool, raw json.RawMessage) (any, error) {
	arguments, err := decode(raw)
	if err != nil {
		return nil, err
	}
	schema, err := c.schemaOf(t)
	if err != nil {
		return nil, fmt.Errorf("the tool's schema cannot be used: %w", err)
	}
	err = schema.validate(withPlainNumbers(arguments), len(raw))
	if err != nil && !errors.Is(err, errTooCostly) {
		arguments, err = schema.convert(arguments, len(raw), err)
	}
	return arguments, err
}

var errNoObject = errors.New("they must be a JSON object")

// decode returns an object.
func decode(raw json.RawMessage) (arguments any, err error) {
	if len(raw) > 0 {
		if arguments, err = exactjson.Decode(raw); err != nil {
			return nil, errNoObject
		}
	}
	if arguments == nil {
		return map[string]any{}, nil
	}
	if other, ok := otherReading(arguments, maxDepth); ok {
		arguments = other
	}
	if exactjson.TypeOf(arguments) != "object" {
		return nil, errNoObject
	}
	return arguments, nil
}

// convert takes arguments that the validator has refused. It returns some that it accepts, or says what is wrong.
func (s *inputSchema) convert(arguments any, length int, refusal error) (any, error) {
	root, converter := s.resolved.Schema(), s.newReview(length)
	converted, changed := converter.convert(root, arguments)
	if converter.workLeft < 0 {
		return nil, errTooCostly
	}
	if changed {
		refusal = s.validate(withPlainNumbers(converted), length)
	}
	if refusal == nil || errors.Is(refusal, errTooCostly) {
		return converted, refusal
	}
	return nil, s.newReview(length).explain(root, converted, refusal)
}

// withPlainNumbers copies a value for the validator, which takes a json.Number for a string.
func withPlainNumbers(value any) any {
	switch value := value.(type) {
	case json.Number:
		if n, err := value.Int64(); err == nil {
			return n
		}
		f, _ := value.Float64()
		return f
	case []any:
		plain := make([]any, len(value))
		for n, item := range value {
			plain[n] = withPlainNumbers(item)
		}
		return plain
	case map[string]any:
		plain := make(map[string]any, len(value))
		for key, item := range value {
			plain[key] = withPlainNumbers(item)
		}
		return plain
	}
	return value
}
