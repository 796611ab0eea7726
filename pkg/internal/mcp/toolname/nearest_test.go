package toolname

import (
	"slices"
	"testing"
)

func FuzzOnlyKnownNamesAreSuggested(f *testing.F) {
	for _, name := range []string{"crm_raed", "mcp__gw__crm_read", "read crm", "_", "", "\xff"} {
		f.Add(name)
	}
	known := []string{"crm_read", "crm_read_all", "crm_reap", "crm_write", "my-wiki_read"}
	f.Fuzz(func(t *testing.T, name string) {
		near := Nearest(name, known)
		isUnknown := func(name string) bool { return !slices.Contains(known, name) }
		if len(near) > nearestCount || slices.ContainsFunc(near, isUnknown) {
			t.Errorf("%q gave %q", name, near)
		}
		if len(name) <= maxLength && !plainPrefix().MatchString(name) && len(Nearest(name, []string{name})) != 1 {
			t.Errorf("%q is not near itself", name)
		}
	})
}
