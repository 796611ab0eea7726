package openapitool

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/grantway/grantway/pkg/internal/base/lazy"
)

func (p *Plan) request(ctx context.Context, server string, arguments map[string]any) (*http.Request, error) {
	address, err := p.address(server, arguments)
	if err != nil {
		return nil, err
	}
	header, err := p.header(arguments)
	if err != nil {
		return nil, err
	}
	body, mediaType, err := p.Body.encode(arguments)
	if err != nil {
		return nil, err
	}
	if mediaType != "" {
		header.Set("Content-Type", mediaType)
	}
	req, err := http.NewRequestWithContext(ctx, p.Method, address, bytes.NewReader(body))
	if err == nil {
		req.Header = header
	}
	return req, err
}

func (p *Plan) address(server string, arguments map[string]any) (string, error) {
	root, err := url.Parse(server)
	if err != nil || root.Host == "" {
		return "", errors.New("the app has no API address: its operator must set base_url")
	}
	template, fixedQuery, _ := strings.Cut(p.Path, "?")
	path, err := p.path(template, arguments)
	if err != nil {
		return "", err
	}
	if err := cmp.Or(p.checkOverlaps(template, path, arguments), p.checkKeys(root, arguments)); err != nil {
		return "", err
	}
	if err := p.checkTwins(fixedQuery, arguments); err != nil {
		return "", err
	}
	query, err := p.pairs(InQuery, arguments)
	if err != nil {
		return "", err
	}
	fixed := []string{root.RawQuery, escapeExcept(fixedQuery, queryCharacters+"&=+%")}
	query = slices.DeleteFunc(append(fixed, query...), isEmpty)
	address := root.Scheme + "://" + root.Host + strings.TrimSuffix(root.EscapedPath(), "/") + path
	if len(query) > 0 {
		address += "?" + strings.Join(query, "&")
	}
	return address, nil
}

// Placeholder matches a parameter in a Plan's Path.
var Placeholder = lazy.Regexp(`\{[^{}/]+\}`)

// path fills in the template. Only a Reserved value can add a segment to what
// is sent, and none can take one away.
func (p *Plan) path(template string, arguments map[string]any) (string, error) {
	path, from := "", 0
	for _, span := range Placeholder().FindAllStringIndex(template, -1) {
		placeholder := template[span[0]:span[1]]
		fills := func(param Param) bool { return param.In == InPath && "{"+param.Name+"}" == placeholder }
		at := slices.IndexFunc(p.Params, fills)
		if at < 0 {
			return "", fmt.Errorf("no argument fills %s", placeholder)
		}
		text, err := p.segment(p.Params[at], arguments[p.Params[at].Arg])
		if err != nil {
			return "", err
		}
		path += escapeExcept(template[from:span[0]], pathCharacters) + text
		from = span[1]
	}
	path += escapeExcept(template[from:], pathCharacters)
	if hasDotSegment(path) {
		return "", errors.New(`a path argument may not be "." or "..", or have either between slashes`)
	}
	return path, nil
}

func (p *Plan) segment(param Param, value any) (string, error) {
	text := param.inline(value, escape)
	if param.Reserved {
		text = strings.ReplaceAll(text, "%2F", "/")
	}
	readsRoot := param.Reserved && param.Shape == "" && value == "" && p.Method == http.MethodGet // of a tree of files
	if !readsRoot && (value == nil || slices.Contains(strings.Split(text, "/"), "")) {
		return "", fmt.Errorf("the path argument %q may not be empty, or have an empty segment", param.Arg)
	}
	if !param.Shape.admits(text) {
		return "", fmt.Errorf("the path argument %q must have the form %s, or it would reach another operation",
			param.Arg, strings.ReplaceAll(string(param.Shape), inSegment, "ID"))
	}
	return text, nil
}

// admits reports whether a resource's name has this shape, or is that of a singleton just below it.
func (r Route) admits(name string) bool {
	last := strings.LastIndexByte(name, '/')
	return r == "" || last < 0 || r.fits(name) || r.fits(name[:last])
}

// hasDotSegment looks at the path as would a server that decodes before it routes.
func hasDotSegment(path string) bool {
	decoded, _ := url.PathUnescape(path)
	if !strings.Contains(decoded, ".") {
		return false
	}
	segments := strings.FieldsFunc(decoded, func(r rune) bool { return r == '/' || r == '\\' })
	return slices.ContainsFunc(segments, func(segment string) bool {
		segment, _, _ = strings.Cut(segment, ";") // servlet containers drop the rest
		return segment == "." || segment == ".."
	})
}

func (p *Plan) header(arguments map[string]any) (http.Header, error) {
	header := http.Header{}
	if p.Accept != "" {
		header.Set("Accept", p.Accept)
	}
	for _, param := range p.Params {
		value := arguments[param.Arg]
		if param.In == InHeader && value != nil {
			text := param.inline(value, verbatim)
			if strings.ContainsFunc(text, isControl) {
				return nil, fmt.Errorf("the header argument %q may not hold a line break or another control character",
					param.Arg)
			}
			header.Set(param.Name, text)
		}
	}
	cookies, err := p.pairs(InCookie, arguments)
	if len(cookies) > 0 {
		header.Set("Cookie", strings.Join(cookies, "; "))
	}
	return header, err
}

func (p *Plan) pairs(in Location, arguments map[string]any) (encoded []string, err error) {
	for _, param := range p.Params {
		if param.In == in {
			if encoded, err = param.appendEncoded(encoded, arguments[param.Arg]); err != nil {
				return nil, err
			}
		}
	}
	return encoded, nil
}

func isEmpty(text string) bool { return text == "" }

func isControl(r rune) bool { return r != '\t' && unicode.IsControl(r) }
