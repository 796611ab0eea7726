package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/grantway/grantway/pkg/internal/base/publicurl"
	"github.com/grantway/grantway/pkg/internal/catalog"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
)

type checkedRule struct {
	When  string         `json:"when,omitempty"`
	Then  config.Verdict `json:"then"`
	By    config.Allow   `json:"by,omitempty"`
	Tools []string       `json:"tools"`
}

type checkedProfile struct {
	ID    string   `json:"id"`
	URL   string   `json:"url"`
	Tools []string `json:"tools"`
}

func (r *checkReport) addRulesAndProfiles(c *catalog.Catalog, public publicurl.Origin) error {
	for n, rule := range c.Config.Rules {
		tools, err := toolIDs(c, func(t *catalog.Summary) bool { return slices.Contains(t.Rules, n) })
		if err != nil {
			return err
		}
		r.Rules = append(r.Rules, checkedRule{rule.When.Text, rule.Then, rule.By, tools})
	}
	for _, profile := range c.Config.Profiles {
		tools, err := toolIDs(c, func(t *catalog.Summary) bool {
			return slices.Contains(t.Profiles, profile.ID) && (t.Hints.ReadOnly || profile.Mode != config.ModeRead)
		})
		if err != nil {
			return err
		}
		r.Profiles = append(r.Profiles, checkedProfile{profile.ID, public.Resource(profile.ID), tools})
	}
	return nil
}

func toolIDs(c *catalog.Catalog, picks func(*catalog.Summary) bool) ([]string, error) {
	ids := []string{}
	for _, app := range c.Apps {
		tools, err := app.Summaries()
		if err != nil {
			return nil, err
		}
		for n := range tools {
			if picks(&tools[n]) {
				ids = append(ids, app.ToolID(tools[n].Name))
			}
		}
	}
	return ids, nil
}

func (r *checkReport) printRulesAndProfiles(out io.Writer) {
	for n, rule := range r.Rules {
		heading := fmt.Sprintf("rules[%d]: %s", n, rule.Then)
		if len(rule.By) > 0 {
			heading += " by " + strings.Join(rule.By, ", ")
		}
		if rule.When != "" {
			heading += " when " + strings.Join(strings.Fields(rule.When), " ")
		}
		printTools(out, heading, rule.Tools)
	}
	for _, profile := range r.Profiles {
		printTools(out, fmt.Sprintf("Profile %s, at %s", profile.ID, profile.URL), profile.Tools)
	}
}

func printTools(out io.Writer, heading string, tools []string) {
	if len(tools) == 0 {
		tools = []string{"no tool that is known yet"}
	}
	fmt.Fprintf(out, "%s\n  %s\n\n", heading, strings.Join(tools, "\n  "))
}
