package docs

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan  = regexp.MustCompile("`[^`\n]*`")
	link      = regexp.MustCompile(`\]\(([^)\s]+)|\b(?:src|href)="([^"]+)"`)
	heading   = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	// notInAnchor is what GitHub drops from a heading: a link's target, and punctuation.
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
	pageInCode  = regexp.MustCompile(`\bdocs/[\w-]+\.md(#[\w-]+)?`)
)

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	pages, err := fs.Glob(repository, "docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("docs has no pages: %v", err)
	}
	m, checked := manual{}, 0
	for _, page := range append(pages, "README.md", "CONTRIBUTING.md") {
		for _, found := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(t, page), ""), -1) {
			target := cmp.Or(found[1], found[2])
			if strings.Contains(target, ":") { // another site's
				continue
			}
			if strings.HasPrefix(target, "#") {
				target = path.Base(page) + target
			}
			m.follow(t, page, path.Join(path.Dir(page), target))
			checked++
		}
	}
	if checked == 0 {
		t.Error("the manual has no links")
	}
}

func TestPagesThatTheSourceNamesExist(t *testing.T) {
	m, checked := manual{}, 0
	for _, s := range sources(t) {
		targets := pageInCode.FindAllString(strings.Join(slices.Concat(s.texts, s.comments), "\n"), -1)
		for _, target := range slices.Compact(targets) {
			m.follow(t, s.name, target)
			checked++
		}
	}
	if checked == 0 {
		t.Error("the source names no page")
	}
}

// A manual holds the anchors of each page that has been read.
type manual map[string][]string

// follow takes a target from the repository's root.
func (m manual) follow(t *testing.T, from, target string) {
	t.Helper()
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if _, err := fs.Stat(repository, file); err != nil {
		t.Errorf("%s links to %s, and there is no such file", from, target)
		return
	}
	if !hasAnchor || path.Ext(file) != ".md" {
		return
	}
	if m[file] == nil {
		m[file] = anchors(prose(t, file))
	}
	if !slices.Contains(m[file], anchor) {
		t.Errorf("%s links to %s, and that page has no such heading", from, target)
	}
}

func prose(t *testing.T, page string) string {
	t.Helper()
	return codeBlock.ReplaceAllString(read(t, page), "")
}

// anchors names headings as GitHub does, which numbers the repeated ones.
func anchors(text string) (all []string) {
	seen := map[string]int{}
	for _, found := range heading.FindAllStringSubmatch(text, -1) {
		name := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-")
		earlier := seen[name]
		seen[name]++
		if earlier > 0 {
			name = fmt.Sprintf("%s-%d", name, earlier)
		}
		all = append(all, name)
	}
	return all
}
