package gateway_test

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/demo/browser"
	"github.com/grantway/grantway/pkg/internal/gateway"
	"github.com/grantway/grantway/pkg/internal/storage/keys"
	"github.com/grantway/grantway/pkg/internal/storage/store"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
)

func TestFailingStoreIs503WithTheRequestID(t *testing.T) {
	var failing failingStore
	w := gt.New(t, gt.Options{Adjust: failing.wrap})
	user := w.User(ada)
	agent := user.Approve("notes")
	before := w.Stored()
	failing.reads.Store(100)
	for _, reply := range []*gt.Reply{agent.Call("notes_read").Reply, agent.TryRefresh(agent.RefreshToken)} {
		id := reply.Expect(503, "temporarily_unavailable").Field("request_id")
		if reply.Header.Get("Retry-After") == "" || !strings.Contains(w.Log.String(), `"error":"throttled","request_id":"`+id+`"`) {
			t.Errorf("no Retry-After, or request %q is not in the log", id)
		}
	}
	page := user.Open("/connections")
	page.Expect(503, "Reload the page", "Request "+page.Header.Get("X-Request-Id"))
	equal(t, "store", w.Stored(), before)
	failing.reads.Store(0)
	agent.Call("notes_read").ExpectText(ada)
}

type countingWrapper struct {
	keys.Wrapper
	down    atomic.Bool
	unwraps atomic.Int32
}

func (c *countingWrapper) NewDataKey(ctx context.Context, b keys.Binding) ([]byte, []byte, error) {
	if c.down.Load() {
		return nil, nil, errThrottled
	}
	return c.Wrapper.NewDataKey(ctx, b)
}

func (c *countingWrapper) Unwrap(ctx context.Context, wrapped []byte, b keys.Binding) ([]byte, error) {
	if c.unwraps.Add(1); c.down.Load() {
		return nil, errThrottled
	}
	return c.Wrapper.Unwrap(ctx, wrapped, b)
}

func TestFailingVaultKeyCostsNoCodeAndNoCredential(t *testing.T) {
	w := gt.New(t, gt.Options{})
	wrapper, g := &countingWrapper{Wrapper: w.Keys}, gt.Must(gateway.New(w.GatewayOptions()))(t)
	w.Serve(g.Handler(g.Authorize(w.Keys), g.Callback(w.Keys, wrapper), g.MCP(w.Keys, wrapper)))
	user := w.User(ada)
	agent := user.Approve()
	callback := user.Open(agent.Call("notes_read").Link()).Press("Authorize").Callback()

	wrapper.down.Store(true)
	user.Open(callback).Expect(503, "Reload")
	wrapper.down.Store(false)
	user.Open(callback).Expect(200, "Notes is connected")
	agent.Call("notes_read").ExpectText(ada)

	wrapper.down.Store(true)
	agent.Call("notes_read").ExpectText(ada)
	equal(t, "requests for two calls", wrapper.unwraps.Load(), int32(1))
	w.Clock.Advance(5 * time.Minute)
	agent.Call("notes_read").ExpectError("retry")
	wrapper.down.Store(false)
	agent.Call("notes_read").ExpectText(ada)
}

func TestMovedCiphertextDoesNotOpen(t *testing.T) {
	w := gt.New(t, gt.Options{})
	owner, other := w.User(ada).Approve("notes"), w.User(bob).Approve()
	owner.Call("notes_read").ExpectText(ada) // its data key is now cached
	record := gt.Must(w.Store.Get(t.Context(), store.Key{Partition: owner.Session(), Sort: "app#notes"}))(t)
	for agent, app := range map[*gt.Agent]string{other: "notes", owner: "mail"} {
		record.Key, record.Version = store.Key{Partition: agent.Session(), Sort: "app#" + app}, ""
		gt.Must(w.Store.Put(t.Context(), record))(t)
		agent.Call(app+"_get", `{"url":"`+w.Provider.URL+`/api/notes:read"}`).ExpectError("cannot be opened")
	}
	equal(t, "requests upstream", len(w.Provider.Requests("/api")), 1)
}

func TestUpstreamRepliesAreBoundedInSizeAndTime(t *testing.T) {
	w := gt.New(t, gt.Options{
		Config: "limits: {upstream_bytes: 200KiB}\n" + gt.TwoApps,
		Adjust: func(o *gateway.Options) { o.MaxReplyBytes = 100_000 },
	})
	agent := w.User(ada).Approve("notes")
	get := func(body string) *gt.Result {
		w.Provider.Intercept("/api/large", answerWith(200, body))
		return agent.Call("notes_get", `{"url":"`+w.Provider.URL+`/api/large"}`)
	}
	get(strings.Repeat("x", 90_000)).ExpectText("200 OK " + strings.Repeat("x", 90_000))
	get(strings.Repeat("\x00", 20_000)).ExpectError("too large to return") // each byte is escaped twice
	get(strings.Repeat("x", 200<<10+1)).ExpectError("the limit is 204800 bytes. Ask for less, or have the gateway's operator raise limits.upstream_bytes")

	w.Restart("limits: {upstream_timeout: 100ms}\n" + gt.TwoApps)
	w.Provider.Intercept("/api/notes:write", func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() })
	agent.Call("notes_write").ExpectError("Notes did not answer in time")
}

func TestAuditLinesTellTheWholeStory(t *testing.T) {
	w := gt.New(t, gt.Options{})
	w.Provider.Expire(appTokenLifetime)
	user := w.User(ada)
	agent := user.Approve()
	user.Connect(agent.Call("notes_read").Link())
	w.Clock.Advance(appTokenLifetime)
	w.Provider.Intercept("/api/notes:read", func(rw http.ResponseWriter, r *http.Request, next http.Handler) {
		w.Clock.Advance(300 * time.Millisecond)
		next.ServeHTTP(rw, r)
	})
	call := agent.Call("notes:read")
	agent.Call("notes_read", `{"text":[]}`)
	agent.Refresh()
	user.Open("/connections").Press("Disconnect", browser.ForApp("notes"))
	agent.Post("/oauth/revoke", url.Values{"token": {agent.Token}}, nil)

	for kind, want := range map[string]string{
		"signin": "allow ok", "approval": "allow ok", "connect": "allow ok", "refresh": "allow ok", "token_refresh": "allow ok",
		"disconnect": "allow ok", "revocation": "allow client_revoked", "tool_call": "challenge not_connected,allow ok,deny bad_arguments",
	} {
		var got []string
		for _, event := range w.Events(kind) {
			got = append(got, fmt.Sprint(event["decision"], " ", event["outcome"]))
			if event["user"] != agent.Claims()["sub"] || event["request_id"] == nil || (kind != "signin" && event["session"] != agent.Session()) {
				t.Errorf("event = %v", event)
			}
		}
		equal(t, kind, strings.Join(got, ","), want)
	}
	event := w.Events("tool_call")[1]
	equal(t, "a tool call's line", event, map[string]any{
		"time": event["time"], "level": "INFO", "msg": "audit", "event": "tool_call", "user": agent.Claims()["sub"], "email": ada,
		"client": agent.ID, "session": agent.Session(), "app": "notes", "tool": "notes:read", "decision": "allow", "outcome": "ok",
		"duration_ms": 300.0, "request_id": call.Header.Get("X-Request-Id"),
	})
}

func TestAuditLineAsAnEmbeddedMetric(t *testing.T) {
	w := gt.New(t, gt.Options{Adjust: func(o *gateway.Options) { o.MetricsNamespace = "Grantway" }})
	w.User(ada).Approve().Call("notes_read")
	event := w.Events("tool_call")[0]
	equal(t, "_aws", event["_aws"], map[string]any{
		"Timestamp": float64(w.Clock.Now().UnixMilli()),
		"CloudWatchMetrics": []any{map[string]any{
			"Namespace": "Grantway", "Dimensions": []any{[]any{"event", "decision"}},
			"Metrics": []any{map[string]any{"Name": "duration_ms", "Unit": "Milliseconds"}},
		}},
	})
	if members := slices.Collect(maps.Keys(event)); !slices.Contains(members, "decision") || !slices.Contains(members, "duration_ms") {
		t.Errorf("the line lacks a member that it declares: %v", members)
	}
}

func TestLengthenedLifetimeHidesNoSession(t *testing.T) {
	w := gt.New(t, gt.Options{Config: "sessions: {idle: 48h, lifetime: 48h}\n" + gt.TwoApps})
	agent := w.User(ada).Approve("notes")
	w.Restart(gt.TwoApps)
	for range 3 {
		w.Clock.Advance(24 * time.Hour)
		agent.Refresh()
	}
	equal(t, "users known to the operator", len(gt.Must(w.Store.List(t.Context(), "users"))(t)), 1)
	w.User(ada).Open("/connections").Press("End session")
	agent.Call("notes_read").Expect(401)
}

func TestOperatorsHeaderSecretIsRedactedToo(t *testing.T) {
	for _, c := range []struct{ header, value, shown string }{
		{"X-Api-Key", "the-platforms-own-key", "REDACTED"}, {"X-Auth", "the-platforms-own-key", "REDACTED"},
		{"X-Partner", "4f9a1c7e2b8d4f9a1c7e2b8d", "REDACTED"}, {"X-Team", "engineering", "engineering"},
		{"X-Api-Key-Prod", "the-platforms-own-key", "REDACTED"}, {"X-Token-Value", "the-platforms-own-key", "REDACTED"},
		{"X-Workspace-Id", "4f9a1c7e2b8d4f9a1c7e2b8d", "4f9a1c7e2b8d4f9a1c7e2b8d"}, {"X-Auth-Email", "ada@example.com", "ada@example.com"},
	} {
		w := gt.New(t, gt.Options{Config: "apps:\n" + strings.Replace(gt.App("notes"), "oauth2,", `oauth2, api_headers: {`+c.header+`: "Key ${PLATFORM}"},`, 1)})
		w.Setenv("PLATFORM", c.value)
		w.Provider.Intercept("/api/echo", func(rw http.ResponseWriter, r *http.Request, _ http.Handler) {
			fmt.Fprint(rw, r.Header.Get(c.header))
		})
		w.User(ada).Approve("notes").Call("notes_get", `{"url":"`+w.Provider.URL+`/api/echo"}`).ExpectText("200 OK Key " + c.shown)
	}
}

func TestFailedRequestShowsOnlyTheOriginOfItsURL(t *testing.T) {
	w := gt.New(t, gt.Options{})
	agent := w.User(ada).Approve("notes")
	w.Provider.Intercept("/api/bot-secret", func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) })
	for _, address := range []string{w.Provider.URL + "/api/bot-secret?key=secret", strings.Replace(w.Provider.URL, "//", "//secret@", 1) + "/api/bot-secret"} {
		result := agent.Call("notes_get", `{"url":"`+address+`"}`)
		if result.ExpectError(`"` + w.Provider.URL + `"`); strings.Contains(result.Body, "secret") {
			t.Errorf("the error shows more than the origin: %s", result.Text)
		}
	}
}
