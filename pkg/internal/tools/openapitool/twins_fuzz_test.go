package openapitool

import (
	"net/url"
	"testing"
)

func FuzzNoArgumentSpellsATwinsQuery(f *testing.F) {
	for _, seed := range [][2]string{{"action", "purge"}, {"a b", "c&d=é"}, {"a[b]", ""}, {"a", " b"}, {"=", "0"}} {
		f.Add(seed[0], seed[1])
	}
	f.Fuzz(func(t *testing.T, name, value string) {
		twin := url.Values{name: {value}}.Encode()
		plan := Plan{Method: "GET", Path: "/rpc", Twins: []string{twin}, Params: []Param{{Arg: "a", Name: name, In: InQuery, Style: Form}}}
		req, err := plan.request(t.Context(), "https://api.example", map[string]any{"a": value})
		if err == nil && req.URL.Query().Encode() == twin {
			t.Errorf("a call of /rpc was sent as its twin, %s", req.URL)
		}
	})
}
