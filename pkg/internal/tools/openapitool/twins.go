package openapitool

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
)

// checkTwins refuses arguments that spell the fixed query of another operation at the
// same path, as action: purge does for /rpc beside /rpc?action=purge.
func (p *Plan) checkTwins(fixedQuery string, arguments map[string]any) error {
	if len(p.Twins) == 0 {
		return nil
	}
	own, given := selectorsOf(fixedQuery), p.givenPairs(arguments)
	isOwn := func(s selector) bool { return slices.Contains(own, s) }
	isAbsent := func(s selector) bool { return !slices.ContainsFunc(given, s.matches) }
	for _, twin := range p.Twins {
		lacking := slices.DeleteFunc(selectorsOf(twin), isOwn)
		if len(lacking) > 0 && !slices.ContainsFunc(lacking, isAbsent) {
			return fmt.Errorf("this value of %.100q would make the call another operation", lacking[0].name)
		}
	}
	return nil
}

// givenPairs lists what the arguments put in the query or a form. Many servers read the two as one.
func (p *Plan) givenPairs(arguments map[string]any) (given []pair) {
	add := func(param Param, value any) {
		pairs, _ := param.pairs(value, verbatim) // a fault is reported when the request is written
		given = append(given, pairs...)
	}
	for _, param := range p.Params {
		if param.In == InQuery {
			add(param, arguments[param.Arg])
		}
	}
	body := p.Body
	if body == nil || (body.Format != FormBody && body.Format != MultipartBody) {
		return given
	}
	if body.givenWhole(arguments) {
		body = body.asOneArgument()
	}
	value, _ := body.value(arguments)
	fields, _ := value.(map[string]any)
	for name, value := range fields {
		add(body.field(name), value)
	}
	return given
}

// A selector is one pair of a fixed query. With no value, as in ?acl, its name is enough.
type selector struct {
	pair
	hasValue bool
}

func selectorsOf(query string) (selectors []selector) {
	for text := range strings.FieldsFuncSeq(query, func(r rune) bool { return r == '&' }) {
		name, value, hasValue := strings.Cut(text, "=")
		selectors = append(selectors, selector{pair{unescaped(name), unescaped(value)}, hasValue})
	}
	return selectors
}

// unescaped leaves a text with a broken escape as it is, which is how it is sent.
func unescaped(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return text
}

func (s selector) matches(given pair) bool {
	fitsValue := !s.hasValue || strings.EqualFold(strings.TrimSpace(given.value), strings.TrimSpace(s.value))
	return fitsValue && asParsed(given.name) == asParsed(s.name)
}
