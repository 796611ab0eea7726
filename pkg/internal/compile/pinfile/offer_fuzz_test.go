package pinfile_test

import (
	"encoding/json"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/compile/pinfile"
)

func FuzzAnyOfferGivesAPinThatReadsBack(f *testing.F) {
	for _, item := range []string{
		`{"name":"a b","arguments":[{"name":"c","required":null}],"uriTemplate":"a:{b}"}`, `{"name":"a\u202e","title":7,"icons":[1e400]}`,
		`{"name":"a","_meta":{"ui/resourceUri":"ui://a","ui":{"visibility":["app"]}}}`, "[]",
	} {
		f.Add(item)
	}
	path := pinfile.Path(f.TempDir(), "far")
	f.Fuzz(func(t *testing.T, item string) {
		if !json.Valid([]byte(item)) {
			return
		}
		listed := []json.RawMessage{json.RawMessage(item)}
		pin := (&pinfile.Offer{Tools: listed, Prompts: listed, Templates: listed, Resources: true}).Pin("https://mcp.example")
		if err := pin.Write(path); err != nil {
			t.Fatal(err)
		}
		again, err := pinfile.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		if changes := pin.Changes(again); len(changes) > 0 {
			t.Errorf("%s differs from its own pin: %q", item, changes)
		}
		features, _ := again.Features(config.Adapter{App: "far"})
		for _, prompt := range features.Prompts {
			entry, err := json.Marshal(prompt.Entry)
			if err != nil || json.Unmarshal(entry, new(mcp.Prompt)) != nil {
				t.Errorf("%s is listed as %s, which a client cannot read", item, entry)
			}
		}
	})
}
