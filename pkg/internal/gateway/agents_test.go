package gateway_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/app"
	"github.com/grantway/grantway/pkg/internal/compile/configfile"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
	"github.com/grantway/grantway/pkg/internal/testing/remotetest"
)

// Each tool of the apps "desk" and "old-desk" answers with its own id. "mirror" answers with the JSON it is given.
func init() {
	for _, id := range []string{"desk", "old-desk"} {
		var tools []app.Tool
		for name := range strings.FieldsSeq("get-file put_file delete purge_files a-b_c a_b-c undo_desk_delete only_" + id[:3]) {
			run := app.Func(func(context.Context, *app.Call, memo) (string, error) { return id + ":" + name, nil })
			tools = append(tools, app.Tool{Name: name, ReadOnly: name == "get-file", Run: run})
		}
		app.Register(app.App{ID: id, Name: "The " + id, Tools: tools})
	}
	mirror := func(_ context.Context, _ *app.Call, in memo) (json.RawMessage, error) { return []byte(in.Text), nil }
	app.Register(app.App{ID: "mirror", Tools: []app.Tool{{Name: "json", Run: app.Func(mirror)}}})
}

type memo struct {
	Text string `json:"text,omitempty"`
}

func deskWorld(t *testing.T) *gt.World {
	return gt.New(t, gt.Options{Config: `apps:
  desk: {auth: {provider: none}, max_listed_tools: 1, standalone: true, tools: {purge_files: {allow: [` + bob + `]}}}
  old-desk: {auth: {provider: none}}
` + gt.App("notes") + gt.App("mail", "allow: ["+bob+"]")})
}

func callNamed(agent *gt.Agent, via, name string) *gt.Result {
	return agent.Call(via, fmt.Sprintf(`{"name":%q}`, name))
}

func TestElicitationHasAnIDAndADeclineIsTold(t *testing.T) {
	agent := gt.New(t, gt.Options{}).User(ada).Approve()
	asked := sendLatest(agent, "tools/call", object{"name": "notes_read"}, elicitsURLs)
	asked.Expect(200, `"elicitationId":"`+asked.Header.Get("X-Request-Id")+`"`)

	link, retry := elicit(t, agent, "notes_read")
	for action, told := range map[string]bool{"decline": true, "cancel": false, "accept": false} {
		result := retry(action)
		equal(t, "link after "+action, result.Link(), link)
		for _, shown := range []string{result.Text, string(result.Structured)} { // some clients show only the second
			equal(t, "told after "+action, strings.Contains(shown, "The user declined"), told)
			equal(t, "asked to show after "+action, strings.Contains(shown, "Show this link"), !told)
		}
	}
}

func instructionsFor(t *testing.T, agent *gt.Agent) string {
	text := initializeWith(agent, "2025-06-18").JSON["result"].(object)["instructions"]
	discovered := sendLatest(agent, "server/discover", object{}, object{}).Expect(200, `"cacheScope":"private"`)
	equal(t, "discovered instructions", discovered.JSON["result"].(object)["instructions"], text)
	return text.(string)
}

func deskAgent(w *gt.World) *gt.Agent {
	client := w.Register(nil)
	client.Path = "/desk/mcp"
	return w.User(ada).ApproveClient(client)
}

func TestInstructionsBeginWithTheCallersApps(t *testing.T) {
	w := deskWorld(t)
	const desks = "Apps: The desk (desk, by search), The old-desk (old-desk), Notes (notes)"
	for want, agent := range map[string]*gt.Agent{
		desks:                              w.User(ada).Approve(),
		desks + ", Mail (mail)":            w.User(bob).Approve(),
		"Apps: The desk (desk, by search)": deskAgent(w),
	} {
		apps, advice, _ := strings.Cut(instructionsFor(t, agent), ". ")
		equal(t, "apps", apps, want)
		expectPart(t, "advice", advice, "gateway_search_tools")
	}
	listed := instructionsFor(t, gt.New(t, gt.Options{}).User(ada).Approve())
	equal(t, "search is named where there is none", strings.Contains(listed, "search"), false)
}

func TestInstructionsOfManyAppsFitWhatClientsKeep(t *testing.T) {
	dir := t.TempDir()
	gt.Must(0, os.WriteFile(filepath.Join(dir, "a.yaml"), []byte("openapi: 3.1.0\npaths: {/a: {get: {}}}"), 0o600))(t)
	for count, want := range map[int]string{60: "an-app-numbered-159. ", 100: " more that gateway_list_connections names"} {
		adapters, apps := "adapters:\n", "apps:\n"
		for n := range count {
			adapters += fmt.Sprintf("  - {app: an-app-numbered-%d, openapi: a.yaml}\n", 100+n)
			apps += fmt.Sprintf("  an-app-numbered-%d: {base_url: '${PROVIDER}', auth: {provider: none}}\n", 100+n)
		}
		text := instructionsFor(t, gt.New(t, gt.Options{Dir: dir, Config: adapters + apps}).User(ada).Approve())
		equal(t, "fits", len(text) <= 2048, true)
		expectPart(t, "apps", text, want)
		expectPart(t, "advice", text, "then call it again.")
	}
}

func TestReadOnlyCallRunsNothingElse(t *testing.T) {
	const readOnly = "gateway_call_readonly_tool"
	w := deskWorld(t)
	agent := w.User(ada).Approve()
	var listed mcp.Tool
	gt.Must(0, json.Unmarshal(kindsWorld{&remoteWorld{World: w, agent: agent}}.entries()[readOnly], &listed))(t)
	equal(t, "marked read-only", listed.Annotations.ReadOnlyHint, true)

	callNamed(agent, readOnly, "desk_get-file").ExpectText("desk:get-file")
	callNamed(agent, readOnly, "notes_read").Link()
	for _, name := range []string{"desk_delete", "desk:delete", "mcp__gw__desk_delete", "notes_write"} {
		callNamed(agent, readOnly, name).ExpectError("is not read-only")
	}
	callNamed(agent, readOnly, "desk_purge_files").ExpectError("does not allow")
	callNamed(agent, readOnly, "gateway_call_tool").Expect(200, "unknown tool", "call it directly")
	events := w.Events("tool_call")
	equal(t, "audit lines", len(events), 8)
	equal(t, "audited", []any{events[2]["tool"], events[2]["outcome"]}, []any{"desk:delete", "not_read_only"})
}

func TestOwnToolsTakeNamesAsModelsKnowThem(t *testing.T) {
	w := deskWorld(t)
	parent, standalone := w.User(ada).Approve(), deskAgent(w)
	for _, prefix := range []string{
		"", "mcp__grantway__", "tools.mcp__my_gw__", "mcp__notes__", "mcp_gw_", "grantway_", "grantway-", "gw.", "gw/",
	} {
		callNamed(parent, "gateway_call_tool", prefix+"old_desk_get_file").ExpectText("old-desk:get-file")
		callNamed(parent, "gateway_call_tool", prefix+"desk_put_file").ExpectText("desk:put_file")
		callNamed(parent, "gateway_call_tool", prefix+"desk_purge_files").ExpectError("does not allow")
		callNamed(standalone, "gateway_call_tool", prefix+"get_file").ExpectText("desk:get-file")
		callNamed(standalone, "gateway_call_tool", prefix+"desk_get_file").ExpectText("desk:get-file")
		found := parent.Call("gateway_search_tools", `{"query":"`+prefix+`old_desk_get_file","app":"old_desk","limit":1}`)
		expectPart(t, "search", found.Text, `"name":"old-desk_get-file"}],"more"`)
		parent.Call("gateway_list_connections", `{"tools":["`+prefix+`notes_write"]}`).Expect(200, `["notes:write"]`)
	}
	callNamed(parent, "gateway_call_tool", "mcp__gw__desk_a-b_c").ExpectText("desk:a-b_c")
	for _, name := range []string{
		"desk_a_b_c", "mcp__gw__desk_a_b_c", "delete", "old-desk_only_des", "gw_old_desk_only_des", "notes_desk_delete",
		"undo_desk_delete",
	} {
		callNamed(parent, "gateway_call_tool", name).Expect(200, "unknown tool")
	}
	for _, name := range []string{"undo_delete", "mcp__gw__undo_delete", "notes.delete", "x:delete", "old-desk_delete"} {
		callNamed(standalone, "gateway_call_tool", name).Expect(200, "unknown tool")
	}
}

func TestConnectionsAreListedByAnAppsID(t *testing.T) {
	agent := deskWorld(t).User(ada).Approve()
	var all, named struct {
		Connections []object
		Unavailable []string `json:"unavailable_tools"`
	}
	gt.Must(0, json.Unmarshal(agent.Call("gateway_list_connections").Structured, &all))(t)
	result := agent.Call("gateway_list_connections", `{"tools":["notes","old_desk","mail","none"]}`)
	gt.Must(0, json.Unmarshal(result.Structured, &named))(t)
	equal(t, "connections", named.Connections, all.Connections[1:])
	equal(t, "unavailable", named.Unavailable, []string{"mail", "none"})
}

func TestUnknownNameGetsTheNearestThatTheCallerMayUse(t *testing.T) {
	w := deskWorld(t)
	agent := w.User(ada).Approve()
	for sent, want := range map[string]string{
		"desk_putt_file": "desk_put_file", "desk_file_put": "desk_put_file", "put_file": "desk_put_file",
		"mcp__gw__notes_raed": "notes_read", "Notes_Read": "notes_read", "gateway_search": "gateway_search_tools",
	} {
		agent.Call(sent).Expect(200, "-32602", "the nearest: "+want)
		callNamed(agent, "gateway_call_tool", sent).Expect(200, "-32602", "the nearest: "+want)
	}
	for sent, forbidden := range map[string]string{"desk_purge_filez": " desk_purge_files", "mail_raed": " mail_read"} {
		w.User(bob).Approve().Call(sent).Expect(200, forbidden)
		equal(t, forbidden+" is named", strings.Contains(agent.Call(sent).Body, forbidden), false)
	}
	for _, sent := range []string{"", "___", "nothing_like_it", strings.Repeat("desk_", 1000)} {
		equal(t, "a guess", strings.Contains(agent.Call(sent).Expect(200, "unknown tool").Body, "nearest"), false)
	}
}

func TestArgumentsBesideTheNameGetAHint(t *testing.T) {
	const hint = `Nest the tool's own arguments under "arguments"`
	agent := deskWorld(t).User(ada).Approve()
	for _, via := range []string{"gateway_call_tool", "gateway_call_readonly_tool"} {
		agent.Call(via, `{"name":"desk_get-file","text":"x"}`).ExpectError(hint)
		agent.Call(via, `{"name":"desk_get-file","arguments":{},"text":"x"}`).ExpectError(hint)
		equal(t, "a hint for another fault", strings.Contains(agent.Call(via, `{"arguments":{}}`).Text, hint), false)
	}
}

const (
	oddJSON      = `{"b":"\u0026\u2028\/", "10":1.0, "9":1E3}`
	oddJSONInJS  = `{"9":1000,"10":1,"b":"&` + "\u2028" + `/"}`
	roundedByJS  = `{"id":9007199254740993}`
	resultFormat = `"result":{"content":[{"type":"text","text":%q,"annotations":{"priority":1}}],"structuredContent":%s}`
)

func TestTextOfAGoToolIsItsStructuredContentInJavaScript(t *testing.T) {
	agent := gt.New(t, gt.Options{Config: "apps: {mirror: {auth: {provider: none}}}"}).User(ada).Approve()
	odd := agent.Call("mirror_json", fmt.Sprintf(`{"text":%q}`, oddJSON))
	odd.ExpectText(oddJSONInJS)
	equal(t, "structured content", string(odd.Structured), oddJSONInJS)

	big := agent.Call("mirror_json", fmt.Sprintf(`{"text":%q}`, roundedByJS))
	big.ExpectText(roundedByJS)
	equal(t, "structured content", string(big.Structured), roundedByJS)
}

func TestTextOfASearchIsItsStructuredContentInJavaScript(t *testing.T) {
	server := remotetest.New(t, remotetest.Options{Stateless: true})
	server.AddTool(&mcp.Tool{Name: "odd", Description: "Q&A", InputSchema: json.RawMessage(
		`{"type":"object","properties":{"0a":{"type":"string"},"10":{"type":"string"},"9":{"type":"string"}}}`)})
	server.AddTool(&mcp.Tool{Name: "huge", InputSchema: json.RawMessage(
		`{"type":"object","properties":{"n":{"type":"integer","maximum":9223372036854775807}}}`)})
	agent := newRemoteWorld(t, server, "max_listed_tools: 1\n").agent
	huge := agent.Call("gateway_search_tools", `{"query":"far_huge","limit":1}`)
	expectPart(t, "text", huge.Text, "9223372036854775807")
	equal(t, "structured content", string(huge.Structured), "")

	result := agent.Call("gateway_search_tools", `{"query":"far_odd","limit":1}`)
	expectPart(t, "text", result.Text, `{"9":{"type":"string"},"10":{"type":"string"},"0a":`)
	equal(t, "structured content", string(result.Structured), result.Text)
}

func TestRemoteTextIsRewrittenOnlyWhereItRepeatsTheStructuredContent(t *testing.T) {
	server := remotetest.New(t, remotetest.Options{Stateless: true})
	w := newRemoteWorld(t, server, "")
	for _, c := range []struct{ text, structured, want string }{
		{oddJSON, oddJSON, oddJSONInJS},
		{"{\n  \"a\": 1,\n  \"b\": 2\n}", `{"b":2,"a":1}`, `{"b":2,"a":1}`},
		{`{"a": 2}`, `{"a":1}`, `{"a": 2}`},
		{"Done.", `{"a":1}`, "Done."},
		{roundedByJS, roundedByJS, roundedByJS},
		{roundedByJS, `{"id":9007199254740992}`, roundedByJS},
	} {
		server.Intercept("tools/call", remoteAnswer(200, fmt.Sprintf(resultFormat, c.text, c.structured)))
		result := w.agent.Call("far_echo")
		result.ExpectText(c.want)
		result.Expect(200, `"annotations":{"priority":1}`, `"structuredContent":`+strings.ReplaceAll(c.structured, " ", ""))
	}
}

func TestListedClientWithAURLIsNeverFetched(t *testing.T) {
	publisher := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("fetched") }))
	defer publisher.Close()
	clients := func(id string) string {
		return fmt.Sprintf("clients: {%q: {redirect_uris: [%q]}}\n%s", id, gt.RedirectURI, gt.TwoApps)
	}
	id := publisher.URL + "/oauth/client.json"
	w := gt.New(t, gt.Options{Config: clients(id)})
	agent := w.User(ada).ApproveClient(w.Client(id), "notes")
	agent.Refresh()
	agent.Call("notes_read").ExpectText(ada)

	for id, valid := range map[string]bool{
		"https://agent.example/oauth/" + strings.Repeat("long", 40): true,
		"http://agent.example/a":                                    false, "https://agent.example/a#b": false, "https://u@agent.example/a": false,
		"https://agent.example/a b": false, "https://": false, "agent.example/a": false, "https://agent.example/*": false,
	} {
		_, err := configfile.Parse("grantway.yaml", []byte(clients(id)))
		equal(t, id+" is valid", err == nil, valid)
	}
}

func TestRegistrationWithNoRedirectSaysToSignInAgain(t *testing.T) {
	w := gt.New(t, gt.Options{})
	for _, none := range []any{nil, []string{}, []string{""}, []any{nil}} {
		w.TryRegister(object{"redirect_uris": none}).Expect(400, "invalid_redirect_uri", "sign in again")
	}
}
