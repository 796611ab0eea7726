package gateway_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
)

// A further member in a message makes the endpoint leave it to the SDK.
func FuzzDirectCallsAnswerAsTheSDKDoes(f *testing.F) {
	revisions := append([]string{latestRevision, ""}, earlierRevisions...)
	const version, capabilities = `"io.modelcontextprotocol/protocolVersion":"2026-07-28"`, `,"io.modelcontextprotocol/clientCapabilities":`
	for _, meta := range []string{
		"", `"progressToken":1`, version, version + capabilities + "{}", version + capabilities + `{"elicitation":{"url":{}}}`,
		version + capabilities + `{"roots":7}`, version + capabilities + `{},"io.modelcontextprotocol/clientInfo":{"name":7}`,
	} {
		for n, call := range [][3]string{
			{"1", "notes_read", "{}"}, {`"<é>"`, "notes:read", "null"}, {"-2.5", "notes_read", `{"count":"x"}`}, {"0", "notes_read", "[]"},
			{"1e3", "mail_read", "{}"}, {"1", "no_such", "{}"}, {"1", "gateway_list_connections", "{}"}, {"true", "notes_read", "{}"},
		} {
			for _, revision := range []int{0, 1 + n%4} {
				f.Add(uint8(revision), meta == "", call[0], call[1], `"arguments":`+call[2]+`,"_meta":{`+meta+`}`)
			}
		}
	}
	worlds, agents := map[bool]*gt.World{}, map[bool]*gt.Agent{}
	for forbids, challenge := range map[bool]string{false: "auto", true: "http-403"} {
		config := "limits: {calls_per_minute: 1000000}\nchallenge: " + challenge + "\n" + gt.TwoApps
		worlds[forbids] = gt.New(f, gt.Options{Config: config})
		agents[forbids] = worlds[forbids].User(ada).Approve("notes")
	}
	plainName := regexp.MustCompile(`^[\w:]*$`)
	f.Fuzz(func(t *testing.T, revision uint8, forbids bool, id, name, params string) {
		params = `{"name":"` + name + `",` + params + "}"
		if !plainName.MatchString(name) || !json.Valid([]byte(id)) || !json.Valid([]byte(params)) {
			return
		}
		worlds[forbids].T = t
		answer := func(further string) []any {
			reply := agents[forbids].Raw(`{"jsonrpc":"2.0","id":`+id+`,"method":"tools/call","params":`+params+further+"}",
				versionHeader, revisions[int(revision)%len(revisions)], "Mcp-Method", "tools/call", "Mcp-Name", name)
			text := strings.ReplaceAll(reply.Body, reply.Header.Get("X-Request-Id"), "")
			body, err := exactjson.Decode([]byte(text)) // the two order keys and escape text differently
			if err != nil {
				body = text
			}
			return []any{reply.Status, reply.Header.Get("Content-Type"), reply.Header.Get("Cache-Control"), body}
		}
		equal(t, "the direct answer", answer(""), answer(`,"further":1`))
	})
}
