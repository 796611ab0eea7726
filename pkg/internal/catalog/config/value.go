package config

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
)

// Value is text that may hold ${NAME} references. They are read at run time,
// so that no secret has to enter a build artifact.
type Value string

// Env is where references are read from.
type Env interface {
	// Lookup reports ok false for a name that is not set, and an error only
	// when it could not find out.
	Lookup(ctx context.Context, name string) (value string, ok bool, err error)
}

// A Preloader is an Env that reads several names more cheaply than one by one.
type Preloader interface {
	// Preload fails if Lookup would for any of the names.
	Preload(ctx context.Context, names []string) error
}

// Preload tells env which values are about to be resolved.
func Preload(ctx context.Context, env Env, values ...Value) error {
	preloader, ok := env.(Preloader)
	if !ok {
		return nil
	}
	names := namesIn(values...)
	if err := preloader.Preload(ctx, names); err != nil {
		return fmt.Errorf("reading %s: %w", strings.Join(names, ", "), err)
	}
	return nil
}

// EnvFunc makes an Env of a function such as os.LookupEnv.
type EnvFunc func(name string) (string, bool)

// Lookup implements Env.
func (f EnvFunc) Lookup(_ context.Context, name string) (string, bool, error) {
	value, ok := f(name)
	return value, ok, nil
}

// MissingError lists the names that are unset or empty.
type MissingError struct {
	Names []string
}

func (e *MissingError) Error() string {
	if len(e.Names) == 1 {
		return e.Names[0] + " is not set"
	}
	return strings.Join(e.Names, ", ") + " are not set"
}

// Names lists the names that v refers to, each once, in order.
func (v Value) Names() []string { return namesIn(v) }

func namesIn(values ...Value) []string {
	var names []string
	for _, v := range values {
		for _, name, rest := cutReference(string(v)); name != ""; _, name, rest = cutReference(rest) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// Fill puts text in the place of every reference, which shows the shape of a
// value whose parts are not known yet.
func (v Value) Fill(text string) string {
	before, name, after := cutReference(string(v))
	if name == "" {
		return before
	}
	return before + text + Value(after).Fill(text)
}

// Resolve replaces each reference by its value, which is not searched for
// further references. Unset and empty names give a *MissingError.
func (v Value) Resolve(ctx context.Context, env Env) (string, error) {
	resolved := ""
	for rest := string(v); ; {
		before, name, after := cutReference(rest)
		resolved += before
		if name == "" {
			return resolved, nil
		}
		text, err := lookUpName(ctx, env, name)
		if err != nil {
			return "", fmt.Errorf("reading %s: %w", name, err)
		}
		if text == "" { // the error names all that are missing
			return "", cmp.Or(Missing(ctx, env, v), error(&MissingError{Names: []string{name}}))
		}
		resolved += text
		rest = after
	}
}

// cutReference splits text at its first reference. With none, name is empty.
func cutReference(text string) (before, name, after string) {
	for rest, found := text, true; found; {
		_, rest, found = strings.Cut(rest, "${")
		end := strings.IndexFunc(rest, func(r rune) bool { return !startsName(r) && (r < '0' || r > '9') })
		if end > 0 && rest[end] == '}' && startsName(rune(rest[0])) {
			return text[:len(text)-len(rest)-len("${")], rest[:end], rest[end+1:]
		}
	}
	return text, "", ""
}

func startsName(r rune) bool { return r == '_' || ('A' <= r && r <= 'Z') || ('a' <= r && r <= 'z') }

// Missing returns nil if every value resolves, one *MissingError with all the
// names that are missing, or the failure of env.
func Missing(ctx context.Context, env Env, values ...Value) error {
	if err := Preload(ctx, env, values...); err != nil {
		return err
	}
	var missing []string
	for _, name := range namesIn(values...) {
		text, err := lookUpName(ctx, env, name)
		if err != nil {
			return fmt.Errorf("reading %s: %w", name, err)
		}
		if text == "" {
			missing = append(missing, name)
		}
	}
	if missing != nil {
		return &MissingError{Names: missing}
	}
	return nil
}

func lookUpName(ctx context.Context, env Env, name string) (string, error) {
	if env == nil {
		return "", nil
	}
	text, ok, err := env.Lookup(ctx, name)
	if !ok {
		return "", err
	}
	return text, err
}
