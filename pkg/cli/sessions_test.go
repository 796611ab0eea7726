package cli

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/gateway"
	"github.com/grantway/grantway/pkg/internal/storage/store/boltstore"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
)

func TestSessionsListAndRevoke(t *testing.T) {
	dir := t.TempDir()
	var records *boltstore.Store
	w := gt.New(t, gt.Options{Adjust: func(o *gateway.Options) {
		records = gt.Must(boltstore.Open(filepath.Join(dir, "grantway.db"), time.Now))(t)
		o.Store = records
	}})
	defer func() { records.Close() }()
	sessions := func(args ...string) string {
		records.Close()
		defer w.Restart("")
		var out strings.Builder
		cmd := sessionsCommand()
		cmd.SetArgs(append(args, "--data", dir))
		cmd.SetOut(&out)
		cmd.SetErr(&out)
		_ = cmd.ExecuteContext(t.Context()) // an error is printed
		return out.String()
	}
	expect := func(out, text string, times int) {
		t.Helper()
		if strings.Count(out, text) != times {
			t.Errorf("want %q %d times in:\n%s", text, times, out)
		}
	}
	ada, bob := w.User("ada@example.com"), w.User("bob@example.com")
	leaving := []*gt.Agent{ada.Approve("notes", "mail"), ada.Approve("notes")}
	ended, kept := bob.Approve("notes"), bob.Approve("notes")

	expect(sessions("list"), "sess_", 4)
	expect(sessions("list", "--user", "ADA@example.com"), "sess_", 2)
	expect(sessions("list", leaving[0].Session()), "mail,notes", 1)
	expect(sessions("revoke"), "name the sessions to end", 1)
	expect(sessions("revoke", "--user", "ad@example.com"), "knows no user", 1)
	expect(sessions("revoke", kept.Session(), "sess_mistyped"), "no live session", 1)
	leaving[0].Call("notes_read").ExpectText(ada.Email)

	code := ada.Open(kept.AuthorizeURL(nil)).Code()
	expect(sessions("revoke", "--user", ada.Email), "operator_revoked", 3)
	kept.Redeem(code, nil).Expect(400, "session has ended")
	expect(sessions("revoke", ended.Session()), "Sessions ended: 1.", 1)
	for _, agent := range append(leaving, ended) {
		agent.Call("notes_read").Expect(401)
		agent.TryRefresh(agent.RefreshToken).Expect(400)
	}
	kept.Call("notes_read").ExpectText(bob.Email)
	if page := gt.Must(ada.Browser.Open(t.Context(), w.URL+"/connections"))(t); !page.HasButton("Sign in") {
		t.Error("the user's browser is still signed in")
	}
}

func TestATerminalIsShownQuotesAndObeysNothing(t *testing.T) {
	for name, want := range map[string]string{
		`Get "http://a": "b"`: `Get "http://a": "b"`,
		"é\x1b[2J\n\u202e":    `é\x1b[2J\n\u202e`,
		`a\"b\`:               `a\\"b\\`,
	} {
		if got := terminalSafe(name); got != want {
			t.Errorf("%q is shown as %s, want %s", name, got, want)
		}
	}
}
