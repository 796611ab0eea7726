package adding

import (
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v4"
)

//go:embed services.yaml
var servicesSource []byte

// A service is known by name. services.yaml explains the fields.
type service struct {
	Name      string   `yaml:"name"`
	Title     string   `yaml:"title"`
	Aliases   []string `yaml:"aliases"`
	MCP       string   `yaml:"mcp"`
	OpenAPI   string   `yaml:"openapi"`
	Otherwise string   `yaml:"otherwise"`
	Auth      auth     `yaml:"auth"`
	// Vendor chooses the help with registering a client.
	Vendor    string `yaml:"vendor"`
	Source    string `yaml:"source"`
	TriedLive bool   `yaml:"tried_live"`
}

var services = sync.OnceValue(func() (all []service) {
	_ = yaml.Unmarshal(servicesSource, &all) // a test reads it strictly
	return all
})

// squeeze makes one spelling of "Hugging Face", "hugging-face" and "huggingface".
func squeeze(name string) string { return strings.Join(words(name), "") }

func (s service) names() []string { return append([]string{s.Name}, s.Aliases...) }

func findService(name string) *service {
	isName := func(known string) bool { return squeeze(known) == squeeze(name) }
	if s := serviceWith(func(s service) bool { return slices.ContainsFunc(s.names(), isName) }); s != nil {
		return s
	}
	return serviceWith(func(s service) bool { return isName(s.Title) })
}

func serviceAt(address string) *service {
	return serviceWith(func(s service) bool { return sameAddress(cmp.Or(s.MCP, s.OpenAPI), address) })
}

func sameAddress(a, b string) bool { return strings.TrimSuffix(a, "/") == strings.TrimSuffix(b, "/") }

func serviceWith(fits func(service) bool) *service {
	if n := slices.IndexFunc(services(), fits); n >= 0 {
		return &services()[n]
	}
	return nil
}

// nearMiss returns the name that was probably meant, or "".
func nearMiss(typed string) (meant string) {
	typed = squeeze(typed)
	least := 3
	for _, s := range services() {
		for _, name := range s.names() {
			known := squeeze(name)
			distance := levenshtein.ComputeDistance(typed, known)
			startsAlike := strings.HasPrefix(known, typed) || strings.HasPrefix(typed, known)
			if startsAlike && len(typed) >= 3 {
				distance = min(distance, 2)
			}
			if distance < least && 2*distance <= len(typed)+1 {
				meant, least = name, distance
			}
		}
	}
	return meant
}

// List prints the services that are known by name.
func List(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tKIND\tTRIED LIVE\tADDRESS")
	for _, s := range services() {
		kind, address := "MCP", s.MCP
		if s.OpenAPI != "" {
			kind, address = "OpenAPI", s.OpenAPI
		} else if s.MCP == "" {
			kind, address = "Go tools", "built in; see also "+s.Otherwise
		}
		tried := "no"
		if s.TriedLive {
			tried = "yes"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", strings.Join(s.names(), ", "), kind, tried, address)
	}
	fmt.Fprintln(table, "\nAdd one with: grantway add NAME")
	fmt.Fprintln(table, "For any other service, give the URL of its MCP server, or its OpenAPI file or URL.")
	return table.Flush()
}
