// Package docs checks that the manual fits the product: the messages that it quotes, and its links.
package docs

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var repository = os.DirFS("../../../..")

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := fs.ReadFile(repository, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// A source is one file of the product.
type source struct {
	name string
	// texts are the strings of a Go file, or the lines of a template.
	texts    []string
	comments []string
}

var notProduct = []string{"testing", "testdata", "apitest", "sandbox"}

func sources(t *testing.T) []source {
	t.Helper()
	all := []source{readTemplate(t, "template.yaml")}
	for _, top := range []string{"apps", "cmd", "functions", "pkg"} {
		err := fs.WalkDir(repository, top, func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.IsDir() && slices.Contains(notProduct, entry.Name()):
				return fs.SkipDir
			case path.Ext(name) == ".html":
				all = append(all, readTemplate(t, name))
			case path.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go"):
				all = append(all, readGo(t, name))
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return all
}

func readTemplate(t *testing.T, name string) source {
	t.Helper()
	return source{name: name, texts: strings.Split(read(t, name), "\n")}
}

func readGo(t *testing.T, name string) source {
	t.Helper()
	file, err := parser.ParseFile(token.NewFileSet(), name, read(t, name), parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	s := source{name: name}
	for node := range ast.Preorder(file) {
		if text := spell(node); strings.Trim(text, computed) != "" {
			s.texts = append(s.texts, text)
		}
	}
	for _, comment := range file.Comments {
		s.comments = append(s.comments, comment.Text())
	}
	return s
}

// computed stands for a part of a string that is no literal.
const computed = "…"

// spell returns the text of a string literal, or of several that are joined with +.
func spell(node ast.Node) string {
	switch node := node.(type) {
	case *ast.BasicLit:
		if text, err := strconv.Unquote(node.Value); err == nil {
			return text
		}
	case *ast.BinaryExpr:
		if node.Op == token.ADD {
			return spell(node.X) + spell(node.Y)
		}
	}
	return computed
}
