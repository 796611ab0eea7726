package arguments

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// convert returns a value with each part that s refuses read the other way, where s wants that.
// It changes nothing in place, since each alternative of a schema starts from the same value.
func (r *review) convert(s *jsonschema.Schema, value any) (_ any, changed bool) {
	if !r.spend(workPerCheck) {
		return value, false
	}
	if r.isOnlyReference(s) {
		return r.convert(r.graph.nodes[s].target, value)
	}
	keep := func(next any, isNew bool) { value, changed = next, changed || isNew }
	keep(r.convertOwn(s, value))
	switch inside := value.(type) {
	case []any:
		keep(r.convertItems(s, inside))
	case map[string]any:
		keep(r.convertProperties(s, inside))
	}
	for _, part := range r.fixedParts(s) {
		keep(r.convert(part, value))
	}
	keep(r.convertChoice(s.AnyOf, value))
	keep(r.convertChoice(s.OneOf, value))
	for _, part := range r.conditionalParts(s, value) {
		keep(r.convert(part, value))
	}
	return value, changed
}

func (r *review) convertOwn(s *jsonschema.Schema, value any) (_ any, changed bool) {
	fitsType := r.fitsType(s, value)
	if fitsType && r.fitsValues(s, value) {
		return value, false
	}
	if text, ok := value.(string); ok && !r.spend(workPerItem*len(text)) {
		return value, false
	}
	other, ok := otherReading(value, maxDepth-len(r.path))
	if ok && r.fitsType(s, other) && (!fitsType || r.fitsValues(s, other)) {
		return other, true
	}
	return value, false
}

// maxDepth is the endpoint's bound on a request's nesting, which JSON in a string must not get around.
const maxDepth = 64

// otherReading returns the JSON that a string spells, or the spelling of a number or a boolean.
// An object, an array and a number with an exponent have several spellings, and so none.
func otherReading(value any, depthLeft int) (other any, ok bool) {
	switch value := value.(type) {
	case bool:
		return strconv.FormatBool(value), true
	case json.Number:
		return string(value), !strings.ContainsAny(string(value), "eE")
	case string:
		var err error
		if other, err = exactjson.Decode([]byte(value)); err != nil {
			return nil, false
		}
		switch other := other.(type) {
		case string:
			return nil, false
		case []any, map[string]any:
			return other, depthOf(other) <= depthLeft
		case json.Number:
			_, err := other.Float64()
			return other, err == nil && string(other) == value
		}
		return other, strings.TrimSpace(value) == value
	}
	return nil, false
}

func depthOf(value any) (depth int) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			depth = max(depth, depthOf(item))
		}
	case map[string]any:
		for _, property := range value {
			depth = max(depth, depthOf(property))
		}
	default:
		return 0
	}
	return depth + 1
}

func (r *review) convertItems(s *jsonschema.Schema, items []any) (_ any, changed bool) {
	for n, item := range items {
		schema := r.itemSchema(s, n)
		if schema == nil || r.workLeft < 0 {
			break
		}
		r.enter(n)
		converted, isNew := r.convert(schema, item)
		r.leave()
		if isNew && !changed {
			r.spend(workPerItem * len(items))
			items, changed = slices.Clone(items), true
		}
		if isNew {
			items[n] = converted
		}
	}
	return items, changed
}

func (r *review) convertProperties(s *jsonschema.Schema, sent map[string]any) (_ any, changed bool) {
	properties := sent
	for name, value := range sent {
		if r.workLeft < 0 {
			break
		}
		isAbsent := r.meansAbsent(s, name, value)
		converted, isNew := r.convertProperty(s, name, value)
		if (isAbsent || isNew) && !changed {
			properties, changed = maps.Clone(sent), true
		}
		if isAbsent {
			delete(properties, name)
		} else if isNew {
			properties[name] = converted
		}
	}
	return properties, changed
}

func (r *review) convertProperty(s *jsonschema.Schema, name string, value any) (_ any, changed bool) {
	r.enter(name)
	defer r.leave()
	schemas, _ := r.propertySchemas(s, name)
	for _, schema := range schemas {
		converted, isNew := r.convert(schema, value)
		value, changed = converted, changed || isNew
	}
	return value, changed
}

// meansAbsent reports whether a value only fills the place of an optional property. The entry of a map is
// none: there, null often asks for a removal.
func (r *review) meansAbsent(s *jsonschema.Schema, name string, value any) bool {
	schema := s.Properties[name]
	if schema == nil || (value != nil && value != "") || slices.Contains(s.Required, name) {
		return false
	}
	return (value == nil || r.isEnum(schema)) && !r.accepts(schema, value)
}

// isEnum reports whether a schema takes only values that it lists.
func (r *review) isEnum(s *jsonschema.Schema) bool {
	if !r.spend(workPerCheck) {
		return false
	}
	if s.Enum != nil || s.Const != nil || slices.ContainsFunc(r.fixedParts(s), r.isEnum) {
		return true
	}
	isOpen := func(alternative *jsonschema.Schema) bool { return alternative.Type != "null" && !r.isEnum(alternative) }
	alternatives := slices.Concat(s.AnyOf, s.OneOf)
	return slices.ContainsFunc(alternatives, r.isEnum) && !slices.ContainsFunc(alternatives, isOpen)
}

// convertChoice converts a value that no alternative takes, if all those that could take it read it alike.
func (r *review) convertChoice(alternatives []*jsonschema.Schema, value any) (_ any, changed bool) {
	if alternatives == nil || r.countAccepting(alternatives, value, 1) > 0 {
		return value, false
	}
	var fitting, near []any
	for _, alternative := range alternatives {
		converted, isNew := r.convert(alternative, value)
		if isNew && r.accepts(alternative, converted) {
			fitting = append(fitting, converted)
		} else if r.takesKind(alternative, converted) {
			near = append(near, converted)
			changed = changed || isNew
		}
	}
	if fitting == nil && changed { // it stays refused, but the error is then about what is still wrong
		fitting = near
	}
	if len(fitting) == 0 {
		return value, false
	}
	for _, other := range fitting[1:] {
		if !r.spend(bytesOf(other)) || !reflect.DeepEqual(other, fitting[0]) {
			return value, false
		}
	}
	return fitting[0], true
}

// takesKind reports whether a schema could take a value, to judge by types and lists of values alone.
func (r *review) takesKind(s *jsonschema.Schema, value any) bool {
	takes := func(part *jsonschema.Schema) bool { return r.takesKind(part, value) }
	refuses := func(part *jsonschema.Schema) bool { return !takes(part) }
	return r.spend(workPerCheck) && r.fitsType(s, value) && r.fitsValues(s, value) &&
		!slices.ContainsFunc(r.fixedParts(s), refuses) &&
		(s.AnyOf == nil || slices.ContainsFunc(s.AnyOf, takes)) &&
		(s.OneOf == nil || slices.ContainsFunc(s.OneOf, takes))
}
