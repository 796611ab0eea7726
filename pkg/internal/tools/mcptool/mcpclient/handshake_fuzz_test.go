package mcpclient

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func FuzzNoCapabilityHidesAServersTools(f *testing.F) {
	for _, value := range []string{"{}", ` {"listChanged":7}`, "true", "null", "[{}]", `"{"`} {
		f.Add(value)
	}
	f.Fuzz(func(t *testing.T, prompts string) {
		if !json.Valid([]byte(prompts)) {
			return
		}
		var got Capabilities
		err := json.Unmarshal([]byte(`{"prompts":`+prompts+`,"tools":{}}`), &got)
		want := Capabilities{Tools: true, Prompts: strings.HasPrefix(strings.TrimSpace(prompts), "{")}
		if err != nil || got != want {
			t.Errorf("prompts of %s gave %+v, %v", prompts, got, err)
		}
	})
}

func FuzzAServersCookiesStayBounded(f *testing.F) {
	f.Add("a#=b")
	f.Add("a=#; Path=/\nb#=" + strings.Repeat("c", 3000) + "; Domain=mcp.example")
	f.Add("a#=" + strings.Repeat("b", 3000) + "\na#=")
	server := &url.URL{Scheme: "https", Host: "mcp.example", Path: "/mcp"}
	f.Fuzz(func(t *testing.T, lines string) {
		jar := newCookieJar()
		for n := range 20 {
			header := http.Header{"Set-Cookie": strings.Split(strings.ReplaceAll(lines, "#", fmt.Sprint(n)), "\n")}
			jar.SetCookies(server, (&http.Response{Header: header}).Cookies())
		}
		held := 0
		for _, cookie := range jar.Cookies(server) {
			held += len(cookie.Name) + len(cookie.Value)
		}
		if held > maxCookieBytes {
			t.Errorf("%q left %d bytes of cookies", lines, held)
		}
	})
}
