package cli

import (
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/clock"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/compile/configfile"
	"github.com/grantway/grantway/pkg/internal/demo/browser"
	"github.com/grantway/grantway/pkg/internal/gateway"
	"github.com/grantway/grantway/pkg/internal/operate/deployment"
	"github.com/grantway/grantway/pkg/internal/operate/pinning"
	"github.com/grantway/grantway/pkg/internal/portal/endaccess"
	"github.com/grantway/grantway/pkg/internal/storage/keys/localkeys"
	"github.com/grantway/grantway/pkg/internal/storage/store"
	"github.com/grantway/grantway/pkg/internal/storage/store/boltstore"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
	"github.com/grantway/grantway/pkg/internal/testing/remotetest"
	"github.com/grantway/grantway/pkg/internal/vault/revoke"
)

// served is a gateway as `grantway serve` leaves it in the current folder.
type served struct {
	*gt.World
	records *boltstore.Store
	ada     *gt.User
}

func serveHere(t *testing.T, yaml string) *served {
	succeeds(t, os.WriteFile("grantway.yaml", []byte(yaml), 0o600))
	keys, s := gt.Must(localkeys.Open(defaultData))(t), &served{}
	s.World = gt.New(t, gt.Options{Config: yaml, Adjust: func(o *gateway.Options) {
		if s.records != nil {
			s.records.Close()
		}
		s.records = gt.Must(boltstore.Open(filepath.Join(defaultData, "grantway.db"), time.Now))(t)
		o.Store = s.records
	}})
	t.Cleanup(func() { s.records.Close() })
	s.Keys = keys
	s.Restart("")
	s.ada = s.User("ada@example.com")
	t.Setenv("PROVIDER", s.Provider.URL)
	t.Setenv("CLIENT_SECRET", gt.ClientSecret)
	return s
}

func succeeds(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// revoke runs the command while the gateway is stopped, and checks what it prints.
func (s *served) revoke(args []string, says ...string) error {
	s.T.Helper()
	s.records.Close()
	defer s.Restart("")
	var out strings.Builder
	cmd := sessionsCommand()
	cmd.SetArgs(append([]string{"revoke"}, args...))
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	err := cmd.ExecuteContext(s.T.Context())
	for _, text := range says {
		if !strings.Contains(out.String(), text) {
			s.T.Errorf("want %q in:\n%s", text, &out)
		}
	}
	for _, secret := range append(s.Provider.Tokens(), gt.ClientSecret) {
		if strings.Contains(out.String(), secret) {
			s.T.Errorf("a secret is in:\n%s", &out)
		}
	}
	return err
}

func (s *served) expectRevocations(want int) {
	s.T.Helper()
	if got := len(s.Provider.Requests("/revoke")); got != want {
		s.T.Errorf("the provider got %d revocations, want %d", got, want)
	}
}

func TestSessionsRevokeGivesTokensBack(t *testing.T) {
	t.Chdir(t.TempDir())
	s := serveHere(t, gt.TwoApps)
	first := s.ada.Approve("notes", "mail")
	s.ada.Approve("notes")
	s.ada.Approve("notes")
	bob := s.User("bob@example.com").Approve("notes")

	succeeds(t, s.revoke([]string{first.Session(), first.Session()}, "Sessions ended: 1.",
		"The notes token of ada@example.com", "another session of the user holds the same app"))
	s.expectRevocations(1)

	succeeds(t, os.Rename("grantway.yaml", "other.yaml"))
	succeeds(t, s.revoke([]string{"--user", s.ada.Email, "--config", "other.yaml"}, "Sessions ended: 2."))
	s.expectRevocations(3)
	bob.Call("notes_read").ExpectText("bob@example.com")
}

func TestSessionsRevokeSaysWhatItCouldNotRevoke(t *testing.T) {
	vaultKey := filepath.Join(defaultData, "vault.key")
	for cause, spoil := range map[string]func(*testing.T, *served){
		"the configuration cannot be read": func(t *testing.T, _ *served) { succeeds(t, os.Remove("grantway.yaml")) },
		"the vault key cannot be read":     func(t *testing.T, _ *served) { succeeds(t, os.Remove(vaultKey)) },
		"does not open with this key": func(t *testing.T, _ *served) {
			succeeds(t, os.Remove(vaultKey))
			gt.Must(localkeys.Open(defaultData))(t)
		},
		"CLIENT_SECRET":                      func(t *testing.T, _ *served) { t.Setenv("CLIENT_SECRET", "") },
		"provider and client that issued it": func(t *testing.T, s *served) { t.Setenv("PROVIDER", s.Provider.URL+"/v2") },
		"502": func(_ *testing.T, s *served) {
			s.Provider.Intercept("/revoke", func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
				w.WriteHeader(http.StatusBadGateway)
			})
		},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Chdir(t.TempDir())
			s := serveHere(t, gt.TwoApps)
			agent := s.ada.Approve("notes")
			spoil(t, s)
			files := len(gt.Must(os.ReadDir(defaultData))(t))
			succeeds(t, s.revoke([]string{"--user", s.ada.Email}, "Sessions ended: 1.",
				agent.Session()+") was not revoked", cause, "removes the authorization at each provider", settingsAdvice))
			agent.Call("notes_read").Expect(401)
			if len(gt.Must(os.ReadDir(defaultData))(t)) != files {
				t.Error("the command made a key")
			}
		})
	}
}

func TestOnlyATokenThatCouldBeRevokedGetsAdviceOnSettings(t *testing.T) {
	for cause, want := range map[revoke.Reason]bool{
		revoke.Reconfigured: true, revoke.NoRevocation: false, revoke.PastedKey: false, revoke.Shared: false,
	} {
		var token endaccess.Unrevoked
		token.Cause = cause
		if lackedSettings(token) != want {
			t.Errorf("%s: advice = %v", cause, !want)
		}
	}
}

func TestSessionsRevokeEndsNothingAfterAMistypedFlag(t *testing.T) {
	t.Chdir(t.TempDir())
	s := serveHere(t, gt.TwoApps)
	agent := s.ada.Approve("notes")
	if s.revoke([]string{agent.Session(), "--config", "mistyped.yaml"}, "mistyped.yaml", "No session was ended") == nil {
		t.Error("the command succeeded")
	}
	agent.Call("notes_read").ExpectText(s.ada.Email)
}

func TestSessionsRevokeReachesADiscoveredProvider(t *testing.T) {
	t.Chdir(t.TempDir())
	server := remotetest.New(t, remotetest.Options{Revision: "2025-11-25", Protected: true})
	yaml := "adapters:\n  - app: far\n    mcp: " + server.URL + "\n"
	succeeds(t, pinning.Run(t.Context(), pinning.Options{
		Config: gt.Must(configfile.Parse("grantway.yaml", []byte(yaml)))(t), Dir: ".", App: "far",
		Env: config.EnvFunc(os.LookupEnv), Out: io.Discard, Listen: "127.0.0.1:0",
		OpenBrowser: func(address string) error {
			_, err := browser.New(browser.Options{}).Open(t.Context(), address)
			return err
		},
	}))
	s := serveHere(t, yaml)
	agent := s.ada.Approve()
	s.ada.Open(agent.Call("far_echo").Link()).Press("Authorize").Expect(200, "Far is connected")
	before := len(server.Requests("/revoke"))
	succeeds(t, s.revoke([]string{agent.Session()}, "Sessions ended: 1."))
	if got := len(server.Requests("/revoke")) - before; got != 1 {
		t.Errorf("the server got %d revocations, want 1", got)
	}
}

// open returns the deployment, and a function that starts the gateway again.
func (s *served) open() (*deployment.Deployment, func()) {
	s.records.Close()
	log := &audit.Log{Logger: slog.New(slog.DiscardHandler), Clock: clock.Real{}}
	d := gt.Must(deployment.Open(s.T.Context(), deployment.Location{DataDir: defaultData}, log))(s.T)
	return d, func() {
		d.Close()
		s.Restart("")
	}
}

func TestSessionsRevokeEndsWhatTheUserMakesMeanwhile(t *testing.T) {
	t.Chdir(t.TempDir())
	s := serveHere(t, gt.TwoApps)
	s.ada.Approve()
	d, serve := s.open()
	chosen := &selection{Deployment: d}
	succeeds(t, chosen.find(t.Context(), s.ada.Email, nil))
	serve()
	late := s.ada.Approve()

	chosen.Deployment, serve = s.open()
	cmd := sessionsCommand()
	cmd.SetContext(t.Context())
	cmd.SetOut(io.Discard)
	succeeds(t, chosen.revoke(cmd, "grantway.yaml"))
	serve()
	late.Call("notes_read").Expect(401)
}

func TestSessionsRevokeLeavesNoTokenOfTheUsers(t *testing.T) {
	t.Chdir(t.TempDir())
	s := serveHere(t, gt.SignIn("allow: ['*']", "recheck: 1h")+gt.TwoApps)
	s.NewDirectory()
	first, second := s.ada.Approve("notes"), s.ada.Approve()
	s.ada.Open(second.Call("notes_read").Link()).Press("Authorize")
	for _, expired := range []*gt.Agent{first, second} {
		succeeds(t, store.Clear(t.Context(), s.records, expired.Session()))
	}
	succeeds(t, s.revoke([]string{"--user", s.ada.Email}, "Sessions ended: 0."))
	s.expectRevocations(1)
	for _, kind := range []string{"shared#", "signin#"} {
		for _, record := range gt.Must(s.records.List(t.Context(), kind+first.Claims()["sub"].(string)))(t) {
			if strings.Contains(string(record.Value), `"sealed"`) {
				t.Errorf("a token is left at %v", record.Key)
			}
		}
	}
}
