package exactjson

import (
	"bytes"
	"encoding/json"
	"reflect"
	"testing"
	"time"
	"unicode/utf8"
)

// record has each kind of field that stored records and messages have.
type record struct {
	embedded
	Name   string              `json:"name"`
	Count  int64               `json:"count"`
	Key    []byte              `json:"key"`
	At     time.Time           `json:"at"`
	Wait   time.Duration       `json:"wait"`
	Off    map[string][]string `json:"off"`
	Raw    json.RawMessage     `json:"raw"`
	Any    any                 `json:"any"`
	Nested *record             `json:"in_side"`
	List   []record            `json:"list"`
}

type embedded struct {
	Flag bool `json:"flag"`
}

func FuzzOnePassAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{
		`{"name":"a","count":9007199254740993,"key":"AQI=","at":"2026-01-02T03:04:05.6+01:00","wait":5,"flag":true}`,
		`{"NAME":"a","name":null,"off":{"a":["b"]},"off":{"c":null},"raw":null,"any":[1e3,{}],"inside":{},"in_side":{"raw": [ 1 ]}}`,
		" {\n\t\"a b\" : [ 1.50 , \"\\\\\" , \" \\\" \" ] , \"a b\":-0 }\r\n", `"\ud800 \u2028 <"`, "\"\xff\"", `{"list":[{"count":1.5}]}`,
		`1e999`, `[[],{},true,false,null]`, `{} {}`, `[1,]`, `{"a"}`, `"open`, `[1`, "", " ", "\x00\x1f\x7f\b",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var got, want record
		gotErr, wantErr := Unmarshal(data, &got), json.Unmarshal(data, &want)
		if (gotErr == nil) != (wantErr == nil) || (gotErr == nil && !reflect.DeepEqual(got, want)) {
			t.Errorf("Unmarshal = %+v, %v; want %+v, %v", got, gotErr, want, wantErr)
		}

		var wantValue any
		if json.Valid(data) {
			_ = NewDecoder(data).Decode(&wantValue)
		}
		if value, err := Decode(data); (err == nil) != json.Valid(data) || !reflect.DeepEqual(value, wantValue) {
			t.Errorf("Decode = %#v, %v; want %#v", value, err, wantValue)
		}

		var compact bytes.Buffer
		_ = json.Compact(&compact, data)
		worked := bytes.Clone(data)
		if got := CompactInPlace(worked); !bytes.Equal(got, compact.Bytes()) || (got == nil && !bytes.Equal(worked, data)) {
			t.Errorf("CompactInPlace = %q, and left %q; want %q", got, worked, compact.Bytes())
		}

		var text string
		quoted := AppendString(nil, data)
		if err := json.Unmarshal(quoted, &text); err != nil || text != string([]rune(string(data))) || !utf8.Valid(quoted) {
			t.Errorf("AppendString = %s, %v", quoted, err)
		}
		if utf8.Valid(data) && StringLength(data) != len(quoted) {
			t.Errorf("StringLength = %d for %s", StringLength(data), quoted)
		}
	})
}

func TestUnmarshalStrictRefusesWhatDecodersReadDifferently(t *testing.T) {
	for text, fine := range map[string]bool{
		`{"name":"a","raw":{"b":1}}`: true,
		`{"Name":"a"}`:               false,
		`{"name":"a","name":"b"}`:    false,
		`{"raw":{"b":1,"b":2}}`:      false,
		`{"other":1}`:                false,
		"{\"name\":\"\xff\"}":        false,
	} {
		var into struct {
			Name string          `json:"name"`
			Raw  json.RawMessage `json:"raw"`
		}
		if err := UnmarshalStrict([]byte(text), &into); (err == nil) != fine {
			t.Errorf("%s: %v", text, err)
		}
	}
}
