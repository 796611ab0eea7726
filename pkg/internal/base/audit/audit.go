// Package audit writes one JSON line for everything that changes or uses
// access. An Event has no field that could hold a token or an argument.
package audit

import (
	"context"
	"log/slog"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/clock"
)

// Kind is what happened.
type Kind string

// The kinds of event.
const (
	SignIn       Kind = "signin"
	Recheck      Kind = "recheck"  // of a sign-in
	Approval     Kind = "approval" // of a client
	Connect      Kind = "connect"
	Refresh      Kind = "refresh"       // of an app's credential
	TokenRefresh Kind = "token_refresh" // of a client's session token
	AdminPage    Kind = "admin_page"    // a visit that was refused
	Disconnect   Kind = "disconnect"
	Revocation   Kind = "revocation"
	ToolSwitch   Kind = "tool_switch"
	ModeChange   Kind = "mode_change"
	CallApproval Kind = "call_approval"
	ToolCall     Kind = "tool_call"
	ResourceList Kind = "resource_list"
	ResourceRead Kind = "resource_read"
	PromptGet    Kind = "prompt_get"
	Completion   Kind = "completion"
)

// Decisions say whether the gateway let a thing go ahead.
const (
	Allow     = "allow"
	Deny      = "deny"
	Challenge = "challenge"
)

// Outcomes that any kind of event can have. Others name a reason.
const (
	OK = "ok"
	// Unavailable is a fault of the store, the keys or the parameters.
	Unavailable = "unavailable"
)

// Event is one line of the audit log. Empty fields are left out.
type Event struct {
	Kind     Kind
	User     string
	Email    string
	Client   string
	Session  string
	App      string
	Tool     string
	Decision string
	Outcome  string
	// Approval is the id of a call's approval, and Approver who gave or denied it, or is asked to.
	Approval, Approver string
	// ArgumentsDigest is set if a rule or a mode has stopped the call, or held it back.
	ArgumentsDigest string
	// Admin has changed the user's access.
	Admin string
	// Groups are those that an allow list saw.
	Groups []string
	// Detail gives the cause in words.
	Detail string
	// APIStatus is the HTTP status of the last reply to a call that did not succeed.
	APIStatus int
}

// Log writes events and faults.
type Log struct {
	Logger *slog.Logger
	Clock  clock.Clock
	// MetricsNamespace, if set, also makes each line a CloudWatch metric.
	MetricsNamespace string
	// Observer may be nil.
	Observer Observer
}

// An Observer counts what is logged.
type Observer interface {
	Event(e Event, took time.Duration)
	Fault()
}

// Record writes an event, with the id and the age of the request in ctx.
func (l *Log) Record(ctx context.Context, e Event) {
	request, now := requestOf(ctx), l.Clock.Now()
	if e.Decision == "" {
		e.Decision = Allow
	}
	attrs := make([]slog.Attr, 0, 12)
	for _, field := range [...][2]string{
		{"event", string(e.Kind)},
		{"user", e.User},
		{"email", e.Email},
		{"client", e.Client},
		{"session", e.Session},
		{"app", e.App},
		{"tool", e.Tool},
		{"decision", e.Decision},
		{"outcome", e.Outcome},
		{"approval", e.Approval},
		{"approver", e.Approver},
		{"admin", e.Admin},
		{"arguments_sha256", e.ArgumentsDigest},
		{"detail", e.Detail},
		{"request_id", request.id},
	} {
		if field[1] != "" {
			attrs = append(attrs, slog.String(field[0], field[1]))
		}
	}
	if len(e.Groups) > 0 {
		attrs = append(attrs, slog.Any("groups", e.Groups))
	}
	if e.APIStatus != 0 {
		attrs = append(attrs, slog.Int("api_status", e.APIStatus))
	}
	var took time.Duration
	if !request.started.IsZero() {
		took = now.Sub(request.started)
	}
	attrs = append(attrs, slog.Float64("duration_ms", float64(took.Microseconds())/1000))
	if l.MetricsNamespace != "" {
		attrs = append(attrs, embeddedMetric(l.MetricsNamespace, now))
	}
	if l.Logger.Enabled(ctx, slog.LevelInfo) {
		line := slog.NewRecord(now, slog.LevelInfo, "audit", 0) // LogAttrs would walk the stack for a caller
		line.AddAttrs(attrs...)
		_ = l.Logger.Handler().Handle(ctx, line) // and would drop this error too
	}
	if l.Observer != nil {
		l.Observer.Event(e, took)
	}
}

// Fault logs an error whose cause the caller is not shown.
func (l *Log) Fault(ctx context.Context, err error) {
	l.Logger.LogAttrs(ctx, slog.LevelError, "fault",
		slog.String("error", err.Error()), slog.String("request_id", RequestID(ctx)))
	if l.Observer != nil {
		l.Observer.Fault()
	}
}

// embeddedMetric declares duration_ms in CloudWatch's embedded metric format.
// Each combination of dimensions is billed, so there are only two, both from
// fixed lists. The metric's sample count is the number of events.
func embeddedMetric(namespace string, now time.Time) slog.Attr {
	return slog.Any("_aws", map[string]any{
		"Timestamp": now.UnixMilli(),
		"CloudWatchMetrics": []any{map[string]any{
			"Namespace":  namespace,
			"Dimensions": [][]string{{"event", "decision"}},
			"Metrics":    []any{map[string]string{"Name": "duration_ms", "Unit": "Milliseconds"}},
		}},
	})
}
