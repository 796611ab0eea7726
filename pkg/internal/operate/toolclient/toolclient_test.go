package toolclient_test

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/demo/browser"
	"github.com/grantway/grantway/pkg/internal/operate/toolclient"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
)

const ada = "ada@example.com"

// A terminal is a user who runs commands, each in a new client, and says yes to every link.
type terminal struct {
	*gt.World
	user    *gt.User
	options toolclient.Options
	visits  []string
}

func newTerminal(t *testing.T, config string) *terminal {
	w := gt.New(t, gt.Options{Config: config})
	term := &terminal{World: w, user: w.User(ada)}
	term.options = toolclient.Options{URL: w.URL, TokenDir: t.TempDir(), Wait: time.Minute, Clock: w.Clock, Visit: term.visit}
	return term
}

func (term *terminal) visit(why, address string) {
	term.visits = append(term.visits, strings.Fields(why)[0])
	term.user.Browser.StopAt = ""
	switch page := term.user.Open(address); {
	case page.HasButton("Approve"):
		page.Press("Approve")
	case page.HasButton("Continue with authorized apps"):
		page.Press("Continue with authorized apps").Expect(200, "go back to the terminal")
	default:
		page.ToProvider().Allow()
	}
}

func (term *terminal) client() *toolclient.Client {
	return gt.Must(toolclient.New(term.options))(term.T)
}

func (term *terminal) expect(tool, want, visits string) *toolclient.Result {
	term.T.Helper()
	term.visits = nil
	result := gt.Must(term.client().Call(term.T.Context(), tool, []byte("{}")))(term.T)
	if got := strings.Join(term.visits, " "); !strings.Contains(result.Text(), want) || got != visits {
		term.T.Fatalf("got %s after visits %q, want %q after %q", result.Raw, got, want, visits)
	}
	return result
}

func TestSignsInOnceFollowsLinksAndRetries(t *testing.T) {
	for _, form := range []string{"auto", "http-403"} {
		term := newTerminal(t, "challenge: "+form+"\napps:\n"+gt.App("notes", "mode: ask"))
		term.expect("notes_write", ada, "Sign Notes Approval")
		term.Clock.Advance(2 * time.Hour)
		term.expect("notes_write", ada, "Approval")
		term.options.Wait = 0
		if term.expect("notes_write", "Approval required", "").Meta.Challenge == nil {
			t.Error("a call that waits has no challenge")
		}
		files := gt.Must(filepath.Glob(filepath.Join(term.options.TokenDir, "*")))(t)
		if len(files) != 1 || gt.Must(os.Stat(files[0]))(t).Mode() != 0o600 {
			t.Errorf("want one file of mode 0600, got %v", files)
		}
	}
}

func TestSignsInAgainWhenWhatWasKeptIsOfNoUse(t *testing.T) {
	term := newTerminal(t, "apps:\n"+gt.App("notes", "standalone: true"))
	term.expect("gateway_list_connections", "notes", "Sign")
	term.user.Open("/connections").Press("End session")
	term.expect("gateway_list_connections", "notes", "Sign")
	term.Clock.Advance(800 * 24 * time.Hour) // the registration is gone too
	term.expect("gateway_list_connections", "notes", "Sign")
	for _, file := range gt.Must(filepath.Glob(filepath.Join(term.options.TokenDir, "*")))(t) {
		_ = os.WriteFile(file, []byte("{"), 0o600)
	}
	term.expect("gateway_list_connections", "notes", "Sign")
	term.options.URL = term.URL + "/notes/mcp/"
	term.expect("read", ada, "Sign Notes")
}

func TestWaitBoundsASignInToo(t *testing.T) {
	term := newTerminal(t, gt.TwoApps)
	term.options.Wait, term.options.Visit = time.Nanosecond, func(string, string) {}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err := term.client().Call(ctx, "notes_read", []byte("{}"))
	if err == nil || !strings.Contains(err.Error(), "nobody came back") || ctx.Err() != nil {
		t.Errorf("got %v", err)
	}
}

func TestKeyNeedsNoSignInAndIsNotStored(t *testing.T) {
	term := newTerminal(t, "")
	term.user.Approve("notes")
	page := term.user.Open("/connections").Press("Create key", browser.Fill("name", "Script"), browser.Fill("apps", "notes"))
	term.options.Key = regexp.MustCompile(`gwk_[\w-]{43}`).FindString(page.Text)
	term.expect("notes_read", ada, "")
	term.options.Key += "x"
	_, err := term.client().Call(t.Context(), "notes_read", []byte("{}"))
	if stored := gt.Must(os.ReadDir(term.options.TokenDir))(t); len(stored) > 0 || !strings.Contains(fmt.Sprint(err), "the key is unknown") {
		t.Errorf("got %v, and the files %v", err, stored)
	}
}

func TestListsAndSearches(t *testing.T) {
	for _, config := range []string{gt.TwoApps, gt.TwoApps + "max_listed_tools: 1"} {
		term := newTerminal(t, config)
		for query, want := range map[string]string{
			"":                `gateway_list_connections +reads +List the apps`,
			"write to a mail": `^mail_write +\(?writes`,
			"notes_get":       `^notes_get \(reads\)\n\nGet a URL.\n\n  url +string, required`,
		} {
			var out bytes.Buffer
			_ = gt.Must(term.client().Tools(t.Context(), query))(t).Print(&out)
			if !regexp.MustCompile(want).Match(out.Bytes()) {
				t.Errorf("%q gives:\n%s", query, &out)
			}
		}
	}
}

func TestTrustsOnlyItsGateway(t *testing.T) {
	for _, address := range []string{"http://gw.example.com/mcp", "gw.example.com", "https://a:b@gw.example.com", ""} {
		if _, err := toolclient.New(toolclient.Options{URL: address}); err == nil {
			t.Errorf("%q is accepted", address)
		}
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"issuer":"http://127.0.0.1:1","token_endpoint":"http://127.0.0.1:1/token","result":{"isError":true,
			"content":[{"type":"text","text":"no"}],"_meta":{"grantway/auth":{"message":"Go","auth_url":"file:///etc"}}}}`)
	}))
	defer server.Close()
	term := newTerminal(t, "")
	term.options.URL = server.URL
	if _, err := term.client().Tools(t.Context(), ""); !strings.Contains(fmt.Sprint(err), "give that as --url") {
		t.Errorf("got %v", err)
	}
	term.options.Key = "gwk_a"
	term.expect("any", "no", "")
}

func TestTerminalObeysNothingInAResult(t *testing.T) {
	for text, want := range map[string]string{
		"a\x1b]0;b\x07\rc\u202e\r\nd": `a\u001b]0;b\u0007\u000dc\u202e` + "\nd",
		`{"id":9007199254740993}`:     "{\n  \"id\": 9007199254740993\n}",
	} {
		if got := toolclient.ForTerminal(text); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
