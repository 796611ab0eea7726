package tools

import (
	"encoding/json"
	"testing"
)

func FuzzAServerIsToldWhatTheClientDeclared(f *testing.F) {
	for _, declared := range []string{
		`{"elicitation":{}}`, `{"elicitation":{"url":{}},"roots":{"listChanged":true}}`, `{"sampling":{"tools":{},"context":{}}}`,
		`{"elicitation":{"form":{},"url":null}}`, `{"roots":7}`, "null",
	} {
		f.Add([]byte(declared))
	}
	f.Fuzz(func(t *testing.T, declared []byte) {
		client := ReadCapabilities(declared)
		told, err := json.Marshal(client.Declare())
		if err != nil || ReadCapabilities(told) != client || (client != 0 && !json.Valid(declared)) {
			t.Errorf("%s is read as %q, and passed on as %s: %v", declared, client, told, err)
		}
	})
}
