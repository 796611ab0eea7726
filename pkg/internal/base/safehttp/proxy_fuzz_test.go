package safehttp

import (
	"strings"
	"testing"
)

func FuzzAProxyIsGivenNoNeighbourAndNoNumber(f *testing.F) {
	for _, start := range []string{"wiki", "a.example.com", "127", "0x7f.0", "", "ⓐ"} {
		f.Add(start)
	}
	f.Fuzz(func(t *testing.T, start string) {
		hosts := []string{strings.ReplaceAll(start, ".", ""), "é" + start + ".com", start + "/.com"}
		for _, end := range []string{".1", ".0X7f", ".１", ".internal", ".LocalHost", ".svc"} {
			hosts = append(hosts, start+end)
		}
		for _, host := range hosts {
			if isPublicName(host) || isPublicName(host+".") {
				t.Errorf("%q passes for a public name", host)
			}
		}
	})
}
