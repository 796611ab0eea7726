package provider

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/grantway/grantway/pkg/internal/catalog/config"
)

func FuzzAPastedKeyLosesOnlyItsWrapping(f *testing.F) {
	for _, key := range []string{"sk_live_a1", "a.b-c/d+e==", "BearerOfNews", "token1", "key"} {
		f.Add(key)
	}
	auth := &config.Auth{KeyHeader: "X-Key", KeyPrefix: "Token "}
	token68 := regexp.MustCompile(`^[\w.~+/-]+=*$`)
	f.Fuzz(func(t *testing.T, key string) {
		isScheme := strings.EqualFold(key, "Bearer") || strings.EqualFold(key, "Token")
		if !token68.MatchString(key) || isScheme {
			if got := BareKey(auth, key); len(got) > len(key) {
				t.Errorf("%q grew to %q", key, got)
			}
			return
		}
		for _, form := range []string{"KEY", " 'KEY'\n", "“KEY”", "bearer\tKEY", "Token KEY", `"x-key: Token KEY"`, "Authorization: Bearer KEY"} {
			pasted := strings.Replace(form, "KEY", key, 1)
			if got := BareKey(auth, pasted); got != key {
				t.Errorf("%q gave %q", pasted, got)
			}
		}
	})
}

func FuzzAServerReadsTheLoginThatWasTyped(f *testing.F) {
	for _, login := range [][2]string{{" ada ", " p:é "}, {"key", ""}, {"", "key"}, {"a:b", "c"}, {"a", "b\r\n"}} {
		f.Add(login[0], login[1])
	}
	f.Fuzz(func(t *testing.T, username, password string) {
		token, err := BasicToken(username, password)
		if err != nil {
			return
		}
		request := http.Request{Header: http.Header{"Authorization": {"Basic " + token.Access}}}
		name, word, ok := request.BasicAuth()
		if !ok || name != strings.TrimSpace(username) || word != password || !slices.Contains(token.Passwords(), password) {
			t.Errorf("%q and %q arrive as %q and %q, and %q are hidden", username, password, name, word, token.Passwords())
		}
	})
}

func FuzzMetadataNamesNoIssuerOnAnotherHost(f *testing.F) {
	for _, claimed := range []string{"https://a.example/{tenantid}/v2.0/", "https://{tenantid}/v2.0", "https://a.example{tenantid}"} {
		f.Add(claimed, "common")
		f.Add(claimed, ".b.example")
	}
	f.Fuzz(func(t *testing.T, claimed, tenant string) {
		asked := strings.Replace(claimed, tenantSlot, tenant, 1)
		issuer, err := config.ParseEndpoint(asked)
		if err != nil || !NamesIssuer(claimed, asked) {
			return
		}
		named, err := url.Parse(claimed)
		if err == nil && (named.Scheme != issuer.Scheme || named.Host != issuer.Host) {
			t.Errorf("%q passes for %q", claimed, asked)
		}
		if origin := issuer.Scheme + "://" + issuer.Host; err != nil && !strings.HasPrefix(strings.ToLower(claimed), strings.ToLower(origin)) {
			t.Errorf("%q passes for %q", claimed, asked)
		}
	})
}

func FuzzAnAccountIsKnownByItsSubjectAndShownOnOneLine(f *testing.F) {
	f.Add("1", "2", "ada@example.com")
	f.Add("a", "a", "Ada\u202e\n"+strings.Repeat("é", 200))
	f.Fuzz(func(t *testing.T, subject, other, name string) {
		if subject == "" || other == "" || !utf8.ValidString(subject) || !utf8.ValidString(other) {
			return
		}
		account := func(subject, name string) Identity {
			claims, _ := json.Marshal(map[string]string{"iss": "https://a.example", "sub": subject, "name": name})
			return new(Provider).identity(map[string]any{"id_token": "e30." + base64.RawURLEncoding.EncodeToString(claims) + "."})
		}
		got := account(subject, name)
		if got.Differs(account(other, "Another name")) != (subject != other) {
			t.Errorf("the subjects %q and %q are compared wrongly", subject, other)
		}
		isInvisible := func(r rune) bool { return !unicode.IsGraphic(r) }
		if utf8.RuneCountInString(got.Name) > maxAccountName || strings.ContainsFunc(got.Name, isInvisible) {
			t.Errorf("%q is shown as %q", name, got.Name)
		}
	})
}
