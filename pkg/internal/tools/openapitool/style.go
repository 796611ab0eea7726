package openapitool

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// An escaper makes text safe for its place. Styles apply it to each piece of a
// value and not to their own delimiters, so that the two stay apart.
type escaper func(string) string

func verbatim(text string) string { return text }

func escape(text string) string { return escapeExcept(text, "") }

const (
	pathCharacters = "/:@!$&'()*+,;=%"
	// These are RFC 3986's reserved characters, less those that would end a
	// query's value or change it.
	queryCharacters = ":/?@!$'()*,"
)

// escapeExcept percent-encodes all but unreserved characters and those in keep.
// A % is kept only where it starts an escape.
func escapeExcept(text, keep string) string {
	var out strings.Builder
	out.Grow(len(text))
	for n := range len(text) {
		c := text[n]
		kept := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' ||
			strings.IndexByte("-._~", c) >= 0 || strings.IndexByte(keep, c) >= 0
		if kept && c == '%' {
			_, err := strconv.ParseUint(text[n+1:min(n+3, len(text))], 16, 8)
			kept = err == nil && n+3 <= len(text)
		}
		if kept {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}

// plain is a value as text. What a style cannot nest is written as JSON.
func plain(value any) string {
	if text, ok := value.(string); ok || value == nil {
		return text
	}
	return marshal(value)
}

// pieces lists an array's items, or an object's keys and values, which are
// joined as key=value if exploded.
func pieces(value any, explode bool, esc escaper) (list []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			list = append(list, esc(plain(item)))
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if explode {
				list = append(list, esc(key)+"="+esc(plain(value[key])))
			} else {
				list = append(list, esc(key), esc(plain(value[key])))
			}
		}
	default:
		list = append(list, esc(plain(value)))
	}
	return list
}

var delimiters = map[Style]string{SpaceDelimited: " ", PipeDelimited: "|", TabDelimited: "\t"}

func (p Param) join(value any, esc escaper) string {
	return strings.Join(pieces(value, false, esc), cmp.Or(esc(delimiters[p.Style]), ","))
}

// inline writes a value for a path or a header.
func (p Param) inline(value any, esc escaper) string {
	switch {
	case p.Style == AsJSON:
		return esc(marshal(value))
	case p.Style == Label && p.Explode:
		return "." + strings.Join(pieces(value, true, esc), ".")
	case p.Style == Label:
		return "." + p.join(value, esc)
	case p.Style == Matrix:
		var text strings.Builder
		for _, each := range p.flatPairs(value, esc) {
			text.WriteString(";" + strings.TrimSuffix(each.name+"="+each.value, "="))
		}
		return text.String()
	case p.Explode:
		return strings.Join(pieces(value, true, esc), ",")
	}
	return p.join(value, esc)
}

type pair struct{ name, value string }

// appendEncoded writes a value for a query, a cookie or a form.
func (p Param) appendEncoded(encoded []string, value any) ([]string, error) {
	esc := escape
	if p.Reserved {
		esc = func(text string) string { return escapeExcept(text, queryCharacters) }
	}
	pairs, err := p.pairs(value, esc)
	for _, each := range pairs {
		encoded = append(encoded, each.name+"="+each.value)
	}
	return encoded, err
}

func (p Param) pairs(value any, esc escaper) ([]pair, error) {
	switch {
	case value == nil:
		return nil, nil
	case p.Style == AsJSON:
		return []pair{{esc(p.Name), esc(marshal(value))}}, nil
	case p.Style == DeepObject:
		return appendBrackets(nil, p.Name, value, esc)
	}
	return p.flatPairs(value, esc), nil
}

func (p Param) flatPairs(value any, esc escaper) (pairs []pair) {
	if p.Style != "" && !p.Explode {
		return []pair{{esc(p.Name), p.join(value, esc)}}
	}
	if object, ok := value.(map[string]any); ok && p.Style != "" {
		for _, key := range slices.Sorted(maps.Keys(object)) {
			pairs = append(pairs, pair{esc(key), esc(plain(object[key]))})
		}
		return pairs
	}
	for _, item := range items(value) {
		pairs = append(pairs, pair{esc(p.Name), esc(plain(item))})
	}
	return pairs
}

func items(value any) []any {
	if list, ok := value.([]any); ok {
		return list
	}
	return []any{value}
}

// appendBrackets nests to any depth, as in items[0][price]=5. An empty array
// is an empty value, which clears a list; an empty object changes nothing.
func appendBrackets(pairs []pair, name string, value any, esc escaper) (_ []pair, err error) {
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if key == "" || strings.ContainsAny(key, "[]") {
				return nil, fmt.Errorf("the key %q in %s would be read as another: "+
					"it may not be empty or hold a bracket", key, name)
			}
			if pairs, err = appendBrackets(pairs, name+"["+key+"]", value[key], esc); err != nil {
				return nil, err
			}
		}
	case []any:
		if len(value) == 0 {
			return append(pairs, pair{esc(name), ""}), nil
		}
		for n, item := range value {
			if pairs, err = appendBrackets(pairs, name+"["+strconv.Itoa(n)+"]", item, esc); err != nil {
				return nil, err
			}
		}
	default:
		pairs = append(pairs, pair{esc(name), esc(plain(value))})
	}
	return pairs, nil
}
