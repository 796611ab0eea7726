package signin

import (
	"slices"
	"strings"
	"testing"
)

// The log suggests these paths for signin.groups_claim, so each must lead to a claim.
func FuzzEachListedPathFindsAClaim(f *testing.F) {
	f.Add(`{"realm_access":{"roles":["a"]},"https://example.com/groups":["b"],"n":12345678901234567890}`)
	f.Add(`{"resource_access":{"my.client":{"roles":[{"name":"a"}]}},"a.b":{"c":true},"a":{"b":{"d":1}}}`)
	f.Fuzz(func(t *testing.T, reply string) {
		c, err := parseClaims([]byte(reply))
		if err != nil || strings.Contains(reply, "null") || strings.Contains(reply, `""`) { // neither can be named
			return
		}
		for _, path := range c.paths("") {
			if c.find(path) == nil {
				t.Errorf("%s lists %q, which finds nothing", reply, path)
			}
		}
	})
}

func FuzzOnlyAPlainYesVerifiesAnAddress(f *testing.F) {
	for _, flag := range []string{"true", `"True"`, `"1"`, "1", "false", `"false"`, "null", "[true]", `{"a":true}`} {
		f.Add(flag, "null")
		f.Add("true", flag)
	}
	f.Fuzz(func(t *testing.T, standard, entra string) {
		c, err := parseClaims([]byte(`{"email_verified":` + standard + `,"xms_edov":` + entra + "}"))
		if err != nil || c.verdict() != verified {
			return
		}
		flags := slices.DeleteFunc([]any{c["email_verified"], c["xms_edov"]}, func(flag any) bool { return flag == nil })
		isNo := func(flag any) bool {
			text, _ := flag.(string)
			return flag != true && strings.ToLower(text) != "true" && text != "1"
		}
		if len(flags) == 0 || slices.ContainsFunc(flags, isNo) {
			t.Errorf("%v counts as verified", c)
		}
	})
}
