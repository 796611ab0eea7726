package docs

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// quoted is a row of a table whose first cell starts with code. The rows of vendors' messages start with a name.
	quoted = regexp.MustCompile("(?m)^\\| `([^`]+)`")
	// variable also takes a word such as MCP for one, which only loosens the check a little.
	variable = regexp.MustCompile(`…|\b[A-Z][A-Z_]+\b|\bN\b`)
)

// minFixed keeps a quotation from being so short that any source has it.
const minFixed = 12

func TestQuotedMessagesAreInTheSource(t *testing.T) {
	var texts []string
	for _, s := range sources(t) {
		texts = append(texts, s.texts...)
	}
	rows := quoted.FindAllStringSubmatch(read(t, "docs/errors.md"), -1)
	if len(rows) == 0 {
		t.Fatal("docs/errors.md quotes no message")
	}
	for _, row := range rows {
		fixed := variable.Split(row[1], -1)
		switch {
		case len(strings.Join(fixed, "")) < minFixed:
			t.Errorf("docs/errors.md quotes too little of %q to find it by", row[1])
		case !slices.ContainsFunc(texts, func(text string) bool { return hasInOrder(text, fixed) }):
			t.Errorf("docs/errors.md quotes %q, and no one string of the product says that", row[1])
		}
	}
}

func hasInOrder(text string, parts []string) bool {
	for _, part := range parts {
		_, rest, found := strings.Cut(text, part)
		if !found {
			return false
		}
		text = rest
	}
	return true
}
