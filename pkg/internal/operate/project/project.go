// Package project writes a team's own gateway: a small Go module that requires Grantway's, so that a
// new release is a change of dependency and of some generated files, and never a merge.
package project

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Options describe a project.
type Options struct {
	Dir string
	// Source is a clone of Grantway to build with. It is looked for if empty.
	Source string
	// Upgrade renews the generated files of a project that exists.
	Upgrade bool
	// Files are those of Grantway's own tree as this binary was built from it, for when there is no clone.
	Files fs.FS
	// Schema is the JSON Schema of the configuration.
	Schema []byte
	Out    io.Writer
}

//go:embed files
var starters embed.FS

// A file is one that the project should have.
type file struct {
	path    string
	content []byte
	owner   owner
}

type owner int

const (
	// team's files are written once, and never again.
	team owner = iota
	// generator's files are replaced by an upgrade.
	generator
	// both is for go.mod and go.sum, whose content keeps what the team has put there.
	both
)

// Init writes or upgrades a project. It writes nothing unless every file can be written without a loss.
func Init(o Options) error {
	module, err := readModule(o.Dir)
	if err != nil {
		return err
	}
	if o.Upgrade && !module.requiresGrantway() {
		return fmt.Errorf("%s is no project of grantway init, so there is nothing to upgrade: leave out --upgrade",
			o.Dir)
	}
	from, err := findSource(o, module)
	if err != nil {
		return err
	}
	files, err := plan(o, module, from)
	if err != nil {
		return err
	}
	changes, err := compare(o, files)
	if err != nil {
		return err
	}
	for _, c := range changes {
		if err := c.apply(o); err != nil {
			return err
		}
	}
	advise(o, from, len(changes))
	return nil
}

var copied = []string{
	"template.yaml", "mk/sam.mk", "cmd/grantway/main.go",
	"functions/authorize/main.go", "functions/callback/main.go", "functions/mcp/main.go",
}

const schemaPath = "grantway.schema.json"

func plan(o Options, m *module, from *source) (files []file, err error) {
	read := func(tree fs.FS, path string) []byte {
		content, failure := fs.ReadFile(tree, path)
		err = errors.Join(err, failure)
		return content
	}
	files = []file{
		{"grantway.yaml", read(starters, "files/grantway.yaml"), team},
		{"apps/apps.go", read(starters, "files/apps.go.txt"), team},
		{"README.md", read(starters, "files/README.md"), team},
		{".gitignore", read(starters, "files/gitignore"), team},
		{"samconfig.toml", read(o.Files, "samconfig.toml"), team},
		{schemaPath, o.Schema, generator},
		{"Makefile", stamp("Makefile", read(starters, "files/Makefile")), generator},
	}
	ourApps, teamsApps := []byte(`"`+grantway+`/apps"`), []byte(`"`+m.path()+`/apps"`)
	for _, path := range copied {
		content := bytes.ReplaceAll(read(from.files, path), ourApps, teamsApps)
		files = append(files, file{path, stamp(path, content), generator})
	}
	theirMod, theirSum := read(from.files, "go.mod"), read(from.files, "go.sum")
	if err != nil {
		return nil, fmt.Errorf("the source of Grantway is incomplete: %w", err)
	}
	goMod, err := m.requiring(from, theirMod)
	return append(files, file{"go.mod", goMod, both}, file{"go.sum", m.sumsWith(theirSum), both}), err
}

// A change is a file to write, and what is there now.
type change struct {
	file
	exists, edited bool
}

func compare(o Options, files []file) (changes []change, err error) {
	var inTheWay []string
	for _, f := range files {
		old, err := os.ReadFile(filepath.Join(o.Dir, f.path))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%w: nothing was written", err)
		}
		c := change{file: f, exists: err == nil}
		if c.exists && (f.owner == team || bytes.Equal(withUnixLines(old), withUnixLines(f.content))) {
			continue
		}
		if !c.exists && f.owner == team && o.Upgrade && f.path != "apps/apps.go" {
			continue // the team has removed it
		}
		c.edited = c.exists && f.owner == generator && f.path != schemaPath && !isAsStamped(old)
		if c.exists && f.owner == generator && !o.Upgrade {
			inTheWay = append(inTheWay, f.path)
		}
		changes = append(changes, c)
	}
	if len(inTheWay) > 0 {
		return nil, fmt.Errorf("%s already has %s, so nothing was written. For a project of grantway init, add "+
			"--upgrade. Otherwise choose another folder", o.Dir, strings.Join(inTheWay, ", "))
	}
	return changes, nil
}

func (c *change) apply(o Options) error {
	path := filepath.Join(o.Dir, c.path)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil { //nolint:gosec // a project's source
		return err
	}
	switch {
	case c.edited:
		kept, err := keep(path)
		if err != nil {
			return err
		}
		fmt.Fprintf(o.Out, "Replaced %s, which had been edited. That version is now %s\n", c.path, filepath.Base(kept))
	case c.exists:
		fmt.Fprintln(o.Out, "Updated", c.path)
	case o.Upgrade:
		fmt.Fprintln(o.Out, "Added", c.path)
	}
	return replace(path, c.content)
}

// keep moves a file to a name that no other has.
func keep(path string) (kept string, err error) {
	for n := 1; ; n++ {
		kept = path + ".orig"
		if n > 1 {
			kept += fmt.Sprint(n)
		}
		if _, err := os.Lstat(kept); err != nil {
			return kept, os.Rename(path, kept)
		}
	}
}

// replace never leaves half a file, and writes through no link.
func replace(path string, content []byte) error {
	temporary, err := os.CreateTemp(filepath.Dir(path), ".grantway-init-")
	if err != nil {
		return err
	}
	defer os.Remove(temporary.Name())
	_, err = temporary.Write(content)
	if err := errors.Join(err, temporary.Chmod(0o644), temporary.Close()); err != nil {
		return err
	}
	return os.Rename(temporary.Name(), path)
}

func advise(o Options, from *source, changes int) {
	switch {
	case changes == 0:
		fmt.Fprintf(o.Out, "The project in %s is up to date.\n", o.Dir)
	case o.Upgrade:
		fmt.Fprintln(o.Out, "Upgraded. Run `make check`, and `go mod tidy` if Go asks for it.")
	default:
		fmt.Fprintf(o.Out, "Wrote a project in %s\nNext, in that folder:\n\n"+
			"  grantway add     # lists the apps that it knows; it also takes a URL or an OpenAPI file\n"+
			"  grantway serve   # or, for AWS: sam build && sam deploy --guided\n", o.Dir)
	}
	ignored, _ := os.ReadFile(filepath.Join(o.Dir, ".gitignore"))
	if !slices.ContainsFunc(strings.Fields(string(ignored)), func(line string) bool {
		return strings.Trim(line, "/") == ".grantway"
	}) {
		fmt.Fprintln(o.Out, "\nAdd /.grantway/ to .gitignore: `grantway serve` keeps its keys there.")
	}
	if from.dir == "" {
		fmt.Fprintf(o.Out, "\nThis binary can serve the project. Building or deploying it takes a clone "+
			"of Grantway:\n\n  grantway init %s --upgrade --source CLONE\n", o.Dir)
	}
}
