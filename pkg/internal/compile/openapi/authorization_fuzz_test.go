package openapi

import (
	"io/fs"
	"net/url"
	"testing"
)

func FuzzADocumentsWaysInAreWhole(f *testing.F) {
	for _, scheme := range []string{
		"{type: oauth2, flows: {authorizationCode: {authorizationUrl: /authorize, tokenUrl: '../token'}}}",
		"{type: oauth2, flows: {authorizationCode: {tokenUrl: 'https://id.example/token'}, implicit: 7}}",
		"{type: OAuth2, flow: application, tokenUrl: //id.example/token, scopes: {a: b}}",
		"{type: openIdConnect, openIdConnectUrl: /.well-known/openid-configuration}", "{type: http, scheme: Basic}", "[]",
	} {
		f.Add(scheme)
	}
	f.Fuzz(func(t *testing.T, scheme string) {
		text := head + "paths: {/a: {get: {}}}\ncomponents: {securitySchemes: {s: " + scheme + "}}"
		d, err := newDocument([]byte(text), "api.yaml", func(string) ([]byte, error) { return nil, fs.ErrNotExist })
		if err != nil {
			return
		}
		a := d.Authorization("https://api.example/v1")
		if (a.AuthorizeURL == "") != (a.TokenURL == "") || (!a.OAuth && a.TokenURL+a.MachineTokenURL+a.Issuer != "") {
			t.Errorf("%s gave half a flow: %+v", scheme, a)
		}
		for _, address := range []string{a.AuthorizeURL, a.TokenURL, a.MachineTokenURL} {
			if u, err := url.Parse(address); address != "" && err == nil && !u.IsAbs() {
				t.Errorf("%s gave the relative address %q", scheme, address)
			}
		}
	})
}
