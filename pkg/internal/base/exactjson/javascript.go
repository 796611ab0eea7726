package exactjson

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// AsJavaScript returns valid JSON as JSON.stringify(JSON.parse(data)) writes it.
// It reports false if that would change the value of a number.
func AsJavaScript(data []byte) (written []byte, exact bool) {
	r := reader{rest: data}
	root := r.value()
	return root.appendTo(make([]byte, 0, len(data))), !r.rounded
}

// A node is a JSON value. Its key and text are as JavaScript writes them.
type node struct {
	key []byte
	// text is all of a scalar, or the two brackets around the children.
	text     []byte
	children []node
}

func (n *node) appendTo(out []byte) []byte {
	if n.key != nil {
		out = append(append(out, n.key...), ':')
	}
	if len(n.children) == 0 {
		return append(out, n.text...)
	}
	out = append(out, n.text[0])
	for i := range n.children {
		out = append(n.children[i].appendTo(out), ',')
	}
	out[len(out)-1] = n.text[1]
	return out
}

// A reader trusts its input. The standard decoder would lose the order of keys, and lone surrogates.
type reader struct {
	rest    []byte
	rounded bool
}

var braces, brackets = []byte("{}"), []byte("[]")

func (r *reader) peek() byte {
	for r.rest[0] <= ' ' || r.rest[0] == ',' || r.rest[0] == ':' {
		r.rest = r.rest[1:]
	}
	return r.rest[0]
}

func (r *reader) take(length int) (taken []byte) {
	taken, r.rest = r.rest[:length], r.rest[length:]
	return taken
}

func (r *reader) value() node {
	switch r.peek() {
	case '{':
		return node{text: braces, children: inPropertyOrder(r.children(true))}
	case '[':
		return node{text: brackets, children: r.children(false)}
	case '"':
		return node{text: r.string()}
	case 't', 'n':
		return node{text: r.take(len("true"))}
	case 'f':
		return node{text: r.take(len("false"))}
	}
	return node{text: r.number()}
}

func (r *reader) children(keyed bool) (children []node) {
	r.take(1)
	for r.peek() != '}' && r.peek() != ']' {
		var key []byte
		if keyed {
			key = r.string()
		}
		child := r.value()
		child.key = key
		children = append(children, child)
	}
	r.take(1)
	return children
}

// inPropertyOrder puts array indexes first. A repeated key has its first place and its last value.
func inPropertyOrder(members []node) []node {
	places := make(map[string]int, len(members))
	kept := members[:0]
	for _, member := range members {
		if place, repeated := places[string(member.key)]; repeated {
			kept[place] = member
			continue
		}
		places[string(member.key)] = len(kept)
		kept = append(kept, member)
	}
	slices.SortStableFunc(kept, func(a, b node) int { return cmp.Compare(arrayIndex(a.key), arrayIndex(b.key)) })
	return kept
}

// arrayIndex returns math.MaxUint32, which is none, for any other key.
func arrayIndex(quoted []byte) uint64 {
	key := quoted[1 : len(quoted)-1]
	if len(key) == 0 || key[0] < '0' || key[0] > '9' || (key[0] == '0' && len(key) > 1) {
		return math.MaxUint32
	}
	index, err := strconv.ParseUint(string(key), 10, 32)
	if err != nil {
		return math.MaxUint32
	}
	return index
}

func (r *reader) string() []byte {
	quoted := r.take(stringEnd(r.rest))
	if bytes.IndexByte(quoted, '\\') < 0 && utf8.Valid(quoted) {
		return quoted
	}
	out := append(make([]byte, 0, len(quoted)), '"')
	for rest := quoted[1 : len(quoted)-1]; len(rest) > 0; {
		char, length := nextRune(rest)
		out, rest = appendRune(out, char), rest[length:]
	}
	return append(out, '"')
}

// The characters that have an escape of one letter, and those letters.
const escapable, escapeLetters = "\"\\\b\f\n\r\t", `"\bfnrt`

func nextRune(text []byte) (char rune, length int) {
	switch {
	case text[0] != '\\':
		return utf8.DecodeRune(text)
	case text[1] == '/':
		return '/', 2
	case text[1] != 'u':
		return rune(escapable[strings.IndexByte(escapeLetters, text[1])]), 2
	}
	char = codeUnit(text)
	if bytes.HasPrefix(text[6:], []byte(`\u`)) {
		if pair := utf16.DecodeRune(char, codeUnit(text[6:])); pair != utf8.RuneError {
			return pair, 12
		}
	}
	return char, 6
}

func codeUnit(escape []byte) rune {
	unit, _ := strconv.ParseUint(string(escape[2:6]), 16, 16)
	return rune(unit)
}

func appendRune(out []byte, char rune) []byte {
	if char >= ' ' && char != '"' && char != '\\' && !utf16.IsSurrogate(char) {
		return utf8.AppendRune(out, char)
	}
	if n := strings.IndexRune(escapable, char); n >= 0 {
		return append(out, '\\', escapeLetters[n])
	}
	return fmt.Appendf(out, `\u%04x`, char)
}

func (r *reader) number() []byte {
	literal := r.take(len(r.rest) - len(bytes.TrimLeft(r.rest, "+-.0123456789Ee")))
	if len(literal) < 16 && !bytes.ContainsAny(literal, "-.Ee") {
		return literal
	}
	value, _ := strconv.ParseFloat(string(literal), 64)
	if value == 0 {
		value = 0 // and not -0
	}
	written, err := json.Marshal(value) // which follows JavaScript
	if err != nil {
		written = []byte("null")
	}
	r.rounded = r.rounded || !bytes.Equal(significantDigits(literal), significantDigits(written))
	return written
}

func significantDigits(number []byte) []byte {
	if exponent := bytes.IndexAny(number, "Ee"); exponent >= 0 {
		number = number[:exponent]
	}
	return bytes.Trim(bytes.ReplaceAll(number, []byte("."), nil), "-0")
}
