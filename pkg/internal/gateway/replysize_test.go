package gateway_test

import (
	"strings"
	"testing"

	"github.com/grantway/grantway/pkg/internal/gateway"
	gt "github.com/grantway/grantway/pkg/internal/testing/gatewaytest"
	"github.com/grantway/grantway/pkg/internal/testing/remotetest"
)

func TestAResultIsMeasuredAsThePlatformSendsIt(t *testing.T) {
	server := remotetest.New(t, remotetest.Options{Stateless: true})
	pinned := newRemoteWorld(t, server, "")
	limit := func(o *gateway.Options) { o.MaxReplyBytes = 10_000 }
	agent := gt.New(t, gt.Options{Config: pinned.yaml, Dir: pinned.dir, Adjust: limit}).User(ada).Approve()
	text := func(text string) string { return `"content":[{"type":"text","text":"` + text + `"}]` }
	long, indent := strings.Repeat("x", 9000), strings.Repeat("\n ", 9000)
	for name, c := range map[string]struct {
		result string
		fits   bool
	}{
		"plain":              {text(long), true},
		"too long":           {text(long + long), false},
		"escaped again":      {text(strings.Repeat(`\"`, 3000)), false},
		"sent as base64":     {text(long + "\xe9"), false},
		"indented content":   {`"content":[{` + indent + `"type":"text","text":"x"}]`, true},
		"indented structure": {`"content":[],"structuredContent":{` + indent + `"a":1}`, true},
	} {
		server.Intercept("tools/call", remoteAnswer(200, `"result":{`+c.result+`}`))
		for _, further := range []string{"", `,"further":1`} { // answered directly, and by the SDK
			reply := agent.Raw(`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"far_echo"}` + further + "}")
			isError, tooLarge := strings.Contains(reply.Body, `"isError":true`), strings.Contains(reply.Body, "too large to return")
			if reply.Status != 200 || isError == c.fits || tooLarge == c.fits {
				t.Errorf("%s%s: %d %.200s", name, further, reply.Status, reply.Body)
			}
		}
	}
}
