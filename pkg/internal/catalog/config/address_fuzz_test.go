package config_test

import (
	"net/url"
	"strings"
	"testing"

	"github.com/grantway/grantway/pkg/internal/catalog/config"
)

func FuzzAPrintedAddressKeepsItsHostAndNoLoginOrQuery(f *testing.F) {
	for _, rest := range []string{"a.example/v1?key=s", "u:p@ss@a.example", "a.example/@b?c=/d", "[::1]:8/a", "a.example?u=https://b@c"} {
		f.Add(rest)
	}
	f.Fuzz(func(t *testing.T, rest string) {
		written, err := url.Parse("https://" + rest)
		if err != nil || strings.Contains(rest, "#") { // no configuration has either
			return
		}
		printed := config.Value("https://" + rest).Printable()
		shown, err := url.Parse(printed)
		if err != nil || shown.Host != written.Host || shown.User != nil || shown.RawQuery != "" {
			t.Errorf("%s is printed as %s", written, printed)
		}
	})
}
