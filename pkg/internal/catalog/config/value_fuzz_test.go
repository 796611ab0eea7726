package config

import (
	"regexp"
	"testing"
)

func FuzzReferencesAreThoseOfTheDocumentedPattern(f *testing.F) {
	for _, seed := range []string{"", "${A}", "a${_b1}c${D}", "${1A}", "${}", "${${A}}", "$${A", "${A-b}${é}${B}", "${A"} {
		f.Add(seed)
	}
	pattern := regexp.MustCompile(`\$\{[A-Za-z_][A-Za-z0-9_]*\}`)
	f.Fuzz(func(t *testing.T, text string) {
		if got, want := Value(text).Fill("<>"), pattern.ReplaceAllLiteralString(text, "<>"); got != want {
			t.Errorf("Fill = %q, want %q", got, want)
		}
	})
}
