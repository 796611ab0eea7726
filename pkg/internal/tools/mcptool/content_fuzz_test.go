package mcptool

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

func FuzzNoLinkKeepsItsServersURI(f *testing.F) {
	for _, item := range []string{
		`{"type":"resource_link","uri":"a:b"}`, `{"uri":"a:b","URI":"c:d","uri":"e:f"}`, `{"\u0075ri":"a:b"}`,
		`{"resource":{"uri":"a:b"},"Resource": {"Uri":"c:d"}}`, `{"uri":7}`,
	} {
		f.Add(item)
	}
	rename := linkRenamer(func(uri string) string { return "app+" + uri })
	f.Fuzz(func(t *testing.T, item string) {
		var raw json.RawMessage
		if json.Unmarshal([]byte(item), &raw) != nil {
			return
		}
		renamed := rename(raw)
		if !json.Valid(renamed) {
			t.Fatalf("%s became %s", item, renamed)
		}
		var read struct {
			URI      string
			Resource struct{ URI string }
		}
		_ = json.Unmarshal(renamed, &read) // a lenient client takes the fields that fit
		for _, uri := range []string{read.URI, read.Resource.URI} {
			if uri != "" && !strings.HasPrefix(uri, "app+") {
				t.Errorf("%s became %s", item, renamed)
			}
		}
	})
}

func FuzzRewritingAMirrorChangesNoValue(f *testing.F) {
	f.Add(`{"b": 1.0, "a": "\u00e9"}`, `{"a":"é","b":1}`)
	f.Add(`{"a": 2}`, `{"a":1}`)
	f.Add("no JSON", `{}`)
	f.Fuzz(func(t *testing.T, text, structured string) {
		if !json.Valid([]byte(structured)) {
			return
		}
		item := &verbatim{}
		item.raw, _ = json.Marshal(map[string]string{"type": "text", "text": text})
		textOfItem := func() string {
			var read struct{ Text string }
			if err := json.Unmarshal(item.raw, &read); err != nil {
				t.Fatal(err)
			}
			return read.Text
		}
		before := textOfItem()
		rewriteMirror([]mcp.Content{item}, json.RawMessage(structured))
		after := textOfItem()
		if after == before {
			return
		}
		var was, is any
		if json.Unmarshal([]byte(before), &was) != nil || json.Unmarshal([]byte(after), &is) != nil || !reflect.DeepEqual(was, is) {
			t.Errorf("beside %s, %q became %q", structured, before, after)
		}
	})
}
