package openapitool

import (
	"strings"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/tools/openapitool/excerpt"
)

const (
	// noteBytes is the room that is kept for the account of a cut.
	noteBytes       = 800
	maxOmittedBytes = 4 << 10
	// A reply this short is shown although no path fits it: it may be a refusal under status 200.
	shortReplyBytes = 1 << 10
)

// setBody gives JSON as it is, less its indentation, and anything else as a string. It overwrites text.
func (r *reply) setBody(text []byte, labelledJSON bool, asked selection, limit int) {
	if len(text) == 0 && asked.offset == 0 {
		return
	}
	var document []byte
	if labelledJSON || len(asked.fields) > 0 {
		document = exactjson.CompactInPlace(text)
	}
	switch {
	case document != nil:
		r.setJSON(document, asked, limit)
		return
	case len(asked.fields) > 0:
		r.say("The body is not JSON, so %s was not applied.", asked.FieldsArg)
	}
	if len(text) <= limit && asked.offset == 0 {
		r.body = []byte(marshal(string(text)))
		return
	}
	r.setExcerpt(excerpt.Text(text, asked.offset, r.room(limit, 0)), asked, len(text))
}

func (r *reply) setJSON(document []byte, asked selection, limit int) {
	if len(asked.fields) > 0 {
		document = r.selectFields(document, asked, limit)
	}
	if document == nil || (len(document) <= limit && asked.offset == 0) {
		r.body = document
		return
	}
	omittedBytes := min(limit/8, maxOmittedBytes)
	part := excerpt.JSON(document, excerpt.Options{
		BodyBytes: r.room(limit, omittedBytes), OmittedBytes: omittedBytes, Offset: asked.offset,
		Resumable:  asked.resumable(),
		WholeItems: asked.resumable() && (asked.offset > 0 || len(asked.fields) > 0),
	})
	r.setExcerpt(part, asked, len(document))
}

// room is what a cut body may take, so that the whole result is within any limit that is not tiny.
func (r *reply) room(limit, reserved int) int {
	return max(limit-len(marshal(r))-noteBytes-reserved, limit/2)
}

func (r *reply) selectFields(document []byte, asked selection, limit int) []byte {
	selected, missed := excerpt.Select(document, asked.fields)
	if len(missed) == 0 {
		return selected
	}
	r.sayWhatExists(document, missed, asked, min(limit/8, maxOmittedBytes/2))
	switch {
	case !asked.resumable():
		r.say("The call ran, so do not repeat it: here is its result without %s.", asked.FieldsArg)
		return document
	case len(missed) < len(asked.fields):
		return selected
	}
	r.isError = true
	if len(document) > shortReplyBytes {
		return nil
	}
	return document
}

func (r *reply) sayWhatExists(document []byte, missed []string, asked selection, budget int) {
	const maxExplained = 3 // each takes a pass over the document
	r.say("In %s, nothing fits: %.300s.", asked.FieldsArg, strings.Join(missed, ", "))
	for _, path := range missed[:min(len(missed), maxExplained)] {
		fields, more := excerpt.FieldsNear(document, path, budget)
		if more {
			fields = append(fields, "and more")
		}
		list := strings.Join(fields, ", ")
		if list == "" {
			list = "none"
		}
		if !strings.Contains(r.Note, "exist: "+list+".") {
			r.say("Fields that exist: %s.", list)
		}
	}
}

// setExcerpt says what a part lacks, and how to get that. size is the length of the whole.
func (r *reply) setExcerpt(part excerpt.Excerpt, asked selection, size int) {
	window := part.Window
	if asked.offset > 0 && asked.offset >= window.Total {
		r.refuseOffset(window, asked, size)
		return
	}
	r.body, r.Omitted = part.Body, part.Omitted
	isCut := window.To < window.Total
	if isCut || window.From > 0 {
		r.say("%s has %d %s, of which this shows %d, from position %d.",
			subject(window), window.Total, window.Unit, window.To-window.From, window.From)
	}
	next := window.To
	if isCut && next == window.From {
		r.say("The one there is too large to show.")
		next++
	}
	if next < window.Total && asked.resumable() {
		r.NextOffset = next
		r.say("To go on, repeat the call with %s: %d.", asked.OffsetArg, next)
	}
	if part.Omitted != nil {
		r.say(`The body's %d bytes are too many, so "omitted" names the fields that are left out, `+
			"and the texts and lists that end early.", size)
	}
	lacksItems := (isCut && window.Unit != excerpt.Bytes) || (part.Omitted != nil && len(part.Omitted.Items) > 0)
	if lacksItems {
		r.say("A link or cursor to the next page skips the items that are not shown here.")
	}
	switch {
	case !lacksItems && !isCut && part.Omitted == nil:
	case !asked.resumable() && r.Status < 300:
		r.say("The call ran, so do not repeat it to see the rest: use a tool that reads. "+
			"Another time, name what you need in %s.", asked.FieldsArg)
	case asked.resumable() && (lacksItems || part.Omitted != nil):
		r.say("Name the fields that you need in %s, as dotted paths (list[2].text is one item's), "+
			"or ask for a smaller page.", asked.FieldsArg)
	}
}

func (r *reply) refuseOffset(window excerpt.Window, asked selection, size int) {
	r.isError = true
	if window.Unit == "" {
		r.say("The body is %d bytes of JSON with no one long text or list for %s to go on in. Choose one with %s.",
			size, asked.OffsetArg, asked.FieldsArg)
		return
	}
	r.say("%s has a length of %d %s, so %s is past its end.",
		subject(window), window.Total, window.Unit, asked.OffsetArg)
}

func subject(window excerpt.Window) string {
	if window.Path == "" {
		return "The body"
	}
	return "The body's field " + window.Path
}
