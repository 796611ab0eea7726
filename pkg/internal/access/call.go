package access

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/access/approval"
	"github.com/grantway/grantway/pkg/internal/access/appstate"
	"github.com/grantway/grantway/pkg/internal/access/question"
	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/publicurl"
	"github.com/grantway/grantway/pkg/internal/catalog"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/provider"
	"github.com/grantway/grantway/pkg/internal/storage/keys"
	"github.com/grantway/grantway/pkg/internal/tools"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
	"github.com/grantway/grantway/pkg/internal/vault"
)

// Answer is how a call ended. Exactly one exported field is set.
type Answer struct {
	Result    *mcp.CallToolResult
	Challenge *Challenge
	Questions *Questions
	Error     *jsonrpc.Error

	decision, outcome string
}

// The outcomes to which an endpoint adds advice.
const (
	UnknownTool  = "unknown_tool"
	BadArguments = "bad_arguments"
)

// Outcome is the audit line's word for the answer.
func (a *Answer) Outcome() string { return a.outcome }

// IsRefusal reports whether the gateway itself has refused the call.
func (a *Answer) IsRefusal() bool { return a.decision == audit.Deny }

// A call is one tool call on its way through the gate.
type call struct {
	*Gate
	caller     *Caller
	app        *catalog.App
	tool       *catalog.Tool
	setup      *provider.Setup
	credential *vault.Credential
	held       *vault.Held
	// refusal is set once the API has refused the token.
	refusal *authtransport.RefusalError
	// readOnly is set if the caller wants no other kind of tool to run.
	readOnly bool
	// byModel is set if the model has named the tool, where no host could keep a view's tool from it.
	byModel bool
	// request is set for what is no tool's call.
	request *Request

	arguments  json.RawMessage
	areChecked bool
	// decoded is kept only for conditions, since it takes many times the memory.
	decoded map[string]any
	// needs are the approvals that the mode and the rules ask for, and approval is where they stand.
	needs    approval.Needs
	approval *approval.Approval
	// recalled is the approval that the caller has named in place of a tool and its arguments.
	recalled *approval.Approval
	digest   string
	// resumed is set if the call brings the answers to a remote server's questions.
	resumed *question.State
	// testCondition is made for the first rule with a when. unevaluated says why rules applied without an answer.
	testCondition ConditionTest
	unevaluated   []string
	// apiStatus is that of the API's last reply.
	apiStatus int
}

// Call decides on a call to an app's tool, runs it if it may, and audits it.
func (g *Gate) Call(ctx context.Context, caller *Caller, name string, arguments json.RawMessage) *Answer {
	return (&call{Gate: g, caller: caller, arguments: arguments}).answer(ctx, name)
}

// CallForModel is Call, but refuses a tool that is only for views.
func (g *Gate) CallForModel(ctx context.Context, caller *Caller, name string, arguments json.RawMessage) *Answer {
	return (&call{Gate: g, caller: caller, arguments: arguments, byModel: true}).answer(ctx, name)
}

// CallReadOnly is CallForModel, but refuses a tool that is not read-only.
func (g *Gate) CallReadOnly(ctx context.Context, caller *Caller, name string, arguments json.RawMessage) *Answer {
	return (&call{Gate: g, caller: caller, arguments: arguments, byModel: true, readOnly: true}).answer(ctx, name)
}

func (c *call) answer(ctx context.Context, name string) *Answer {
	answer := c.throttle(c.caller)
	if answer == nil {
		answer = c.attempt(ctx, name)
	}
	return c.record(ctx, answer)
}

// attempt is the one way to a tool.
func (c *call) attempt(ctx context.Context, name string) *Answer {
	if answer := c.decide(ctx, name); answer != nil {
		return answer
	}
	if answer := c.checkArguments(); answer != nil {
		return answer
	}
	if answer := c.resume(ctx); answer != nil {
		return answer
	}
	if answer := c.findApproval(ctx); answer != nil {
		return answer
	}
	return c.run(ctx)
}

// checkArguments replaces the arguments with those that are judged, shown and sent.
func (c *call) checkArguments() *Answer {
	if c.areChecked {
		return nil
	}
	checked, decoded, err := c.Arguments.CheckAndDecode(c.tool, c.arguments)
	if err != nil {
		return badArguments(err)
	}
	c.arguments, c.areChecked = checked, true
	if len(c.tool.Rules) > 0 {
		c.decoded = decoded
	}
	return nil
}

func (c *call) record(ctx context.Context, answer *Answer) *Answer {
	event := c.caller.Event(eventKinds[c.method()], "", answer.outcome)
	event.Decision = answer.decision
	if c.tool != nil {
		event.App, event.Tool = c.app.ID, c.toolID()
	}
	event.Detail = strings.Join(c.unevaluated, "; ")
	c.describeApproval(&event)
	c.describeCause(&event)
	c.Audit.Record(ctx, event)
	return answer
}

// CallOwn limits, validates and audits a call to one of the gateway's own
// tools, which use no credential.
func (g *Gate) CallOwn(
	ctx context.Context, caller *Caller, own *catalog.Tool, arguments json.RawMessage,
	run func(json.RawMessage) (*mcp.CallToolResult, error),
) *Answer {
	answer := g.throttle(caller)
	if answer == nil && caller.mustSignIn {
		answer = g.askToSignIn(caller, "gateway:"+own.Name, own)
	}
	if answer == nil {
		if checked, err := g.Arguments.Check(own, arguments); err != nil {
			answer = badArguments(err)
		} else if result, err := run(checked); err != nil {
			answer = g.unavailable(ctx, err)
		} else {
			answer = &Answer{Result: result, decision: audit.Allow, outcome: audit.OK}
		}
	}
	event := caller.Event(audit.ToolCall, "gateway", answer.outcome)
	event.Tool, event.Decision = "gateway:"+own.Name, answer.decision
	g.Audit.Record(ctx, event)
	return answer
}

// decide returns nil if the call may run, once it has the approvals in c.needs. It writes nothing.
func (c *call) decide(ctx context.Context, name string) *Answer {
	if answer := c.find(ctx, name); answer != nil {
		return answer
	}
	switch {
	case c.caller.mustSignIn:
		return c.askToSignIn(c.caller, c.toolID(), c.tool)
	case !appstate.Offers(c.app, &c.caller.User, c.caller.Endpoint) || !c.caller.User.Passes(c.tool.Allow),
		c.request != nil && !c.caller.passesAnyToolOf(c.app):
		if c.caller.User.IsMachine() {
			return c.machineNotAllowed()
		}
		return deny("not_allowed", "The operator of this gateway does not allow this user to call %s.", c.toolID())
	case !c.caller.Reaches(c.app.ID):
		return c.beyondKey()
	case c.caller.IsOff(c.app.ID, c.tool.OriginalName()):
		return deny("switched_off", "The user has switched %s off for this session. "+
			"Only they can switch it on, on the gateway's connections page.", c.toolID())
	case c.byModel && c.tool.UI.HiddenFromModel:
		return deny("only_for_views", "%s is only for the app's own view to call, and did not run.", c.toolID())
	case c.readOnly && !c.tool.Hints.ReadOnly:
		return deny("not_read_only", "%s is not read-only, and did not run. Use gateway_call_tool for it.", c.toolID())
	}
	if answer := c.applyMode(); answer != nil {
		return answer
	}
	if answer := c.applyRules(); answer != nil {
		return answer
	}
	var err error
	if c.credential, err = c.Vault.Reader().Find(ctx, c.caller.Snapshot, c.app); err != nil {
		return c.failed(ctx, err)
	}
	if c.app.NeedsCredential() && (!c.credential.Usable() || !c.app.Covers(c.credential.Scopes, &c.tool.Summary)) {
		if err := provider.MissingValues(ctx, c.Providers.Env, c.app); err != nil {
			return c.failed(ctx, err) // a link would lead nowhere
		}
		if c.credential.Usable() {
			return c.offer(ctx, missingScope, c.scopes(), false)
		}
		return c.offer(ctx, "not_connected", c.scopes(), false)
	}
	if c.setup, err = c.Providers.Setup(ctx, c.app); err != nil {
		return c.failed(ctx, err)
	}
	return nil
}

// find returns nil once the call has its app and its tool.
func (c *call) find(ctx context.Context, name string) *Answer {
	if c.request != nil {
		return c.findFeature(ctx)
	}
	var err error
	c.app, c.tool, err = c.Catalog.FindForCall(c.caller.Endpoint, name)
	switch {
	case err != nil:
		return c.unavailable(ctx, err)
	case c.tool == nil && c.app != nil && c.app.Unavailable && c.caller.User.MayUse(&c.app.App):
		return deny("not_set_up", "%s has no tools for now: its OpenAPI document could not be fetched. "+
			"The gateway's operator must reload or restart the gateway once it can be.", c.app.Name)
	case c.tool == nil:
		unknown := &jsonrpc.Error{Code: jsonrpc.CodeInvalidParams, Message: fmt.Sprintf("unknown tool %.80q", name)}
		return &Answer{Error: unknown, decision: audit.Deny, outcome: UnknownTool}
	}
	return nil
}

func (c *call) toolID() string { return c.app.ToolID(c.tool.Name) }

// failed answers an error of the gateway's own parts. None of them is the
// user's doing, so none is a challenge.
func (c *call) failed(ctx context.Context, err error) *Answer {
	if missing, ok := errors.AsType[*config.MissingError](err); ok {
		return deny("not_set_up", "%s is not set up on this gateway: its operator has yet to set %s.",
			c.app.Name, strings.Join(missing.Names, " and "))
	}
	if _, ok := errors.AsType[*provider.MisconfiguredError](err); ok {
		c.Audit.Fault(ctx, err)
		return failure(ctx, "misconfigured", "%s cannot be reached, or its settings are wrong. "+
			"Retry shortly, then tell the gateway's operator.", c.app.Name)
	}
	if errors.Is(err, vault.ErrUnreadable) {
		c.Audit.Fault(ctx, err)
		return failure(ctx, "unreadable_credential", "The stored entry for %s cannot be read. "+
			"The gateway's operator must look for the cause in the log.", c.app.Name)
	}
	if errors.Is(err, keys.ErrWrongKey) {
		remedy := "The user must press Disconnect and then Connect"
		if c.credential.ForTeam() {
			remedy = "An admin must press Connect"
		} else if c.credential.Shared() {
			remedy = "The user must press Disconnect everywhere and then Connect"
		}
		c.Audit.Fault(ctx, fmt.Errorf("the credential of %s in %s: %w", c.app.ID, c.caller.ID, err))
		return failure(ctx, "unreadable_credential", "The stored credential for %s cannot be opened. "+
			"%s at %s, unless the operator restores the vault key.",
			c.app.Name, remedy, c.Public.URL(publicurl.ConnectionsPath))
	}
	return c.unavailable(ctx, err)
}

func (g *Gate) unavailable(ctx context.Context, err error) *Answer {
	g.Audit.Fault(ctx, err)
	return failure(ctx, audit.Unavailable, "The gateway is briefly unavailable. "+
		"Nothing was disconnected: retry in a few seconds. If this goes on, tell the gateway's operator.")
}

func deny(outcome, format string, args ...any) *Answer {
	return &Answer{Result: tools.Text(fmt.Sprintf(format, args...), true), decision: audit.Deny, outcome: outcome}
}

func badArguments(err error) *Answer { return deny(BadArguments, "Invalid arguments: %v", err) }

// failure answers a call that was allowed and went wrong.
func failure(ctx context.Context, outcome, format string, args ...any) *Answer {
	text := fmt.Sprintf(format, args...) + " (request " + audit.RequestID(ctx) + ")"
	return &Answer{Result: tools.Text(text, true), decision: audit.Allow, outcome: outcome}
}
