package adding

import (
	"regexp"
	"testing"
)

func FuzzAnyTitleGivesAShortPlainID(f *testing.F) {
	for _, title := range []string{"Crème Brûlée API v2", "1Password", "OAuth", "日本語", "Supercalifragilisticexpialidocious REST", "${A}"} {
		f.Add(title)
	}
	plain := regexp.MustCompile(`^[a-z][a-z0-9-]{0,19}$`)
	f.Fuzz(func(t *testing.T, title string) {
		id := idFrom(title)
		if !plain.MatchString(id) || id == "oauth" || id == "gateway" || idFrom(id) != id {
			t.Errorf("%q gave %q, and that gives %q", title, id, idFrom(id))
		}
	})
}
