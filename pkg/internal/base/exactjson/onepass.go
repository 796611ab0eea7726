package exactjson

import (
	"slices"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// This file has the JSON work of every call. It uses Go 1.27's encoding/json/v2, through that package's
// own mirror, which reads its input once where encoding/json reads it twice and a byte at a time.

var asEncodingJSON = jsonv2.JoinOptions(jsonv1.DefaultOptionsV1(), jsonv1.ReportErrorsWithLegacySemantics(false))

// Unmarshal accepts what json.Unmarshal does, and gives the same value. It stops at the first error,
// after which the value is of no use. The value may hold no json.Number.
func Unmarshal(data []byte, value any) error { return jsonv2.Unmarshal(data, value, asEncodingJSON) }

// UnmarshalStrict refuses a key that is unknown, repeated or in another case, and text that is not UTF-8.
func UnmarshalStrict(data []byte, value any) error {
	return jsonv2.Unmarshal(data, value, jsonv2.RejectUnknownMembers(true))
}

// CompactInPlace removes the space between tokens, and nothing else. For what is not
// JSON it returns nil, and leaves data as it is.
func CompactInPlace(data []byte) []byte {
	if !jsontext.Value(data).IsValid(asEncodingJSON) {
		return nil
	}
	kept := data[:0] // Value.Compact would work on a copy
	for rest := data; len(rest) > 0; {
		length := 1
		if rest[0] == '"' {
			length = stringEnd(rest)
		}
		if rest[0] > ' ' {
			kept = append(kept, rest[:length]...)
		}
		rest = rest[length:]
	}
	return kept
}

// stringEnd returns the length of the string at the start of valid JSON.
func stringEnd(data []byte) int {
	end := 1
	for ; data[end] != '"'; end++ {
		if data[end] == '\\' {
			end++
		}
	}
	return end + 1
}

// AppendString appends text as a JSON string, with U+FFFD for each byte that is not UTF-8.
func AppendString[Text string | []byte](out []byte, text Text) []byte {
	const closingBytes = 64 // or the brackets that follow a long text would have it copied
	out = slices.Grow(out, StringLength(text)+closingBytes)
	out, _ = jsontext.AppendQuote(out, text) // fails only to report such a byte
	return out
}

// StringLength is the length of UTF-8 text as a JSON string.
func StringLength[Text string | []byte](text Text) int {
	length := len(text) + len(`""`)
	for n := range len(text) {
		length += int(addedByEscape[text[n]])
	}
	return length
}

var addedByEscape = func() (added [256]uint8) {
	for c := range ' ' {
		added[c] = uint8(len(`\u0000`) - 1)
	}
	for _, c := range escapable {
		added[c] = 1
	}
	return added
}()
