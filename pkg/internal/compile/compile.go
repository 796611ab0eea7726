// Package compile turns a configuration and the sources of its tools into a
// bundle. It runs in the CLI only, never in a function.
package compile

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/grantway/grantway/pkg/internal/catalog"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/catalog/toolschema"
	"github.com/grantway/grantway/pkg/internal/mcp/search"
)

// Result is a compiled configuration.
type Result struct {
	Bundle  []byte
	Catalog *catalog.Catalog
	// Warnings name what was left out or mended.
	Warnings []string
}

// Compile builds the bundle of cfg, whose relative paths start at dir.
func Compile(ctx context.Context, cfg *config.Config, dir string) (*Result, error) {
	return untilDone(ctx, func() (*Result, error) { return compile(ctx, cfg, dir, false) })
}

// Available is Compile for a server, which should start although a document's
// URL is down. Such an app has a warning, and no tools: its rules cannot be
// checked against a part of them.
func Available(ctx context.Context, cfg *config.Config, dir string) (*Result, error) {
	return untilDone(ctx, func() (*Result, error) { return compile(ctx, cfg, dir, true) })
}

// untilDone returns as soon as ctx ends. The work is left to finish, since a parser cannot be stopped.
func untilDone(ctx context.Context, work func() (*Result, error)) (*Result, error) {
	var result *Result
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		if ctx.Err() == nil {
			return result, err
		}
	case <-ctx.Done():
	}
	return nil, fmt.Errorf("stopped while compiling the tools: %w", context.Cause(ctx))
}

func compile(ctx context.Context, cfg *config.Config, dir string, survivesOutage bool) (*Result, error) {
	var (
		builder catalog.Builder
		result  Result
		errs    []error
	)
	result.Warnings = signInWarnings(ctx, cfg.SignIn)
	selected := newSelection(cfg)
	for n := range cfg.Apps {
		from, err := collectTools(ctx, cfg, &cfg.Apps[n], dir)
		if errors.As(err, new(outageError)) && survivesOutage {
			warning := fmt.Sprintf("%s has no tools until a reload or a restart: %v", cfg.Apps[n].ID, err)
			from, err = &source{incomplete: true, unavailable: true, warnings: []string{warning}}, nil
		}
		if err == nil {
			err = addApp(&builder, &cfg.Apps[n], from, selected)
			result.Warnings = append(result.Warnings, from.warnings...)
		}
		errs = append(errs, err)
	}
	err := errors.Join(errs...)
	if err == nil { // an app with a mistake has no tools to pick
		err = selected.check()
	}
	if err != nil {
		return nil, err
	}
	if result.Bundle, err = builder.Bytes(*cfg); err != nil {
		return nil, err
	}
	if result.Catalog, err = catalog.Open(bytes.NewReader(result.Bundle)); err != nil {
		return nil, err
	}
	if err := checkConditions(cfg, result.Catalog, selected.incomplete); err != nil {
		return nil, err
	}
	return &result, nil
}

func addApp(builder *catalog.Builder, configured *config.App, from *source, selected *selection) error {
	if !from.incomplete {
		if err := applyRules(configured, from.tools); err != nil {
			return err
		}
	}
	app := &catalog.App{App: *configured, DefaultBaseURL: from.baseURL, Origins: from.origins}
	app.Unavailable = from.unavailable
	app.Name = cmp.Or(app.Name, from.name, strings.ToUpper(app.ID[:1])+app.ID[1:])
	app.Description = cmp.Or(app.Description, from.description)
	hasBaseURL := app.BaseURL != "" || app.DefaultBaseURL != "" ||
		app.Auth.BaseURL != "" || app.Auth.Instance.Field != ""
	if from.needsBaseURL && !hasBaseURL {
		return configured.At.Errorf("nothing says where the API of %s is: give the app a base_url", app.ID)
	}
	from.warnings = append(from.warnings, warnOfLongNames(app, from.tools)...)
	app.NamedScopes = app.Auth.Scopes
	for n := range from.tools {
		tool := &from.tools[n]
		if err := toolschema.Prepare(tool); err != nil {
			return configured.At.Errorf("app %s, tool %s: %v", app.ID, tool.Name, err)
		}
		if !hasScopes(&app.Auth) {
			tool.Scopes = nil
		}
		app.OrderScopes(&tool.Summary)
		app.NamedScopes = catalog.Union(append([][]string{app.NamedScopes}, tool.Scopes...)...)
	}
	if len(app.NamedScopes) == 0 && app.Auth.Unscoped() == config.UnscopedAll {
		from.warnings = append(from.warnings, fmt.Sprintf("%s names no scopes, so its provider grants everything "+
			"that a user can do: list those that its tools need under apps.%[1]s.auth.scopes", app.ID))
	}
	app.KnownScopes = catalog.Union(from.knownScopes,
		slices.Sorted(maps.Keys(app.Auth.ScopeDescriptions)), slices.Sorted(maps.Keys(app.Auth.ImpliedScopes)))
	if err := builder.SetFeatures(app, &from.features, from.tools); err != nil {
		return configured.At.Errorf("app %s: %v", app.ID, err)
	}
	if hasScopes(&app.Auth) {
		app.NamedScopes = catalog.Union(app.NamedScopes, app.FeatureScopes)
	}
	selected.mark(app, from)
	if err := builder.Add(app, from.tools, search.Build(app.ID, from.tools)); err != nil {
		return configured.At.Errorf("app %s: %v", app.ID, err)
	}
	return nil
}

// hasScopes is false where no user could ever be asked for one.
func hasScopes(auth *config.Auth) bool { return auth.UsesCodeFlow() }
