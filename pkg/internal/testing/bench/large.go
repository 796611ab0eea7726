package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/catalog/config"
)

// contacts is a JSON array of just under so many bytes.
func contacts(bytes int64) string {
	row := contact("0") + ","
	return "[" + strings.Repeat(row, int(bytes)/len(row)-1) + "0]"
}

// serveLargeReplies adds an operation and a remote tool with the largest replies that get through.
func serveLargeReplies(mux *http.ServeMux) {
	mux.HandleFunc("GET /books/0/contacts/all", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, contacts(config.DefaultLimits.UpstreamBytes))
	})
	server := mcp.NewServer(&mcp.Implementation{Name: "remote"}, nil)
	server.AddTool(&mcp.Tool{Name: "export", InputSchema: json.RawMessage(`{"type":"object"}`)},
		func(context.Context, *mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			// Escaped twice, this is nearly Lambda's 6 MB.
			return &mcp.CallToolResult{Content: []mcp.Content{&mcp.TextContent{Text: contacts(4 << 20)}}}, nil
		})
	options := &mcp.StreamableHTTPOptions{Stateless: true}
	mux.Handle("/mcp", mcp.NewStreamableHTTPHandler(func(*http.Request) *mcp.Server { return server }, options))
}

var largestFromAPI = call{"crm_get_contact_0", `{"id":"all"}`, "of which this shows"}

func (b *bench) bundleLargeReplies(ctx context.Context) (string, error) {
	spec, specErr := b.writeDocument(1)
	path, err := b.configure(fmt.Sprintf(`
apps:
  crm: {base_url: UPSTREAM, auth: {provider: none}}
adapters:
  - {app: crm, openapi: %q}
  - {app: remote, mcp: UPSTREAM/mcp}`, spec))
	if err := errors.Join(specErr, err); err != nil {
		return "", err
	}
	pin := `{"format":1,"server":"` + b.upstream + `/mcp","open":true,` +
		`"tools":[{"name":"export","inputSchema":{"type":"object"}}]}`
	if err := os.WriteFile(filepath.Join(filepath.Dir(path), "remote.tools.json"), []byte(pin), 0o600); err != nil {
		return "", err
	}
	return b.build(ctx, path)
}

// largeReplies measures the function's memory at the default limits.
func (r *region) largeReplies(ctx context.Context, root string) error {
	for _, c := range []call{largestFromAPI, {"remote_export", "{}", contacts(4 << 20)}} {
		memory, err := r.peakAfter(ctx, root, c)
		if err != nil {
			return err
		}
		target := fmt.Sprintf("Peak memory with the largest replies of %s (%.0f MB), to 64 MB", c.tool, memory)
		r.report.atMost(target, memory/64, 1)
	}
	return nil
}

func (r *region) peakAfter(ctx context.Context, root string, c call) (float64, error) {
	i, err := r.launch(ctx, filepath.Join(r.dir, "mcp"), root)
	if err != nil {
		return 0, err
	}
	defer i.close()
	for range 20 {
		if err := i.callTool(ctx, c, r.cloud.tokens[0]); err != nil {
			return 0, i.explain(err)
		}
	}
	return i.megabytes(peak)
}
