package openapitool

import (
	"context"
	"errors"
	"fmt"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/tools"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
)

// Runner implements tools.Runner.
type Runner struct {
	// ResultBytes is where a reply's body is cut.
	ResultBytes int
}

// Run makes one request.
func (r Runner) Run(ctx context.Context, call *tools.Call) (*mcp.CallToolResult, error) {
	plan, err := PlanOf(call.Tool)
	if err != nil {
		return nil, fmt.Errorf("reading the tool's plan: %w", err)
	}
	decoded, _ := exactjson.Decode(call.Arguments) // nil after an error
	arguments, ok := decoded.(map[string]any)
	if !ok {
		return nil, errors.New("the arguments are not a JSON object")
	}
	writes := !call.Tool.Hints.ReadOnly
	asked, err := plan.View.take(arguments, writes)
	if err != nil {
		return nil, fmt.Errorf("nothing was sent: %w", err)
	}
	server := plan.Server
	if call.Relocated || server == "" {
		server = call.BaseURL
	}
	req, err := plan.request(ctx, server, arguments)
	if err != nil {
		return nil, fmt.Errorf("nothing was sent: %w", err)
	}
	if plan.Body != nil && req.ContentLength == 0 {
		asked.unsent = plan.Body.Needs
	}
	resp, sawSeeOther, err := send(call.Client, req)
	asked.redirectedWrite = writes && sawSeeOther
	if failure, ok := errors.AsType[*authtransport.DownloadError](err); ok {
		return undownloaded(failure), nil
	}
	if err != nil && writes {
		if result := acceptedWrite(err, sawSeeOther, plan.View); result != nil {
			return result, nil
		}
	}
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := authtransport.ReadAll(resp.Body)
	if err != nil {
		return nil, fmt.Errorf("reading the reply (HTTP %d): %w", resp.StatusCode, err)
	}
	return r.result(resp, body, asked), nil
}

// marshal writes decoded JSON again, with its numbers and its text unchanged.
func marshal(value any) string {
	text, _ := exactjson.Marshal(value) // what was decoded can be encoded
	return string(text)
}
