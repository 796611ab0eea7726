package endpoint

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/access"
	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/tools"
)

func (h *handler) callTool(x *exchange, name string, req *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	return h.respond(x, req, func(caller *access.Caller) *access.Answer {
		return h.dispatch(x, caller, name, req.Params.Arguments)
	})
}

// respond puts the gate's answer in the form that the client can use.
func (h *handler) respond(
	x *exchange, req *mcp.CallToolRequest, attempt func(*access.Caller) *access.Answer,
) (*mcp.CallToolResult, error) {
	answer := attempt(x.caller)
	if answer.Challenge != nil && userAction(req) == "accept" {
		if caller := h.awaitAnswer(x, answer.Challenge); caller != nil {
			answer = attempt(caller)
		}
	}
	switch {
	case answer.Error != nil:
		return nil, answer.Error
	case answer.Questions != nil:
		return nil, h.ask(answer.Questions)
	case answer.Challenge == nil:
		// Earlier clients refuse a whole result whose structured content is no object.
		raw, ok := answer.Result.StructuredContent.(json.RawMessage)
		if ok && req.ProtocolVersion() < latestRevision && !bytes.HasPrefix(raw, []byte("{")) {
			answer.Result.StructuredContent = nil
			answer.Result.Content = append(answer.Result.Content, &mcp.TextContent{Text: string(raw)})
		}
		return answer.Result, nil
	case h.Gate.Catalog.Config.Challenge == config.ChallengeHTTP403:
		x.reply.forbid(answer.Challenge)
	case mayElicit(req):
		return elicitation(answer.Challenge, audit.RequestID(x.ctx)), nil
	case userAction(req) == "decline":
		answer.Challenge.Hint = declinedHint
	}
	return challengeResult(answer.Challenge), nil
}

func (h *handler) dispatch(x *exchange, caller *access.Caller, name string, arguments json.RawMessage) *access.Answer {
	if own := h.findOwn(caller, name); own != nil {
		return own.call(x.ctx, caller, arguments)
	}
	return h.withNearest(h.Gate.Call(x.ctx, caller, name, arguments), caller, name)
}

// challengeResult puts the link in the text, the one place that every client shows.
func challengeResult(c *access.Challenge) *mcp.CallToolResult {
	result := tools.Text(fmt.Sprintf("%s: %s\n\n%s", c.Message, c.AuthURL, c.Hint), true)
	result.Meta = mcp.Meta{"grantway/auth": c}
	if !c.HasOutputSchema {
		result.StructuredContent = c
	}
	return result
}

// elicitKey names our one input request. As the request state it says that the
// user was asked already: asking again and again ends in an error with no link.
const elicitKey = "grantway-auth"

func mayElicit(req *mcp.CallToolRequest) bool {
	if req.ProtocolVersion() < latestRevision || req.Params.RequestState != "" || len(req.Params.InputResponses) > 0 {
		return false
	}
	capabilities := req.ClientCapabilities()
	return capabilities != nil && capabilities.Elicitation != nil && capabilities.Elicitation.URL != nil
}

// elicitation has an id, which 2026-07-28 has no use for, because Copilot CLI refuses one without.
func elicitation(c *access.Challenge, id string) *mcp.CallToolResult {
	openLink := &mcp.ElicitParams{Mode: "url", URL: c.AuthURL, Message: c.Message, ElicitationID: id}
	return &mcp.CallToolResult{
		InputRequests: mcp.InputRequestMap{elicitKey: openLink},
		RequestState:  elicitKey,
		Meta:          mcp.Meta{"grantway/auth": c},
	}
}

// userAction is the answer to our elicitation, or "". Accept means that the user opened the link,
// not that they have finished. A client that lies about it gains only a wait.
func userAction(req *mcp.CallToolRequest) string {
	response, ok := req.Params.InputResponses[elicitKey].(*mcp.ElicitResult)
	if !ok || response == nil {
		return ""
	}
	return response.Action
}

// declinedHint goes with the link all the same, since some clients decline when nobody is there to ask.
const declinedHint = "The user declined to open this link, or their client declined for them. The tool did not run. " +
	"Do not call it again unless they ask. If they want to go on, they can still approve at this link."

// The wait leaves the tool some of API Gateway's 30 seconds.
const (
	connectWait = 18 * time.Second
	connectPoll = 500 * time.Millisecond
)

// awaitAnswer returns the caller once the user has answered a challenge, or nil.
func (h *handler) awaitAnswer(x *exchange, c *access.Challenge) *access.Caller {
	wait := connectWait
	if deadline, ok := x.ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)*2/3)
	}
	for until := h.Gate.Clock.Now().Add(wait); h.Gate.Clock.Now().Before(until); {
		if h.Gate.Clock.Sleep(x.ctx, connectPoll) != nil {
			return nil
		}
		caller, err := h.Gate.Reload(x.ctx, x.caller)
		if err != nil {
			return nil
		}
		if h.Gate.Answered(x.ctx, caller, c) {
			return caller
		}
	}
	return nil
}
